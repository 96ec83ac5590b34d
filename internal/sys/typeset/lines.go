package typeset

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/go-text/typesetting/bidi"
	"github.com/go-text/typesetting/di"
	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype"
	"github.com/go-text/typesetting/language"
	"github.com/go-text/typesetting/shaping"
	"golang.org/x/image/math/fixed"
	bidiclass "golang.org/x/text/unicode/bidi"
	"golang.org/x/text/unicode/norm"
)

// em is the size at which text is shaped and glyphs are stored. PDF measures glyphs in thousandths too.
const em = 1000

// A Style is how text looks. Sizes are in points.
type Style struct {
	Size       float64
	Bold, Grey bool
}

// Leading is the distance from one line to the next.
func (s Style) Leading() float64 { return s.Size * 1.22 }

// A Line is shaped text, ready to draw any number of times.
type Line struct {
	Style
	Width  float64
	glyphs []placed
}

// A glyph is a shape of a font, with the text that it stands for when a reader copies or searches.
type glyph struct {
	face *font.Face
	id   font.GID
	text string
}

// A placed glyph has a position in its line, in thousandths of the size.
type placed struct {
	glyph
	x, y int
}

// A MissingError is a letter that no font has.
type MissingError struct{ Letter rune }

func (e MissingError) Error() string {
	return fmt.Sprintf("no font on this machine has the character %q (%[1]U)", e.Letter)
}

// Wrap breaks text into lines of at most this width, within a word if it must.
func (f *Fonts) Wrap(text string, s Style, width float64) ([]Line, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	var lines []Line
	for paragraph := range strings.Lines(strings.TrimSpace(norm.NFC.String(text))) {
		more, err := f.wrapParagraph(strings.TrimSpace(strings.Map(printable, paragraph)), s, width)
		if err != nil {
			return nil, err
		}
		lines = append(lines, more...)
	}
	return lines, nil
}

// printable makes a space of a tab, and drops the soft hyphen, at which a line would break with no hyphen shown.
func printable(c rune) rune {
	switch {
	case unicode.IsControl(c):
		return ' '
	case c == '\u00ad':
		return -1
	}
	return c
}

// Labelled puts a label before a text that may run the other way, and keeps the text's closing sign at its own end.
func Labelled(label, text string) string {
	if startsRight(text, false) {
		return rightMark + label + ": " + text
	}
	return label + ": " + text + leftMark
}

// These are invisible, and count as letters of their direction.
const leftMark, rightMark = "\u200e", "\u200f"

// startsRight gives the direction of a paragraph. A Latin name does not turn an Arabic sentence round, and groups of
// digits on their own run from the left in every language.
func startsRight(text string, inRightToLeft bool) bool {
	for _, c := range text {
		switch properties, _ := bidiclass.LookupRune(c); properties.Class() {
		case bidiclass.R, bidiclass.AL:
			return true
		case bidiclass.L:
			if !inRightToLeft {
				return false
			}
		}
	}
	return false
}

// Without kerning and ligatures all digits are equally wide, and copied text is as it was typed.
var plainLetters = []shaping.FontFeature{{Tag: opentype.MustNewTag("kern")}, {Tag: opentype.MustNewTag("liga")}}

func (f *Fonts) wrapParagraph(paragraph string, s Style, width float64) ([]Line, error) {
	if paragraph == "" {
		return []Line{{Style: s}}, nil
	}
	text, mark, direction := []rune(paragraph), leftMark, di.DirectionLTR
	if startsRight(paragraph, f.RightToLeft) {
		mark, direction = rightMark, di.DirectionRTL
	}
	// The library goes by the first letter that has a direction, so an invisible mark comes first.
	levels := levelsOf([]rune(mark + paragraph))[1:]
	var runs []shaping.Output
	for start, end := 0, 0; start < len(text); start = end {
		for end < len(text) && levels[end] == levels[start] {
			end++
		}
		runs = append(runs, f.shape(text, start, end, levels[start], s.Bold)...)
	}
	wrapped, _ := f.wrapper.WrapParagraph(shaping.WrapConfig{Direction: direction},
		int(min(width/s.Size, 1e4)*em), text, shaping.NewSliceIterator(runs))
	lines := make([]Line, len(wrapped))
	for i, runs := range wrapped {
		lines[i].Style = s
		for _, run := range fromTheLeft(runs, levels) {
			if err := lines[i].add(run, text); err != nil {
				return nil, err
			}
		}
	}
	return lines, nil
}

