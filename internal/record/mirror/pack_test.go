package mirror_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/mirror"
	"ddemos/internal/record/voteset"
	"ddemos/internal/testkit/recordtest"
)

func packed(t *testing.T) (*recordtest.Election, *zip.Reader) {
	e := recordtest.New(t, recordtest.Options{})
	e.Vote(1, 0, election.A, 2)
	e.Finish()
	for core := range 2 {
		must(t, e.Record.Put(record.EarlyPath(core), voteset.SignEarly(e.Manifest, core, e.CoreKeys[core])))
	}
	var first, second bytes.Buffer
	must(t, errors.Join(mirror.Pack(t.Context(), e.Manifest, &e.Record, &first),
		mirror.Pack(t.Context(), e.Manifest, &e.Record, &second)))
	if !bytes.Equal(first.Bytes(), second.Bytes()) {
		t.Error("the same files gave two archives")
	}
	z, err := zip.NewReader(bytes.NewReader(first.Bytes()), int64(first.Len()))
	must(t, err)
	return e, z
}

func TestAnArchiveUnpacksToWhatFetchSaves(t *testing.T) {
	e, z := packed(t)
	dir := t.TempDir()
	must(t, os.CopyFS(dir, z))
	holds(t, e, filepath.Join(dir, "record"), false)

	must(t, e.Record.Put(record.VotesPath(0), []byte("damaged")))
	if mirror.Pack(t.Context(), e.Manifest, &e.Record, io.Discard) == nil {
		t.Error("a damaged record was packed")
	}
}

// repack compresses each file under each name that rename gives it, and opens the outcome.
func repack(t *testing.T, z *zip.Reader, rename func(string) []string) (*record.Archive, error) {
	var file bytes.Buffer
	again := zip.NewWriter(&file)
	for _, f := range z.File {
		for _, name := range rename(f.Name) {
			to, err := again.Create(name)
			must(t, err)
			from, err := f.Open()
			must(t, err)
			_, err = io.CopyN(to, from, int64(f.UncompressedSize64))
			must(t, err)
		}
	}
	must(t, again.Close())
	return record.OpenArchive(bytes.NewReader(file.Bytes()), int64(file.Len()))
}

func TestAnArchiveIsReadHoweverItWasPacked(t *testing.T) {
	e, z := packed(t)
	for how, rename := range map[string]func(string) []string{
		"with no folder":   func(name string) []string { return []string{strings.TrimPrefix(name, "record/")} },
		"by Windows":       func(name string) []string { return []string{strings.ReplaceAll(name, "/", `\`)} },
		"deeper, by a Mac": func(name string) []string { return []string{"./a/" + name, "__MACOSX/" + name + "._"} },
	} {
		a, err := repack(t, z, rename)
		must(t, err)
		if c, err := mirror.Fetch(t.Context(), e.Manifest, a, t.TempDir(), nil); err != nil || !c.Result ||
			!record.ClosedEarly(t.Context(), e.Manifest, a) {
			t.Errorf("%s: %+v, %v", how, c, err)
		}
		if _, err := a.Agreed(t.Context(), record.IndexPath, 10); err == nil {
			t.Errorf("%s: a file was read past its limit", how)
		}
	}
	for want, rename := range map[string]func(string) []string{
		"twice":           func(name string) []string { return []string{name, "./" + name} },
		"holds 2 records": func(name string) []string { return []string{name, "copy/" + name} },
		"holds 0 records": func(name string) []string { return []string{name + ".txt"} },
	} {
		if _, err := repack(t, z, rename); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
