package console

import (
	"context"
	"io"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"ddemos/gateways"
	"ddemos/internal/node/settings"
)

// NewTelnet prepares a server for telnet and plain TCP. The registerer may be nil.
func NewTelnet(client *gateways.Client, s settings.Console, log *zap.Logger,
	metrics prometheus.Registerer) (*Server, error) {
	server, err := newServer("telnet", client, s, log, metrics)
	if err != nil {
		return nil, err
	}
	server.speak = server.speakTelnet
	return server, nil
}

func (s *Server) speakTelnet(ctx context.Context, l *link) {
	timed := &pace{in: limitedReader{l, l.spend}}
	lines := newLineReader(&telnetReader{negotiated: func() { timed.person.Store(true) }, conn: struct {
		io.Reader
		io.Writer
	}{timed, l}})
	lines.keys.typing = l.markUnderWay
	d := s.newDialogue(l, &plainScreen{in: lines, out: l, lineEnd: "\r\n", pace: timed}, s.words.Default())
	d.linger = scriptEnd // netcat does not pass the end of its input on, unless it is told to
	d.run(ctx)

	// Closing with input unread would reset the connection, and could lose the receipt on its way.
	l.windUp()
	if l.CloseWrite() == nil {
		_, _ = io.Copy(io.Discard, l)
	}
}

// Telnet's commands, from RFC 854 and RFC 1184.
const (
	cmdEndOfFile = 236
	cmdSubEnd    = 240
	cmdInterrupt = 244
	cmdEraseChar = 247
	cmdEraseLine = 248
	cmdSubBegin  = 250
	cmdWill      = 251
	cmdWont      = 252
	cmdDo        = 253
	cmdDont      = 254
	cmdPrefix    = 255
)

type telnetState int

const (
	inText telnetState = iota
	inCommand
	inOption
	inSub
	inSubCommand
)

// keys are the commands that stand for a key.
var keys = map[byte]byte{
	cmdEndOfFile: endOfText, cmdInterrupt: interrupt, cmdEraseChar: backspace, cmdEraseLine: eraseLine}

// telnetReader takes telnet's commands out of the input. It refuses every option and offers none. That
// leaves each client echoing and editing its own line, and netcat sees nothing but text.
type telnetReader struct {
	conn       io.ReadWriter
	negotiated func()
	state      telnetState
	verb       byte // WILL, WONT, DO or DONT, while inOption
	answers    []byte
}

func (r *telnetReader) Read(p []byte) (int, error) {
	for {
		n, err := r.conn.Read(p)
		kept := 0
		for _, b := range p[:n] {
			if text, ok := r.step(b); ok {
				p[kept] = text
				kept++
			}
		}
		if len(r.answers) > 0 && err == nil {
			_, err = r.conn.Write(r.answers)
			r.answers = nil
		}
		if kept > 0 || err != nil {
			return kept, err
		}
	}
}

func (r *telnetReader) step(b byte) (text byte, ok bool) {
	switch r.state {
	case inText:
		if b != cmdPrefix {
			return b, true
		}
		r.state = inCommand
	case inCommand:
		r.state = inText
		if b < cmdEndOfFile {
			return b, true // the prefix was a stray byte from a client that speaks no telnet
		} else if b >= cmdWill && b <= cmdDont {
			r.state, r.verb = inOption, b
		} else if b == cmdSubBegin {
			r.state = inSub
		}
		text, ok = keys[b]
	case inOption:
		r.state = inText
		r.negotiated()
		// A refusal is never answered, so two ends cannot loop.
		switch r.verb {
		case cmdWill:
			r.answers = append(r.answers, cmdPrefix, cmdDont, b)
		case cmdDo:
			r.answers = append(r.answers, cmdPrefix, cmdWont, b)
		}
	case inSub:
		if b == cmdPrefix {
			r.state = inSubCommand
		}
	case inSubCommand:
		r.state = inSub
		if b == cmdSubEnd {
			r.state = inText
		}
	}
	return text, ok
}
