package console

import (
	"io"
	"sync/atomic"
	"time"
)

const (
	// A script sends its next bytes within scriptPause. Nobody reads the greeting and types a code that fast.
	scriptPause = 2 * time.Second
	// A script's input ends within scriptEnd of its last byte. Nobody pastes a code and shuts the window that fast.
	scriptEnd = 400 * time.Millisecond
	// typedKeys is how many bytes must come one at a time to show a keyboard.
	typedKeys = 8
)

// pace tells a person from a script on a plain TCP connection, where only time can. A telnet client on a port other
// than 23 negotiates nothing, and sends the same bytes as netcat does from a pipe.
type pace struct {
	in io.Reader
	// person is set for good once the input is too slow for a script, or the client negotiates.
	person atomic.Bool
	single int // reads that gave one byte
}

func (p *pace) Read(buffer []byte) (int, error) {
	start := time.Now()
	n, err := p.in.Read(buffer)
	waited := time.Since(start)
	if n == 1 {
		p.single++
	}
	if waited > scriptPause || p.single >= typedKeys || err != nil && waited > scriptEnd {
		p.person.Store(true)
	}
	return n, err
}
