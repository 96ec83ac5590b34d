// Package tomlfile reads the TOML files that people edit: strictly, in the
// encodings that editors save, with errors that name the line.
package tomlfile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"ddemos/internal/sys/textfile"

	"github.com/pelletier/go-toml/v2"
)

// MaxSize is the most bytes that a TOML file may have.
const MaxSize = 16 << 20

// Decode fills the struct that into points to, and refuses unknown keys.
func Decode[T any](data []byte, into *T) error {
	if len(data) > MaxSize {
		return fmt.Errorf("the file is over the limit of %d MiB", MaxSize>>20)
	}
	data = textfile.Decode(data)
	if !bytes.Contains(data, []byte("\n")) {
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	lines := bytes.Split(data, []byte("\n"))
	for i, line := range lines {
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return fmt.Errorf("line %d: the text is not UTF-8; save the file as UTF-8", i+1)
		}
	}
	err := toml.NewDecoder(bytes.NewReader(data)).DisallowUnknownFields().Decode(into)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		first := unknown.Errors[0]
		line, _ := first.Position()
		return fmt.Errorf("line %d: unknown key %q; check its spelling, and that it stands under the right [table]", line,
			strings.Join(first.Key(), "."))
	}
	if bad, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, column := bad.Position()
		if line >= 1 && line <= len(lines) {
			if hint := pasted(lines[line-1], column); hint != "" {
				return fmt.Errorf("line %d: %s", line, hint)
			}
		}
		return fmt.Errorf("line %d: %s", line, plain(bad.Error()))
	}
	return err
}

// pasted explains a character at this column that came from a word processor or a web page.
func pasted(line []byte, column int) string {
	switch c, _ := utf8.DecodeRune(line[min(max(column-1, 0), len(line)):]); c {
	case '“', '”', '„', '‘', '’', '«':
		return `it has curly quotation marks; retype them as plain "double quotes"`
	case '\u00a0', '\u202f', '\u200b', '\u3000':
		return "it has a no-break or invisible space; retype the spaces on this line"
	case '`':
		return "it has backquotes; remove them"
	}
	return ""
}

var wrongType = regexp.MustCompile(`cannot decode TOML (\w+(?: \w+)?) into .* of type (\S+)`)

// plain drops Go's type names from the decoder's message.
func plain(message string) string {
	m := wrongType.FindStringSubmatch(message)
	if m == nil {
		return strings.TrimPrefix(message, "toml: ")
	}
	want := "text in double quotes"
	switch kind := strings.TrimPrefix(m[2], "*"); {
	case strings.HasPrefix(kind, "[]"):
		want = "a list in [brackets], or [[tables]]"
	case strings.Contains(kind, "int"), strings.HasPrefix(kind, "float"):
		want = "a number with no quotes"
	case kind == "bool":
		want = "true or false"
	}
	return fmt.Sprintf("found a value of type %s; write %s", m[1], want)
}
