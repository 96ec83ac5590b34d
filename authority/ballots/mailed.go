package ballots

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"ddemos/authority/internal/ballotfile"
	"ddemos/internal/sys/durable"
)

// mailedFile lists the ballots that a server has taken, one to a line. A line is
// written only afterwards, so a crash can repeat one ballot but never skip one.
const mailedFile = "mailed.log"

func (s *Set) mailedPath() string { return filepath.Join(s.out, ballotfile.Dir, mailedFile) }

// mailed reports, by number, who has been sent their ballot.
func (s *Set) mailed() ([]bool, error) {
	sent := make([]bool, s.manifest.Ballots+1)
	log, err := os.ReadFile(s.mailedPath())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for line := range strings.Lines(string(log)) {
		// The word after the number shows that the number was not cut short.
		var when string
		var number int
		_, err := fmt.Sscanf(line, "%s number %d sent", &when, &number)
		if err == nil && number >= 1 && number < len(sent) {
			sent[number] = true
		}
	}
	return sent, nil
}

func (s *Set) openMailLog() (*os.File, error) {
	f, err := os.OpenFile(s.mailedPath(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	// A new line first, in case the last run died in the middle of one.
	_, err = f.WriteString("\n")
	if err = errors.Join(err, durable.SyncDir(filepath.Dir(f.Name()))); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func logMailed(log *os.File, number int) error {
	_, err := fmt.Fprintf(log, "%s number %d sent\n", time.Now().UTC().Format(time.RFC3339), number)
	return errors.Join(err, log.Sync())
}
