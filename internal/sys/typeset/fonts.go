// Package typeset sets text in any script on the pages of a PDF. It never prints a stand-in for a letter: what no font
// has is an error.
//
// [Fonts] shapes text and breaks it into lines, a [Flow] lays lines out on pages, and a [Document] writes the pages.
// The shaping is go-text's. The PDF is written here, because Go's PDF libraries take characters, not shaped glyphs.
package typeset

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"os"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/fontscan"
	"github.com/go-text/typesetting/language"
	"github.com/go-text/typesetting/shaping"
)

const maxFontBytes = 256 << 20

// Options say which fonts to use, and for what language.
type Options struct {
	// Files are TrueType or OpenType fonts for the letters that the built-in Liberation Sans lacks.
	Files []string
	// Language is a code such as "ar", and RightToLeft says that its lines start at the right.
	Language    string
	RightToLeft bool
}

// Fonts takes each letter from the first that has it: the built-in font, the given files, and the machine's fonts.
// It is safe for concurrent use.
type Fonts struct {
	Options
	regular, bold *font.Face
	given         []*font.Face
	// machine scans the machine's fonts, the first time that one is needed.
	machine func() *fontscan.FontMap

	// mu guards the faces too, since they keep caches.
	mu        sync.Mutex
	segmenter shaping.Segmenter
	shaper    shaping.HarfbuzzShaper
	wrapper   shaping.LineWrapper
}

// NewFonts loads the built-in font and the given ones.
func NewFonts(opts Options) (f *Fonts, err error) {
	f = &Fonts{Options: opts, machine: sync.OnceValue(scanMachine)}
	f.shaper.SetFontCacheSize(32)
	if f.regular, err = font.ParseTTF(bytes.NewReader(liberationsansregular.TTF)); err != nil {
		return nil, err
	}
	if f.bold, err = font.ParseTTF(bytes.NewReader(liberationsansbold.TTF)); err != nil {
		return nil, err
	}
	for _, path := range opts.Files {
		faces, err := readFont(path)
		if err != nil {
			return nil, fmt.Errorf("the font %s: %w; give a .ttf, .otf or .ttc file", path, err)
		}
		f.given = append(f.given, faces...)
	}
	return f, nil
}

func readFont(path string) ([]*font.Face, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.Size() > maxFontBytes {
		return nil, fmt.Errorf("it is over the limit of %d MiB", maxFontBytes>>20)
	}
	return font.ParseTTC(file)
}

// scanMachine finds no fonts if it fails, and the letter that needed one is then reported.
func scanMachine() *fontscan.FontMap {
	fonts := fontscan.NewFontMap(log.New(io.Discard, "", 0))
	cache, err := os.UserCacheDir()
	if err != nil {
		if cache, err = os.MkdirTemp("", "fonts"); err == nil {
			defer os.RemoveAll(cache) //nolint:errcheck // it holds only a list of fonts
		}
	}
	_ = fonts.UseSystemFonts(cache)
	return fonts
}

// A chooser picks the fonts of one text.
type chooser struct {
	*Fonts
	first  *font.Face
	aspect font.Aspect
	script language.Script
}

func (f *Fonts) chooser(bold bool) *chooser {
	if bold {
		return &chooser{Fonts: f, first: f.bold, aspect: font.Aspect{Weight: font.WeightBold}}
	}
	return &chooser{Fonts: f, first: f.regular}
}

// SetScript is called by the segmenter before the letters of each script.
func (c *chooser) SetScript(s language.Script) { c.script = s }

// ResolveFace returns a font that can draw the letter, or else the built-in one.
func (c *chooser) ResolveFace(letter rune) *font.Face {
	if _, ok := c.first.NominalGlyph(letter); ok {
		return c.first
	}
	for _, face := range c.given {
		if draws(face, letter) {
			return face
		}
	}
	machine := c.machine()
	machine.SetQuery(fontscan.Query{Families: []string{fontscan.SansSerif}, Aspect: c.aspect})
	// A sign that many scripts share has the script of its neighbours, whose fonts may lack it.
	for _, script := range []language.Script{c.script, language.LookupScript(letter)} {
		machine.SetScript(script)
		if face := machine.ResolveFace(letter); face != nil && draws(face, letter) {
			return face
		}
	}
	return c.first
}

// draws is false also for a font that has only a coloured picture of the letter.
func draws(face *font.Face, letter rune) bool {
	id, ok := face.NominalGlyph(letter)
	if ok {
		_, ok = face.GlyphData(id).(font.GlyphOutline)
	}
	return ok
}
