package blt

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"ddemos/internal/sys/textfile"
)

// lines gives the lines of a file that hold more than spaces and comments.
type lines struct {
	scanner *bufio.Scanner
	source  *io.LimitedReader
	// text is the current line, and number is its place in the file, from 1.
	text   string
	number int
	// inComment says that a /* is open, and inNames that the papers are over.
	inComment, inNames bool
}

func newLines(r io.Reader) *lines {
	source := &io.LimitedReader{R: textfile.NewReader(r), N: MaxSize + 1}
	scanner := bufio.NewScanner(source)
	scanner.Buffer(nil, MaxLine)
	scanner.Split(splitLines)
	return &lines{scanner: scanner, source: source}
}

// splitLines ends a line at LF, CR LF or a lone CR.
func splitLines(data []byte, atEOF bool) (int, []byte, error) {
	end := bytes.IndexAny(data, "\r\n")
	if end >= 0 && end+1 < len(data) && data[end] == '\r' && data[end+1] != '\n' {
		return end + 1, data[:end], nil
	}
	return bufio.ScanLines(data, atEOF)
}

func (l *lines) next() bool {
	for l.scanner.Scan() {
		l.number++
		if l.text = strings.TrimSpace(l.uncommented(l.scanner.Text())); l.text != "" {
			return true
		}
	}
	return false
}

// uncommented drops all after a #, and all between /* and */. Neither counts inside quotation marks, and an unquoted
// name such as Ward #3 keeps its number.
func (l *lines) uncommented(line string) string {
	var kept []byte
	quoted := false
	for i := 0; i < len(line); i++ {
		switch rest := line[i:]; {
		case l.inComment && strings.HasPrefix(rest, "*/"), !l.inComment && !quoted && strings.HasPrefix(rest, "/*"):
			l.inComment, kept = !l.inComment, append(kept, ' ')
			i++
		case l.inComment:
		case !quoted && rest[0] == '#' && !l.numbersName(kept, rest):
			return string(kept)
		default:
			quoted, kept = quoted != (rest[0] == '"'), append(kept, rest[0])
		}
	}
	return string(kept)
}

func (l *lines) numbersName(before []byte, rest string) bool {
	return l.inNames && len(rest) > 1 && '0' <= rest[1] && rest[1] <= '9' && len(bytes.TrimSpace(before)) > 0
}

func (l *lines) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", l.number, fmt.Errorf(format, args...))
}

// err is why the file could not be read to its end, if that is so.
func (l *lines) err() error {
	switch err := l.scanner.Err(); {
	case l.source.N == 0:
		return fmt.Errorf("the file is over the limit of %d MiB; put equal rankings on one line", MaxSize>>20)
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("line %d is over the limit of %d KiB; give each ranking its own line", l.number+1, MaxLine>>10)
	default:
		return err
	}
}
