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
	// size ends before any torn line. If the last line break is missing, unended is true.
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
		// A power cut can leave zeros, and an editor white space.
		text, ended := bytes.TrimRight(line, " \t\r\n\x00"), line[len(line)-1] == '\n'
		if !ended && isTorn(text) {
			break
		}
		if len(text) > 0 && !l.read(text) {
			return nil, exit.Usagef("%s is damaged at line %d, or is another election's; "+
				"restore its latest copy, and never edit it", f.Name(), number)
		}
		l.size, l.unended = l.size+int64(len(line)), !ended
	}
	return l, nil
}

// read applies a line, and reports whether it is the one that belongs next.
func (l *ledger) read(line []byte) bool {
	var e entry
	sum, text, _ := bytes.Cut(line, []byte(" "))
	l.sum = checksum(l.sum, text)
	return bytes.Equal(sum, l.sum) && json.Unmarshal(text, &e) == nil && l.apply(e)
}

// isTorn reports whether a last line is only the start of one, as a crash leaves it. Nothing has relied on such a line,
// since it was never synced.
func isTorn(line []byte) bool {
	_, text, _ := bytes.Cut(line, []byte(" "))
	err := json.NewDecoder(bytes.NewReader(text)).Decode(new(json.RawMessage))
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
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
