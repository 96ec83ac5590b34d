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

// errUnended is the end of the input, after digits that no Enter followed.
var errUnended = errors.New("the last line had no end")

// screen is the voter's end of the dialogue. A failed write shows up as an error from the next ask.
type screen interface {
	// ask prompts for a line. Only print and attended may be called while it waits.
	ask(prompt string) (string, error)
	// print shows text whose lines end in LF.
	print(text string)
	columns() int
	// attended reports whether a person is there. Her window may close with the connection, and take the receipt away.
	attended() bool
}

// plainScreen is a pipe, netcat, or a telnet client that edits and echoes lines for itself.
type plainScreen struct {
	in      *lineReader
	out     io.Writer
	lineEnd string
	pace    *pace // nil for a pipe
}

func (s *plainScreen) ask(prompt string) (string, error) {
	s.print(prompt)
	line, err := s.in.read()
	switch {
	case !errors.Is(err, io.EOF):
		return line, err
	// A pipe need not end its last line, but a person who shuts the window has not pressed Enter.
	case line != "" && !s.attended():
		s.in.keys.unended = false
		return line, nil
	case s.in.keys.unended:
		return "", errUnended
	}
	return "", err
}

func (s *plainScreen) print(text string) {
	_, _ = io.WriteString(s.out, strings.ReplaceAll(text, "\n", s.lineEnd))
}

func (s *plainScreen) columns() int   { return narrow }
func (s *plainScreen) attended() bool { return s.pace != nil && s.pace.person.Load() }

// terminalScreen is an SSH client's terminal. Arrow keys work, and the up arrow brings a typo back.
type terminalScreen struct {
	keys     *keyboard
	terminal *term.Terminal
	width    atomic.Int32
}

func newTerminalScreen(keys *keyboard, out io.Writer, width int) *terminalScreen {
	s := &terminalScreen{keys: keys, terminal: term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{keys, out}, "")}
	s.terminal.History = &history{}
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
	case errors.Is(s.keys.err, io.EOF) && err != nil && s.keys.unended:
		return "", errUnended
	case err != nil:
		return "", err
	case len(line) >= maxLineBytes: // the terminal dropped the rest
		return "", errLongLine
	}
	return line, nil
}

func (s *terminalScreen) print(text string) { _, _ = io.WriteString(s.terminal, text) }
func (s *terminalScreen) columns() int      { return min(int(s.width.Load())-1, wide) }
func (s *terminalScreen) attended() bool    { return true }

// history is the few latest lines that were not empty, latest first. The library's own keeps a hundred, however long.
type history struct{ lines []string }

func (h *history) Add(line string) {
	const kept = 8
	if line != "" {
		h.lines = append([]string{line}, h.lines[:min(len(h.lines), kept-1)]...)
	}
}

func (h *history) Len() int        { return len(h.lines) }
func (h *history) At(i int) string { return h.lines[i] }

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
