package sealed

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"filippo.io/age"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func pack(t *testing.T, to ...age.Recipient) []byte {
	t.Helper()
	var file bytes.Buffer
	w := must(NewWriter(&file, "trustee-1", to...))
	folder := fstest.MapFS{"a/000001": {Data: make([]byte, 200_000)}, "a/000000": {},
		"node.json": {Data: []byte("the secret")}}
	if err := errors.Join(w.AddFS(folder), w.Close()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func list(file []byte, key Key) (paths []string, err error) {
	r, err := Open(bytes.NewReader(file), key)
	for err == nil {
		var path string
		if path, _, err = r.Advance(); err == nil {
			_, err = io.ReadAll(r)
		}
		if err == nil {
			paths = append(paths, path)
		}
	}
	if errors.Is(err, io.EOF) {
		return paths, nil
	}
	return nil, err
}

func TestOnlyTheHolderOpens(t *testing.T) {
	keyFile, public, err := NewKey()
	if err != nil {
		t.Fatal(err)
	}
	otherKey, _, _ := NewKey()
	phrase := NewPassphrase()
	toKey, toPhrase := pack(t, must(age.ParseX25519Recipient(public))), pack(t, must(ToPassphrase(phrase)))
	if bytes.Contains(toKey, []byte("the secret")) || bytes.Contains(toPhrase, []byte("the secret")) {
		t.Fatal("a sealed file shows its content")
	}
	var lockedKey bytes.Buffer
	w := must(age.Encrypt(&lockedKey, must(ToPassphrase("My own words"))))
	must(w.Write(keyFile))
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	flipped := bytes.Clone(toKey)
	flipped[len(flipped)/2] ^= 1

	for name, c := range map[string]struct {
		file []byte
		key  Key
		want error
	}{
		"packed":           {pack(t), Key{}, nil},
		"key":              {toKey, Key{File: keyFile}, nil},
		"key from Notepad": {toKey, Key{File: []byte("\ufeff" + strings.ReplaceAll(string(keyFile), "\n", " \r\n"))}, nil},
		"locked key":       {toKey, Key{lockedKey.Bytes(), "My own words"}, nil},
		"passphrase":       {toPhrase, Key{Passphrase: strings.ToUpper(strings.ReplaceAll(phrase, "-", " "))}, nil},
		"no key":           {toKey, Key{}, ErrNeedKey},
		"key still locked": {toKey, Key{File: lockedKey.Bytes()}, ErrNeedPassphrase},
		"no passphrase":    {toPhrase, Key{File: keyFile}, ErrNeedPassphrase},
		"other key":        {toKey, Key{File: otherKey}, ErrWrongKey},
		"other passphrase": {toPhrase, Key{Passphrase: NewPassphrase()}, ErrWrongPassphrase},
		"flipped":          {flipped, Key{File: keyFile}, ErrDamaged},
		"cut":              {toKey[:len(toKey)-1], Key{File: keyFile}, ErrDamaged},
		"empty":            {nil, Key{}, ErrDamaged},
	} {
		paths, err := list(c.file, c.key)
		if !errors.Is(err, c.want) || err == nil && !slices.Equal(paths, []string{"node.json", "a/000000", "a/000001"}) {
			t.Errorf("%s: got %q, %v; want %v", name, paths, err, c.want)
		}
	}
}

func TestEntriesStayInTheFolder(t *testing.T) {
	for _, h := range []tar.Header{
		{Name: "core-1/../../x"}, {Name: "/tmp/x"}, {Name: `core-1/..\x`}, {Name: "x"},
		{Name: "core-1/x", Typeflag: tar.TypeSymlink, Linkname: ".."},
	} {
		var file bytes.Buffer
		w := tar.NewWriter(&file)
		if err := errors.Join(w.WriteHeader(&h), w.Close()); err != nil {
			t.Fatal(err)
		}
		if _, err := list(file.Bytes(), Key{}); !errors.Is(err, ErrDamaged) {
			t.Errorf("%q: got %v", h.Name, err)
		}
	}
}
