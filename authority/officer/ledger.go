package officer

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// This file is the ledger on disk. A line is a checksum, a space, and an entry as JSON. The checksum covers the one
// before it, and the first covers the fingerprint, so a line that is changed, missing or from elsewhere shows.

const (
	ledgerFile     = "ledger.log"
	maxLedgerBytes = 1 << 30
)

// A ledger is the file as it was read, and what follows from it.
type ledger struct {
	*book
	officer *Officer
	sum     []byte // of the last line
	// size ends after the last whole entry. If its line break is missing, unended is true.
	size    int64
	unended bool
}

func checksum(previous, entry []byte) []byte {
	sum := sha256.Sum256(slices.Concat(previous, entry))
	return hex.AppendEncode(nil, sum[:8])
}

// readLedger needs no lock, since a line that is being written looks like one that a crash has torn.
func (o *Officer) readLedger() (*ledger, error) {
	l := &ledger{book: newBook(&o.Manifest.Layout), officer: o, sum: o.Manifest.Fingerprint[:]}
	f, err := os.Open(o.node.Path(ledgerFile))
	if errors.Is(err, fs.ErrNotExist) {
		return l, nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxLedgerBytes+1))
	if err != nil {
		return nil, err
	} else if len(data) > maxLedgerBytes {
		return nil, exit.Usagef("%s is over the limit of %d bytes, so it is no ledger; restore it", f.Name(), maxLedgerBytes)
	}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if sum, e, ok := l.parse(bytes.TrimRight(line, "\r\n")); ok && l.apply(e) {
			l.sum, l.size, l.unended = sum, l.size+int64(len(line)), line[len(line)-1] != '\n'
		} else if ok || !l.isTorn(line) {
			return nil, exit.Usagef("%s is damaged at line %d, or is another election's; "+
				"restore its latest copy, and never edit it", f.Name(), number)
		}
	}
	return l, nil
}

func (l *ledger) parse(line []byte) (sum []byte, e entry, ok bool) {
	sum, text, _ := bytes.Cut(line, []byte(" "))
	ok = bytes.Equal(sum, checksum(l.sum, text)) && json.Unmarshal(text, &e) == nil
	return sum, e, ok
}

// isTorn reports whether a crash may have cut the line short. Nothing has relied on such a line, since it was never
// synced. A whole entry whose line break was damaged is another matter.
func (l *ledger) isTorn(line []byte) bool {
	_, _, whole := l.parse(line[:len(line)-1])
	return !whole && line[len(line)-1] != '\n'
}

// write adds an entry, in place of any torn line, and has synced it on return. It needs the folder's lock. After an
// error the entry may or may not be there, so the act must stop.
func (l *ledger) write(e entry) error {
	o := l.officer
	o.checkpoint()
	e.Time = o.now().UTC().Truncate(time.Second)
	text, err := json.Marshal(e)
	if err != nil {
		return err
	}
	if !l.apply(e) {
		return fmt.Errorf("the step %q does not fit the ledger", e.Event)
	}
	sum := checksum(l.sum, text)
	line := fmt.Appendf(nil, "\n%s %s\n", sum, text)
	if !l.unended {
		line = line[1:]
	}
	f, err := os.OpenFile(o.node.Path(ledgerFile), os.O_WRONLY|os.O_CREATE, 0o600)
	if err == nil {
		if err = f.Truncate(l.size); err == nil {
			_, err = f.WriteAt(line, l.size)
		}
		err = errors.Join(err, f.Sync(), f.Close(), durable.SyncDir(o.node.Dir))
	}
	if err != nil {
		return fmt.Errorf("writing the ledger: %w; mend that, and run the same command again", err)
	}
	l.sum, l.size, l.unended = sum, l.size+int64(len(line)), false
	o.checkpoint()
	return nil
}

// begin writes an act's first entry or, if the act has begun already, that it goes on.
func (l *ledger) begin(a *Act, first entry, reason string) (*Act, error) {
	if a != nil {
		return a, l.write(entry{Act: a.Number, Event: resumed, Reason: reason})
	}
	first.Act, first.Reason = len(l.acts)+1, reason
	if err := l.write(first); err != nil {
		return nil, err
	}
	return l.acts[len(l.acts)-1], nil
}
