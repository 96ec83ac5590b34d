package authority

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/roll"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/sealed"
	"ddemos/internal/sys/durable"
)

// keepBlocks gives each file under dir a second name in a new folder. That folder then shows what a disk would still
// hold once the files are unlinked.
func keepBlocks(t *testing.T, dir string) string {
	t.Helper()
	blocks := t.TempDir()
	for path := range tree(t, dir) {
		link := filepath.Join(blocks, path)
		check(t, errors.Join(os.MkdirAll(filepath.Dir(link), 0o700), os.Link(filepath.Join(dir, path), link)))
	}
	return blocks
}

func checkGone(t *testing.T, dir string, secrets ...[]byte) {
	t.Helper()
	for path, data := range tree(t, dir) {
		for i, secret := range secrets {
			if bytes.Contains(data, secret) {
				t.Errorf("%s still holds secret %d", path, i)
			}
		}
	}
}

func TestSetupUnlinksNoSecret(t *testing.T) {
	holders, _ := testHolders(t)
	workKey, _, err := sealed.NewKey()
	check(t, err)
	for name, c := range map[string]struct {
		opts   Options
		format int
	}{
		"not sealed":                 {Options{}, stateFormat},
		"sealed":                     {Options{Holders: holders}, stateFormat},
		"with a work key":            {Options{Holders: holders, WorkKey: workKey}, stateFormat},
		"begun by the first release": {Options{}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			j, out := smallChunks(t, c.opts)
			var secrets [][]byte
			if j.Format = c.format; j.saved {
				state := must(j.encode(c.opts.WorkKey))
				check(t, os.WriteFile(j.work(stateName), state, 0o600))
				j, secrets = must(Join(nil, out, c.opts)), [][]byte{state[len(state)-200:]}
			}
			check(t, j.Make(t.Context(), 0, 1))
			for _, h := range []holding{j.holdings()[0], {role: printer}} {
				piece := must(j.readPiece(h, h.pieces(&j.Manifest.Layout, 0)[0]))[:40]
				inClear := bytes.HasPrefix(must(os.ReadFile(j.piecePath(h, h.pieces(&j.Manifest.Layout, 0)[0]))), piece)
				if secrets = append(secrets, piece); inClear != (c.format == 1) {
					t.Errorf("a piece of %s is in the clear: %v", h.name(), inClear)
				}
			}
			blocks := keepBlocks(t, out)
			must(j.Finish(t.Context()))
			if len(c.opts.Holders.keys) == 0 {
				checkWhole(t, out)
			}
			checkGone(t, blocks, secrets...)
		})
	}
}

func TestAnAbandonedSetupIsOverwritten(t *testing.T) {
	holders, _ := testHolders(t)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, abandon := range map[string]func(*Job){
		"interrupted":   func(j *Job) { _ = j.Make(cancelled, 0, 1) },
		"started again": func(j *Job) { must(Resume(testPlan(7), j.out, Options{})) },
		"forgotten":     func(j *Job) { check(t, Erase(t.Context(), must(UnfinishedSecrets(j.out)))) },
	} {
		t.Run(name, func(t *testing.T) {
			j, out := smallChunks(t, Options{Holders: holders, Roll: []roll.Voter{{Name: "Zenobia"}}})
			blocks := keepBlocks(t, out)
			abandon(j)
			checkGone(t, blocks, []byte("Zenobia"))
		})
	}
}

func TestAFileCutShortIsOverwrittenBeforeItIsWrittenAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), codesfile.Name)
	check(t, createFile(path, content([]byte("a secret"))))
	first := must(os.Open(path))
	defer first.Close()
	check(t, createFile(path, content([]byte("another"))))
	if left := must(io.ReadAll(first)); len(left) != len("a secret") || string(left) == "a secret" {
		t.Error("the old blocks were given up without being overwritten")
	}
}

func TestNoDraftOutlivesForget(t *testing.T) {
	out, elsewhere, secret := t.TempDir(), t.TempDir(), bytes.Repeat([]byte("a secret"), 1000)
	must(Setup(t.Context(), testPlan(3), out, Options{}))
	var failed string
	if err := ballotfile.WriteCopy(out, filepath.Join(elsewhere, "failed.pdf"), func(w io.Writer) error {
		must(w.Write(secret))
		failed = keepBlocks(t, elsewhere)
		return io.ErrShortWrite
	}); err == nil || len(tree(t, failed)) != 1 {
		t.Fatalf("a failed copy gave %v", err)
	}
	checkGone(t, failed, secret[:8])

	// A panic stands in for a crash: nothing tidies up after it.
	func() {
		defer func() { _ = recover() }()
		_ = ballotfile.WriteCopy(out, filepath.Join(elsewhere, "merge.csv"), func(w io.Writer) error {
			must(w.Write(secret))
			panic("crash")
		})
	}()
	for _, path := range []string{durable.NewDraft(filepath.Join(out, "core-1.tar")), filepath.Join(out, ".tmp-1"),
		filepath.Join(out, ".unsealing-1", "node.json"), filepath.Join(elsewhere, ".tmp-2")} {
		check(t, createFile(path, content(secret)))
	}
	if len(tree(t, elsewhere)) != 2 {
		t.Fatal("the crash left no draft")
	}
	check(t, Erase(t.Context(), must(Secrets(out))))
	checkGone(t, out, secret[:8])
	if left := tree(t, elsewhere); len(left) != 1 || !bytes.Equal(left[".tmp-2"], secret) {
		t.Errorf("%d files are left, and only another program's should be", len(left))
	}
}

func TestPackAndUnsealEraseWhatACrashLeft(t *testing.T) {
	out, into, secret := t.TempDir(), t.TempDir(), []byte("a secret")
	must(Setup(t.Context(), testPlan(3), out, Options{}))
	dir, mine := filepath.Join(out, "trustee-1"), filepath.Join(into, "mine")
	check(t, errors.Join(createFile(durable.NewDraft(dir+packExtension), content(secret)),
		createFile(filepath.Join(durable.NewDraft(mine), "node.json"), content(secret))))
	blocks := []string{keepBlocks(t, out), keepBlocks(t, into)}
	_, _, err := Unseal(must(Pack(dir)), mine, nil, "")
	check(t, err)
	for _, dir := range blocks {
		checkGone(t, dir, secret)
	}
}

func TestUnsealReadsAPipeOnce(t *testing.T) {
	holders, _ := testHolders(t)
	j, out := smallChunks(t, Options{Holders: holders})
	finish(t, j)
	r, w, err := os.Pipe()
	check(t, err)
	defer r.Close()
	pipe, file := fmt.Sprint("/dev/fd/", r.Fd()), must(os.ReadFile(filepath.Join(out, "trustee-4"+sealed.Extension)))
	if !exists(pipe) {
		t.Skip("skipped: this system gives a pipe no path")
	}
	go func() {
		_, _ = w.Write(file)
		_ = w.Close()
	}()
	ask := func() (string, error) { return j.Passphrases()["trustee-4"], nil }
	if _, m, err := UnsealAsking(pipe, filepath.Join(out, "mine"), nil, ask); err != nil || m.ID != j.Manifest.ID {
		t.Errorf("got %v", err)
	}
}
