package typeset

import (
	"bytes"
	"errors"
	"image"
	"image/png"
	"io"
	"log"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/go-text/typesetting/fontscan"

	"ddemos/internal/testkit/electiontest"
)

var plain = Style{Size: 12}

func newFonts(t *testing.T, opts Options) *Fonts {
	t.Helper()
	f, err := NewFonts(opts)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func line(t *testing.T, f *Fonts, text string, s Style) Line {
	t.Helper()
	lines, err := f.Wrap(text, s, math.Inf(1))
	if _, missing := errors.AsType[MissingError](err); missing {
		electiontest.Lack(t, "the Noto fonts")
	}
	if err != nil || len(lines) != 1 {
		t.Fatalf("%q gave %d lines, %v", text, len(lines), err)
	}
	return lines[0]
}

// seen is a line's text as the eye passes over it from the left.
func seen(l Line) (text string) {
	for _, g := range l.glyphs {
		text += g.text
	}
	return text
}

func TestTextRunsInItsOwnDirection(t *testing.T) {
	for _, c := range []struct {
		rightToLeft bool
		text, want  string
	}{
		{false, "אבג דה", "הד גבא"},
		{false, "אב 12 גד", "דג 12 בא"},
		{false, "Ann אב 12 גד, 34 Lee 56", "Ann 34 ,דג 12 בא Lee 56"},
		{false, "Ann 12 אב", "Ann 12 בא"},
		{true, "1234 5678 90", "1234 5678 90"},
		{true, "SSH אב", "בא SSH"},
		{true, Labelled("אב", "Who?"), "Who? :בא"},
		{false, Labelled("One", "Who 1?"), "One: Who 1?"},
		{false, Labelled("One", "אב Ann גד?"), "?דג Ann בא :One"},
	} {
		if got := seen(line(t, newFonts(t, Options{RightToLeft: c.rightToLeft}), c.text, plain)); got != c.want {
			t.Errorf("%+q stands as %+q, want %+q", c.text, got, c.want)
		}
	}
}

func TestArabicLettersJoin(t *testing.T) {
	f := newFonts(t, Options{})
	alone, joined := line(t, f, "م", plain).glyphs[0], line(t, f, "ممم", plain).glyphs
	if slices.ContainsFunc(joined, func(g placed) bool { return g.id == alone.id }) {
		t.Error("a letter within a word has the form of one that stands alone")
	}
}

func TestLinesKeepToTheirWidthAndLoseNothing(t *testing.T) {
	text := "A few words\tand " + strings.Repeat("Donau\u00addampfschiff", 9) + "\n\nend"
	lines, err := newFonts(t, Options{}).Wrap(text, plain, 100)
	all := ""
	for _, l := range lines {
		if all += seen(l); l.Width > 100 {
			t.Errorf("%q is %g wide", seen(l), l.Width)
		}
	}
	letters := strings.NewReplacer(" ", "", "\t", "", "\n", "", "\u00ad", "")
	if err != nil || letters.Replace(all) != letters.Replace(text) {
		t.Errorf("got %q, %v", all, err)
	}
}

func TestAGivenFontStandsInForTheMachines(t *testing.T) {
	f := newFonts(t, Options{})
	file := f.machine().FontLocation(line(t, f, "林", plain).glyphs[0].face.Font).File
	none := func() *fontscan.FontMap { return fontscan.NewFontMap(log.New(io.Discard, "", 0)) }
	bare, given := newFonts(t, Options{}), newFonts(t, Options{Files: []string{file}})
	bare.machine, given.machine = none, none
	if _, err := bare.Wrap("Ann 林", plain, 100); !errors.Is(err, MissingError{'林'}) {
		t.Errorf("without a font: %v", err)
	}
	if _, err := given.Wrap("Ann 林", plain, 100); err != nil {
		t.Error(err)
	}
	if _, err := NewFonts(Options{Files: []string{"typeset_test.go"}}); err == nil {
		t.Error("a file that is no font was taken")
	}
}

// Poppler reads the PDF, so this shows that the font is sound: a square of ink is where the square sign was drawn.
func TestAnotherProgramDrawsAndReadsThePage(t *testing.T) {
	electiontest.NeedProgram(t, "pdftoppm")
	f := newFonts(t, Options{})
	var pdf bytes.Buffer
	d := NewDocument(&pdf, Paper{300, 100}, f)
	d.NewPage()
	d.Draw(0, 80, line(t, f, "■一 Zoë", Style{Size: 80})) // The second has cubic curves in most fonts.
	if err := d.Close("(title"); err != nil {
		t.Fatal(err)
	}
	run := func(program string, args ...string) []byte {
		cmd, complaints := exec.Command(program, args...), new(bytes.Buffer)
		cmd.Stdin, cmd.Stderr = bytes.NewReader(pdf.Bytes()), complaints
		out, err := cmd.Output()
		if err != nil || complaints.Len() > 0 {
			t.Fatalf("%s: %v: %s", program, err, complaints)
		}
		return out
	}
	if text := strings.TrimSpace(string(run("pdftotext", "-", "-"))); text != "■一 Zoë" {
		t.Errorf("the text reads %q", text)
	}
	picture, err := png.Decode(bytes.NewReader(run("pdftoppm", "-r", "72", "-png", "-")))
	if err != nil {
		t.Fatal(err)
	}
	for at, ink := range map[image.Point]bool{{24, 55}: true, {24, 20}: false, {88, 48}: true, {88, 65}: false} {
		if red, _, _, _ := picture.At(at.X, at.Y).RGBA(); (red < 0x8000) != ink {
			t.Errorf("ink at %v should be %v", at, ink)
		}
	}
}
