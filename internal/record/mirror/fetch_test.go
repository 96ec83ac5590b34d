package mirror_test

import (
	"bytes"
	"context"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"ddemos/bulletin/majority"
	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/mirror"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// holds checks that dir has just the election's files, with or without the postings.
func holds(t *testing.T, e *recordtest.Election, dir string, postings bool) {
	t.Helper()
	want := slices.DeleteFunc(e.Record.Paths(), func(path string) bool {
		return !postings && strings.Contains(path, "trustee-")
	})
	var got []string
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		got = append(got, path)
		file, err := os.ReadFile(filepath.Join(dir, path))
		if !bytes.Equal(file, e.Record.Get(path)) {
			t.Errorf("%s differs", path)
		}
		return err
	}))
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("the folder holds %v, want %v", got, want)
	}
}

func TestFetchFollowsTheElection(t *testing.T) {
	e, dir := recordtest.New(t, recordtest.Options{}), t.TempDir()
	e.Vote(1, 0, election.A, 2)
	fetch := func(closed, finished bool) {
		t.Helper()
		c, err := mirror.Fetch(t.Context(), e.Manifest, &e.Record, dir, nil)
		if err != nil || (c.VoteSet != nil) != closed || c.Key != closed || c.Result != finished {
			t.Fatalf("%+v, %v", c, err)
		}
		holds(t, e, dir, true)
	}
	fetch(false, false)
	e.Close()
	fetch(true, false)
	e.Post(0, 1, 3)
	fetch(true, false)
	_, err := e.Combine()
	must(t, err)
	fetch(true, true)
}

func TestALyingBoardChangesNothing(t *testing.T) {
	e := recordtest.New(t, recordtest.Options{})
	boards := boardtest.Start(t, e)
	e.Vote(1, 0, election.A, 2)
	e.Finish()
	for _, b := range boards {
		b.Finish()
	}
	for name, lie := range map[string]boardtest.Twist{
		"flips bits":  boardtest.Forge(func(_ string, body []byte) []byte { body[len(body)-2] ^= 1; return body }),
		"names paths": boardtest.Forge(func(string, []byte) []byte { return []byte("../outside\n/outside\n") }),
		"denies all":  func(w http.ResponseWriter, r *http.Request, _ http.Handler) { http.NotFound(w, r) },
		"stalls":      boardtest.Stall,
		"never ends": func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			for err := error(nil); err == nil; {
				_, err = w.Write(make([]byte, 1<<16))
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			boards[0].Twist(lie)
			reader, err := majority.New(e.Manifest)
			must(t, err)
			parent := t.TempDir()
			_, err = mirror.Fetch(t.Context(), e.Manifest, reader, filepath.Join(parent, "record"), nil)
			must(t, err)
			holds(t, e, filepath.Join(parent, "record"), false)
			if beside, _ := os.ReadDir(parent); len(beside) != 1 {
				t.Errorf("beside the folder: %v", beside)
			}
		})
	}
}

// rationed gives so many checked files, and then behaves like boards that have gone.
type rationed struct {
	record.Source
	mu    sync.Mutex
	left  int
	given []string
}

func (r *rationed) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.left--; r.left < 0 {
		return nil, record.ErrUnavailable
	}
	r.given = append(r.given, path)
	return r.Source.Checked(ctx, path, limit, check)
}

func TestFetchResumesAndRepairs(t *testing.T) {
	e, dir := recordtest.New(t, recordtest.Options{}), t.TempDir()
	e.Finish()
	src := &rationed{Source: &e.Record}
	for run := 0; ; run++ {
		src.left = 1
		_, err := mirror.Fetch(t.Context(), e.Manifest, src, dir, nil)
		if err == nil {
			break
		}
		if _, missing := os.Stat(filepath.Join(dir, record.ResultPath)); missing == nil || run > 100 {
			t.Fatalf("run %d: the result is saved before its stage is whole, or there is no progress: %v", run, err)
		}
	}
	holds(t, e, dir, false)
	if slices.Sort(src.given); len(slices.Compact(slices.Clone(src.given))) != len(src.given) {
		t.Errorf("a file was downloaded twice: %v", src.given)
	}

	for _, path := range []string{record.ManifestPath, record.CellsPath(1), record.ResultPath, "cells/.tmp-1"} {
		must(t, os.WriteFile(filepath.Join(dir, path), []byte("damaged"), 0o600))
	}
	src.left = 2
	_, err := mirror.Fetch(t.Context(), e.Manifest, src, dir, nil)
	must(t, err)
	holds(t, e, dir, false)
}

func TestFetchKeepsOutOfOtherFolders(t *testing.T) {
	e, other := recordtest.New(t, recordtest.Options{Boards: 1}), recordtest.New(t, recordtest.Options{})
	boardtest.Start(t, e)
	own, err := e.Manifest.Encode()
	must(t, err)
	for want, file := range map[string]struct {
		name    string
		content []byte
	}{
		"no part of a record": {"notes.txt", []byte("mine")},
		"another election":    {record.ManifestPath, other.Record.Get(record.ManifestPath)},
		"your own":            {record.ManifestPath, own},
	} {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, file.name), file.content, 0o600))
		_, err := mirror.Fetch(t.Context(), e.Manifest, &e.Record, dir, nil)
		if entries, _ := os.ReadDir(dir); exit.Status(err) != exit.BadUse || !strings.Contains(err.Error(), want) ||
			len(entries) != 1 {
			t.Errorf("%s: %v, leaving %v", want, err, entries)
		}
	}
}

func TestAStaticHostCanStandInForABoard(t *testing.T) {
	e, root := recordtest.New(t, recordtest.Options{Boards: 1}), t.TempDir()
	e.Finish()
	_, err := mirror.Fetch(t.Context(), e.Manifest, &e.Record, filepath.Join(root, "record"), nil)
	must(t, err)
	host := httptest.NewServer(http.FileServer(http.Dir(root)))
	defer host.Close()
	e.Manifest.Network.Boards = []election.BoardAddress{{URL: host.URL}}
	reader, err := majority.New(e.Manifest)
	must(t, err)
	dir := t.TempDir()
	_, err = mirror.Fetch(t.Context(), e.Manifest, reader, dir, nil)
	must(t, err)
	holds(t, e, dir, false)
}

func TestFetchSavesAPostingWholeOrNotAtAll(t *testing.T) {
	e, dir := recordtest.New(t, recordtest.Options{}), t.TempDir()
	e.Close()
	e.Post(0, 1)
	e.Record.Remove(record.PiecePath(1, 2))
	c, err := mirror.Fetch(t.Context(), e.Manifest, &e.Record, dir, nil)
	must(t, err)
	if _, err := os.Stat(filepath.Join(dir, filepath.Dir(record.HeadPath(1)))); err == nil {
		t.Error("a part of trustee 2's posting was left")
	}
	if !slices.Equal(c.LeftOut, []int{1}) {
		t.Errorf("left out %v", c.LeftOut)
	}

	// Trustee 1 signs a second posting, of which only a part is served. It must not spoil her first.
	e.Post(1)
	e.Lie(0, func(_ *record.Head, pieces []record.Disclosure) { pieces[0], pieces[2] = pieces[0][:1], pieces[2][:1] })
	e.Record.Remove(record.PiecePath(0, 2))
	_, err = mirror.Fetch(t.Context(), e.Manifest, &e.Record, dir, nil)
	must(t, err)
	e.Post(0)
	holds(t, e, dir, true)
}
