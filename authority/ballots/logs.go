package ballots

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"ddemos/authority/internal/ballotfile"
	"ddemos/internal/sys/durable"
)

// These lie beside the roll's copy, are as private as it is, and are erased with it.
const (
	// mailedFile lists the ballots that a server has taken or refused, one to a line. A line is
	// written only afterwards, so a crash can repeat one ballot but never skip one.
	mailedFile = "mailed.log"
	// exceptionsFile lists, for the scrutineers, the ballots that left in another way than the roll says.
	exceptionsFile = "exceptions.log"
	lockFile       = "mail.lock"
)

const (
	outcomeSent   = "sent"
	outcomeFailed = "failed"
)

func (s *Set) path(name string) string { return filepath.Join(s.out, ballotfile.Dir, name) }

// lockMailing keeps a second run from sending the same ballots. The lock ends with the process, however that ends.
func (s *Set) lockMailing() (unlock func(), err error) {
	lock := flock.New(s.path(lockFile))
	switch held, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("locking %s: %w", lock.Path(), err)
	case !held:
		return nil, errors.New("another run is mailing these ballots already; wait for it to end, or stop it")
	}
	return func() { _ = lock.Unlock() }, nil
}

// A history is what earlier runs did with one ballot.
type history struct {
	sent     bool
	failures int
}

// mailHistory reads a log like mailedFile. It is indexed by the voters' numbers, which go up to last.
func mailHistory(path string, last int) ([]history, error) {
	all := make([]history, last+1)
	log, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for line := range strings.Lines(string(log)) {
		// The word after the number shows that the number was not cut short.
		var when, outcome string
		var number int
		_, err := fmt.Sscanf(line, "%s number %d %s", &when, &number, &outcome)
		switch {
		case err != nil || number < 1 || number >= len(all):
		case outcome == outcomeSent:
			all[number].sent = true
		case outcome == outcomeFailed:
			all[number].failures++
		}
	}
	return all, nil
}

// failedLast puts those who failed before at the end, so that they cannot stop each run at the same place.
func failedLast(voters []ballotfile.Recipient, past []history) {
	slices.SortStableFunc(voters, func(a, b ballotfile.Recipient) int {
		return past[a.Number].failures - past[b.Number].failures
	})
}

// noteIn adds each outcome to a log that mailHistory can read.
func noteIn(log *os.File) func(number int, outcome string) error {
	return func(number int, outcome string) error {
		return addLine(log, fmt.Sprintf("number %d %s", number, outcome))
	}
}

func openLog(path string) (*os.File, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	// The last run may have died in the middle of a line.
	var last [1]byte
	if end, _ := f.Seek(0, io.SeekEnd); end > 0 {
		if _, err = f.ReadAt(last[:], end-1); err == nil && last[0] != '\n' {
			_, err = f.WriteString("\n")
		}
	}
	if err = errors.Join(err, durable.SyncDir(filepath.Dir(f.Name()))); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func addLine(log *os.File, text string) error {
	_, err := fmt.Fprintln(log, time.Now().UTC().Format(time.RFC3339), text)
	return errors.Join(err, log.Sync())
}

func (s *Set) noteExceptions(what string, recipients ...ballotfile.Recipient) error {
	log, err := openLog(s.path(exceptionsFile))
	if err != nil {
		return err
	}
	for _, r := range recipients {
		who := describe(r)
		if r.Spare {
			who = "spare " + who
		}
		if err = addLine(log, who+" "+what); err != nil {
			break
		}
	}
	return errors.Join(err, log.Close())
}
