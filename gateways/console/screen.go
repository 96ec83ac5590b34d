package console

import (
	"errors"
	"io"
	"strings"
	"sync/atomic"

	"github.com/rivo/uniseg"
	"golang.org/x/term"

	"ddemos/internal/messages"
)

const (
	narrow = 39 // columns to fill when the width is unknown: a fingerprint takes two lines
	wide   = 72
)

// screen is the voter's end of the dialogue. A failed write shows up as an error from the next ask.
type screen interface {
	// ask prompts for a line. Only print may be called while it waits.
	ask(prompt string) (string, error)
	// print shows text whose lines end in LF.
	print(text string)
	columns() int
	// vanishes reports whether the window may close with the connection, and take the receipt with it.
	vanishes() bool
}

// plainScreen is a pipe, netcat, or a telnet client that edits and echoes lines for itself.
type plainScreen struct {
	in      *lineReader
	out     io.Writer
	lineEnd string
	// person is set once the client proves to be a terminal program.
	person atomic.Bool
}

func (s *plainScreen) ask(prompt string) (string, error) {
	s.print(prompt)
	line, err := s.in.read()
	// A pipe need not end its last line, but a person who shuts the window has not pressed Enter.
	if errors.Is(err, io.EOF) && line != "" && !s.person.Load() {
		return line, nil
	}
	return line, err
}

func (s *plainScreen) print(text string) {
	_, _ = io.WriteString(s.out, strings.ReplaceAll(text, "\n", s.lineEnd))
}

func (s *plainScreen) columns() int   { return narrow }
func (s *plainScreen) vanishes() bool { return s.person.Load() }

// terminalScreen is an SSH client's terminal. Arrow keys work, and the up arrow brings a typo back.
type terminalScreen struct {
	terminal *term.Terminal
	width    atomic.Int32
}

func newTerminalScreen(rw io.ReadWriter, width int) *terminalScreen {
	s := &terminalScreen{terminal: term.NewTerminal(keyboard{rw}, "")}
	s.resize(width)
	return s
}

func (s *terminalScreen) resize(width int) {
	if width < 20 || width > 1000 {
		width = 80 // the client does not know
	}
	s.width.Store(int32(width))
	_ = s.terminal.SetSize(width, 24)
}

func (s *terminalScreen) ask(prompt string) (string, error) {
	s.terminal.SetPrompt(prompt)
	line, err := s.terminal.ReadLine()
	switch {
	case err != nil && !errors.Is(err, term.ErrPasteIndicator):
		return "", err
	case len(line) >= maxLineBytes: // the terminal dropped the rest
		return "", errLongLine
	}
	return line, nil
}

func (s *terminalScreen) print(text string) { _, _ = io.WriteString(s.terminal, text) }
func (s *terminalScreen) columns() int      { return min(int(s.width.Load())-1, wide) }
func (s *terminalScreen) vanishes() bool    { return true }

// keyboard stops a term.Terminal whose buffer an endless escape sequence has filled. It would
// otherwise read nothing for ever.
type keyboard struct{ io.ReadWriter }

func (k keyboard) Read(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, errFlood
	}
	return k.ReadWriter.Read(p)
}

// wrap makes any text into harmless lines of at most this many columns, each ending in LF.
func wrap(text string, columns int) string {
	var out strings.Builder
	used := 0
	for word := range strings.FieldsFuncSeq(messages.ForTerminal(text), func(r rune) bool { return r == ' ' }) {
		if used > 0 && used+1+uniseg.StringWidth(word) > columns {
			out.WriteByte('\n')
			used = 0
		} else if used > 0 {
			out.WriteByte(' ')
			used++
		}
		for letters := uniseg.NewGraphemes(word); letters.Next(); used += letters.Width() {
			if used+letters.Width() > columns {
				out.WriteByte('\n')
				used = 0
			}
			out.WriteString(letters.Str())
		}
	}
	return out.String() + "\n"
}
