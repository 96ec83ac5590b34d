// Package folder is the organiser's folder: the files that her page reads and writes. They are the files that the
// commands take, and [Choices] holds only what the commands take as flags. So each call answers from what is on
// the disk now. Start at [Open].
package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// What lies in the folder, beside election.toml and the roll.
const (
	// Cards holds the holders' cards, and Out is set-up's output.
	Cards = "holders"
	Out   = "out"
	// WorkKey lets a set-up that seals be resumed. It is erased once set-up has ended.
	WorkKey = "work.key"
	// Trial holds the nodes' and trustees' folders of an election that runs on this machine.
	Trial     = "trial"
	Rehearsal = "rehearsal"
	// Printed has a folder for each run of printing, and Spares the officer's PDFs.
	Printed = "print"
	Spares  = "spares"
	// OAuth, if it is there, is how to log in to the mail server.
	OAuth       = "mail-oauth.toml"
	Declaration = "declaration.pdf"
	// Earlier holds whatever the page has replaced and could not make again.
	Earlier = "earlier"

	lockFile = ".organise.lock"
)

// A Folder is one organiser's folder. Its callers must not change it from two goroutines at once.
type Folder struct {
	// Dir is an absolute path.
	Dir      string
	lock     *flock.Flock
	roll     rollCache
	choosing sync.Mutex
}

// Open makes the folder if need be, and keeps any second page out of it until Close.
func Open(dir string) (*Folder, error) {
	dir, err := filepath.Abs(dir)
	if err == nil {
		err = durable.MkdirAll(dir, 0o700)
	}
	if err != nil {
		return nil, exit.Usagef("%w; give a folder for the election's files", err)
	}
	f := &Folder{Dir: dir, lock: flock.New(filepath.Join(dir, lockFile))}
	if held, err := f.lock.TryLock(); err != nil {
		return nil, exit.Usagef("%w; give a folder that you may write in", err)
	} else if !held {
		return nil, fmt.Errorf("a page is open for %s already; use that one, or stop it first", dir)
	}
	return f, nil
}

// Close lets the next page in.
func (f *Folder) Close() error { return f.lock.Close() }

// Path is a path within the folder.
func (f *Folder) Path(names ...string) string { return filepath.Join(f.Dir, filepath.Join(names...)) }

// Has reports whether there is a file or folder of this name.
func (f *Folder) Has(names ...string) bool {
	_, err := os.Stat(f.Path(names...))
	return err == nil
}

// Unused is the first path of the pattern, which takes a number from 1, that nothing has taken.
func (f *Folder) Unused(dir, pattern string) string {
	for i := 1; ; i++ {
		if name := fmt.Sprintf(pattern, i); !f.Has(dir, name) {
			return f.Path(dir, name)
		}
	}
}

// Keep moves files and folders into a new folder under [Earlier]. It passes over those that do not exist.
func (f *Folder) Keep(names ...string) error {
	dir := f.Unused(Earlier, time.Now().Format(time.DateOnly)+"-%d")
	for _, name := range names {
		if !f.Has(name) {
			continue
		}
		if err := durable.MkdirAll(dir, 0o700); err != nil {
			return err
		}
		err := errors.Join(os.Rename(f.Path(name), filepath.Join(dir, name)), durable.SyncDir(dir), durable.SyncDir(f.Dir))
		if err != nil {
			return err
		}
	}
	return nil
}

// read gives nothing, and no error, for a file that does not exist.
func (f *Folder) read(name string) ([]byte, error) {
	data, err := os.ReadFile(f.Path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return data, err
}
