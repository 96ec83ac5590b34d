package console

import (
	"bytes"
	"io"
	"sync"

	gossh "golang.org/x/crypto/ssh"
)

// An inbox is an SSH channel whose text is counted as it arrives, and not only once the dialogue reads it. The library
// would otherwise keep 2 MiB for each session that is busy, or that never starts.
type inbox struct {
	gossh.Channel
	mu      sync.Mutex
	changed sync.Cond
	text    bytes.Buffer
	err     error // what follows the text
}

func newInbox(channel gossh.Channel, l *link) *inbox {
	b := &inbox{Channel: channel}
	b.changed.L = &b.mu
	go func() {
		b.fill(limitedReader{channel, l.spend})
		_, _ = io.Copy(io.Discard, channel)
	}()
	go func() {
		// No client writes to a session's standard error, and the library would keep that too.
		if n, _ := channel.Stderr().Read(make([]byte, 1)); n > 0 {
			_ = l.Close()
		}
	}()
	return b
}

func (b *inbox) fill(from io.Reader) {
	piece := make([]byte, 512)
	for err := error(nil); err == nil; {
		var n int
		n, err = from.Read(piece)
		b.mu.Lock()
		b.text.Write(piece[:n])
		b.err = err
		b.mu.Unlock()
		b.changed.Broadcast()
	}
}

func (b *inbox) Read(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for b.text.Len() == 0 && b.err == nil {
		b.changed.Wait()
	}
	if b.text.Len() == 0 {
		return 0, b.err
	}
	return b.text.Read(p)
}
