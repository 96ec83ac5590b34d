package packed

import (
	"bytes"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"ddemos/internal/node/sealed"
	"ddemos/internal/record"
	"ddemos/internal/testkit/recordtest"
	"ddemos/internal/testkit/trusteetest"
	"ddemos/trustee"
)

var must = trusteetest.Must

// device is a trustee.Storage in memory.
type device struct{ sync.Map }

func (d *device) Read(name string, _ int64) ([]byte, error) {
	if data, ok := d.Load(name); ok {
		return data.([]byte), nil
	}
	return nil, fs.ErrNotExist
}

func (d *device) Write(name string, data []byte) error {
	d.Store(name, data)
	return nil
}

func (d *device) WriteOnce(name string, data []byte) error {
	d.LoadOrStore(name, data)
	return nil
}

func content(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func open(file []byte, d *device) (*trustee.Trustee, error) {
	return Open(bytes.NewReader(file), int64(len(file)), sealed.Key{}, d, func(int64) {})
}

func TestOneDeviceServesTwoElectionsAndKeepsNoSecret(t *testing.T) {
	var d device
	for range 2 {
		e := trusteetest.Start(t, recordtest.Options{})
		e.Publish(5)
		tr, err := open(content(t, trusteetest.Pack(t, e.Folder(0))), &d)
		must(t, err)
		_, err = tr.Check(t.Context(), trustee.Boards, nil)
		must(t, err)
		_, err = tr.Tally(t.Context(), nil)
		must(t, err)
	}
	for name := range d.Range {
		if top := strings.Split(name.(string), "/")[2]; top != "answered" && top != "download" && top != "evidence" {
			t.Errorf("the device keeps %s", name)
		}
	}
}

func TestFolderPackedAfterItsAnswerRemembers(t *testing.T) {
	e := trusteetest.Start(t, recordtest.Options{})
	e.Publish(5)
	dir := e.Folder(0)
	laptop, err := trustee.Open(dir)
	must(t, err)
	_, err = laptop.Tally(t.Context(), nil)
	must(t, err)
	e.Equivocate()
	phone, err := open(content(t, trusteetest.Pack(t, dir)), new(device))
	must(t, err)
	if _, err := phone.Tally(t.Context(), nil); !errors.Is(err, trustee.ErrOtherVoteSet) {
		t.Fatalf("got %v", err)
	}
}

func TestWrongFiles(t *testing.T) {
	e := trusteetest.Start(t, recordtest.Options{})
	dir, other := e.Folder(0), t.TempDir()
	must(t, os.WriteFile(filepath.Join(other, "holiday.jpg"), []byte("sea"), 0o600))
	whole := content(t, trusteetest.Pack(t, dir))
	for words, files := range map[string][][]byte{
		"not a trustee's file": {nil, content(t, filepath.Join(dir, "election.json")),
			content(t, trusteetest.Pack(t, other)), content(t, trusteetest.Pack(t, e.Boards[0].Dir))},
		"cut short": {whole[:len(whole)-3000], []byte("age-encryption.org/v1\n-> scrypt")[:31]},
	} {
		for i, file := range files {
			_, err := Open(bytes.NewReader(file), int64(len(file)), sealed.Key{File: newKey(t)}, new(device), func(int64) {})
			if p, ok := errors.AsType[*trustee.Problem](err); !ok || !strings.Contains(p.Advice, words) {
				t.Errorf("file %d: want %q, got %v", i, words, err)
			}
		}
	}
}

func newKey(t *testing.T) []byte {
	file, _, err := sealed.NewKey()
	must(t, err)
	return file
}

func TestStreamTakesAnyOrderAndReadsOnceForANearlyRisingOne(t *testing.T) {
	const chunks = 40
	var file bytes.Buffer
	w, err := sealed.NewWriter(&file, "trustee-1")
	must(t, err)
	for chunk := range chunks {
		must(t, w.Add(record.SharesPath(chunk), []byte{byte(chunk)}))
	}
	must(t, w.Close())
	passes := 0
	s := &stream{open: func() (*sealed.Reader, error) {
		passes++
		return sealed.Open(bytes.NewReader(file.Bytes()), sealed.Key{})
	}}
	read := func(chunk int) {
		if data, err := s.read(record.SharesPath(chunk), 1); err != nil || data[0] != byte(chunk) ||
			len(s.passed) > maxPassed {
			t.Fatalf("chunk %d is %v, with %d held: %v", chunk, data, len(s.passed), err)
		}
	}
	for chunk := range chunks {
		read(chunk ^ 3)
	}
	if passes != 1 {
		t.Errorf("the file was read %d times", passes)
	}
	for _, chunk := range rand.Perm(chunks) {
		read(chunk)
	}
	if _, err := s.read(record.SharesPath(chunks), 1); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing chunk gives %v", err)
	}
}
