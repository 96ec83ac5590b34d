package console

import (
	"bufio"
	"errors"
	"io"
	"unicode/utf8"
)

// maxLineBytes is twice what the longest vote needs, which is 32 codes of the longest kind.
const maxLineBytes = 4096

var errLongLine = errors.New("the line is too long")

// The control characters that mean something in a line.
const (
	interrupt = 0x03
	endOfText = 0x04
	backspace = 0x08
	eraseLine = 0x15
	escape    = 0x1b
	rubout    = 0x7f
)

// lineReader reads lines from a client that does its own echo, or none.
type lineReader struct {
	in *bufio.Reader
	// partner is the byte to drop if it comes next, as the second half of a line end: LF after CR, or CR after LF.
	partner byte
	// skipping is set within a line that was already refused as too long.
	skipping bool
}

func newLineReader(r io.Reader) *lineReader { return &lineReader{in: bufio.NewReaderSize(r, 256)} }

// read returns the next line, whether CR, LF, CR LF, LF CR or CR NUL ends it. With io.EOF it returns
// what there was of a last line that had no end. Ctrl-C and Ctrl-D give io.EOF and no text.
func (r *lineReader) read() (string, error) {
	var line []byte
	for {
		b, err := r.in.ReadByte()
		if err != nil {
			return string(line), err
		}
		partner := r.partner
		r.partner = 0
		switch {
		case b == partner || b == 0:
		case b == '\r' || b == '\n':
			r.partner = '\r' + '\n' - b
			if !r.skipping {
				return string(line), nil
			}
			r.skipping = false
		case b == interrupt || b == endOfText:
			return "", io.EOF
		case r.skipping:
		case b == backspace || b == rubout:
			_, size := utf8.DecodeLastRune(line)
			line = line[:len(line)-size]
		case b == eraseLine:
			line = line[:0]
		case b == escape:
			r.skipEscape()
		case len(line) == maxLineBytes:
			r.skipping = true
			return "", errLongLine
		default:
			line = append(line, b)
		}
	}
}

// skipEscape drops the rest of an escape sequence. Function keys and the brackets around pasted text
// hold digits, which would otherwise join the code.
func (r *lineReader) skipEscape() {
	if !r.skipIf('[', '[') && !r.skipIf('O', 'O') {
		return
	}
	for r.skipIf(0x20, 0x3f) {
	}
	r.skipIf(0x40, 0x7e)
}

func (r *lineReader) skipIf(low, high byte) bool {
	next, err := r.in.Peek(1)
	if err != nil || next[0] < low || next[0] > high {
		return false
	}
	_, err = r.in.ReadByte()
	return err == nil
}