// levelsOf gives each letter its depth of embedding. The library tells only the directions apart, so the rest follows
// here: left-to-right text is at level 2 in a right-to-left paragraph, and so is a number after right-to-left text.
func levelsOf(text []rune) []bidi.Level {
	levels := make([]bidi.Level, len(text))
	runs := new(bidi.Paragraph).Segment(text, bidi.Neutral)
	for i := range runs.NumRuns() {
		run := runs.Run(i)
		for at := run.Start; at < run.End; at++ {
			if !run.IsLeftToRight() {
				levels[at] = 1
			} else if at > 0 && (levels[0] == 1 || levels[at-1] > 0 && inNumber(text, at)) {
				levels[at] = 2
			}
		}
	}
	return levels
}

func inNumber(text []rune, at int) bool {
	return unicode.IsDigit(text[at]) || text[at] == '%' ||
		strings.ContainsRune(".,:/-", text[at]) && at+1 < len(text) && unicode.IsDigit(text[at+1])
}

// shape turns a stretch of one direction into glyphs.
func (f *Fonts) shape(text []rune, start, end int, level bidi.Level, bold bool) (runs []shaping.Output) {
	whole := shaping.Input{Text: text, RunStart: start, RunEnd: end, Size: fixed.I(em),
		Language: language.NewLanguage(f.Language)}
	for _, input := range f.segmenter.Split(whole, f.chooser(bold)) {
		if input.Direction = di.DirectionLTR; level%2 == 1 {
			input.Direction = di.DirectionRTL
		}
		if input.Face == f.regular || input.Face == f.bold {
			input.FontFeatures = plainLetters
		}
		runs = append(runs, f.shaper.Shape(input))
	}
	return runs
}

// fromTheLeft orders a line's runs by rule L2 of Unicode's bidirectional algorithm.
func fromTheLeft(runs []shaping.Output, levels []bidi.Level) []shaping.Output {
	runs = slices.Clone(runs)
	for level := slices.Max(levels); level > 0; level-- {
		for start := 0; start < len(runs); start++ {
			end := start
			for end < len(runs) && levels[runs[end].Runes.Offset] >= level {
				end++
			}
			slices.Reverse(runs[start:end])
			start = end
		}
	}
	return runs
}

func (l *Line) add(run shaping.Output, text []rune) error {
	x := fixed.Int26_6(l.Width / l.Size * em * 64)
	told := -1 // Of the glyphs of a cluster, the first that takes room stands for its text.
	for _, g := range run.Glyphs {
		letters := text[g.TextIndex() : g.TextIndex()+g.RunesCount()]
		if g.GlyphID == 0 {
			lacking := slices.IndexFunc(letters, func(c rune) bool { return !draws(run.Face, c) })
			return MissingError{letters[max(lacking, 0)]}
		}
		p := placed{glyph{face: run.Face, id: g.GlyphID}, (x + g.XOffset).Round(), g.YOffset.Round()}
		if g.Advance != 0 && told != g.TextIndex() {
			p.text, told = string(letters), g.TextIndex()
		}
		if g.Advance != 0 || g.Width != 0 {
			l.glyphs = append(l.glyphs, p)
		}
		x += g.Advance
	}
	l.Width = float64(x) / 64 / em * l.Size
	return nil
}
