package console

import (
	"bytes"
	"errors"
	"io"
	"unicode/utf8"
)

// maxLineBytes holds the longest vote, which is 64 full codes with their spaces. A vote may also span lines.
const maxLineBytes = 4096

var errLongLine = errors.New("the line is too long")

// lineReader reads lines from a client that does its own echo, or none.
type lineReader struct {
	keys *keyboard
	// skipping is set within a line that was already refused as too long.
	skipping bool
}

func newLineReader(r io.Reader) *lineReader { return &lineReader{keys: newKeyboard(r)} }

// read returns the next line. With io.EOF it returns what there was of a last line that had no end.
// Ctrl-C and Ctrl-D give io.EOF and no text.
func (r *lineReader) read() (string, error) {
	var line []byte
	for {
		key, err := r.keys.next()
		if err != nil {
			return string(line), err
		}
		switch b := key[0]; {
		case key == keyEnter:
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
		case b == eraseWord:
			line = line[:bytes.LastIndexByte(bytes.TrimRight(line, " "), ' ')+1]
		case b == eraseLine:
			line = line[:0]
		case b < ' ': // We cannot see what such a client shows, so its cursor keys do nothing.
		case len(line)+len(key) > maxLineBytes:
			r.skipping = true
			return "", errLongLine
		default:
			line = append(line, key...)
		}
	}
}
