package ballots

import (
	"fmt"
	"strings"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"github.com/signintech/gopdf"
	"golang.org/x/text/unicode/norm"
)

// A style is how a run of text looks. Sizes are in points.
type style struct {
	size float64
	bold bool
	grey bool
}

func (s style) leading() float64 { return s.size * 1.3 }

func (s style) family() string {
	if s.bold {
		return "LiberationSans-Bold"
	}
	return "LiberationSans"
}

// A document is a PDF with the fonts loaded. It keeps its first error.
type document struct {
	pdf     gopdf.GoPdf
	current style
	err     error
}

func newDocument(paper gopdf.Rect) *document {
	d := new(document)
	d.pdf.Start(gopdf.Config{PageSize: paper})
	// The library would print a space in place of a letter that the font lacks.
	option := gopdf.TtfOption{OnGlyphNotFound: func(c rune) { d.fail(unprintable(c)) }}
	d.fail(d.pdf.AddTTFFontDataWithOption(style{}.family(), liberationsansregular.TTF, option))
	d.fail(d.pdf.AddTTFFontDataWithOption(style{bold: true}.family(), liberationsansbold.TTF, option))
	return d
}

func (d *document) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

func unprintable(c rune) error {
	return fmt.Errorf("the character %q (%U) cannot be printed in a PDF, which takes Latin, Greek and Cyrillic; "+
		"use --format html and print from a browser", c, c)
}

func (d *document) use(s style) {
	if s.size != d.current.size || s.bold != d.current.bold {
		d.fail(d.pdf.SetFont(s.family(), "", s.size))
	}
	d.current = s
}

// width measures a line, and fails the document if it cannot be printed.
func (d *document) width(text string, s style) float64 {
	for _, c := range text {
		// The font has Hebrew too, but it would come out backwards.
		if c > unicode.MaxASCII &&
			!unicode.In(c, unicode.Latin, unicode.Greek, unicode.Cyrillic, unicode.Common, unicode.Inherited) {
			d.fail(unprintable(c))
		}
	}
	d.use(s)
	w, err := d.pdf.MeasureTextWidth(text)
	d.fail(err)
	return w
}

// plain drops the invisible characters that only steer line breaks, and replaces the spaces and hyphens that the
// font lacks with ones that it has.
var plain = strings.NewReplacer("\u00ad", "", "\u200b", "", "\u2060", "", "\ufeff", "", "\ufe0f", "",
	"\u202f", "\u00a0", "\u2011", "-", "\u2010", "-")

// wrap breaks text into lines no wider than limit, within a word if it must.
func (d *document) wrap(text string, s style, limit float64) []string {
	var lines []string
	breaks := func(c rune) bool { return unicode.IsSpace(c) && c != '\u00a0' }
	for paragraph := range strings.Lines(strings.TrimSpace(norm.NFC.String(plain.Replace(text)))) {
		line := ""
		for word := range strings.FieldsFuncSeq(paragraph, breaks) {
			if line != "" && d.width(line+" "+word, s) <= limit {
				line += " " + word
				continue
			}
			if line != "" {
				lines = append(lines, line)
			}
			line = word
			if d.width(word, s) <= limit {
				continue
			}
			line = ""
			for _, c := range word {
				if line != "" && d.width(line+string(c), s) > limit {
					lines, line = append(lines, line), ""
				}
				line += string(c)
			}
		}
		lines = append(lines, line)
	}
	return lines
}

// text draws one line, with its baseline at y.
func (d *document) text(x, y float64, s style, text string) {
	d.use(s)
	if s.grey {
		d.pdf.SetGrayFill(0.3)
	} else {
		d.pdf.SetGrayFill(0)
	}
	d.pdf.SetXY(x, y)
	d.fail(d.pdf.Text(text))
}

func (d *document) fill(x, y, width, height, grey float64) {
	d.pdf.SetGrayFill(grey)
	d.pdf.RectFromUpperLeftWithStyle(x, y, width, height, "F")
}
