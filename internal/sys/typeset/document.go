package typeset

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf16"
)

// A Paper is a size in points.
type Paper struct{ Width, Height float64 }

// PaperNamed knows "a4", which is the default, and "letter".
func PaperNamed(name string) (Paper, error) {
	switch strings.ToLower(name) {
	case "", "a4":
		return Paper{595.28, 841.89}, nil
	case "letter":
		return Paper{612, 792}, nil
	}
	return Paper{}, fmt.Errorf("--paper %q is unknown; write a4 or letter", name)
}

// The objects that pages refer to before they are written.
const (
	pagesObject = iota + 1
	fontObject
)

// maxGlyphs is what a font's 16-bit numbers allow.
const maxGlyphs = 1<<16 - 2

// A Document writes a PDF, page by page. Its glyphs, whichever fonts they are from, go into one font of its own.
// Positions are from the top left corner. It keeps its first error for Close.
type Document struct {
	paper Paper
	fonts *Fonts
	out   *bufio.Writer
	err   error

	written int
	offsets []int // of each object, the first being number 1
	pages   []string
	page    *bytes.Buffer
	links   string // the page's annotations
	packer  *zlib.Writer

	glyphs   []glyph
	advances []int
	codes    map[glyph]int
}

// NewDocument starts a PDF. Every line drawn in it must come from these fonts.
func NewDocument(w io.Writer, paper Paper, fonts *Fonts) *Document {
	d := &Document{paper: paper, fonts: fonts, out: bufio.NewWriter(w), offsets: make([]int, fontObject),
		packer: zlib.NewWriter(nil), codes: map[glyph]int{}}
	d.printf("%%PDF-1.4\n%%\xe2\xe3\xcf\xd3\n")
	return d
}

// Fail makes Close return err, unless it is nil or there was one before.
func (d *Document) Fail(err error) { d.err = cmp.Or(d.err, err) }

func (d *Document) printf(format string, args ...any) {
	n, err := fmt.Fprintf(d.out, format, args...)
	d.written += n
	d.Fail(err)
}

// put writes the object of that number, or a new one for 0, and returns a reference to it.
func (d *Document) put(number int, format string, args ...any) string {
	if number == 0 {
		d.offsets = append(d.offsets, 0)
		number = len(d.offsets)
	}
	d.offsets[number-1] = d.written
	d.printf("%d 0 obj\n%s\nendobj\n", number, fmt.Sprintf(format, args...))
	return fmt.Sprintf("%d 0 R", number)
}

func (d *Document) putStream(entries string, data []byte) string {
	var packed bytes.Buffer
	d.packer.Reset(&packed)
	_, err := d.packer.Write(data)
	d.Fail(errors.Join(err, d.packer.Close()))
	return d.put(0, "<<%s/Filter/FlateDecode/Length %d>>\nstream\n%s\nendstream", entries, packed.Len(), packed.Bytes())
}

// NewPage starts a page.
func (d *Document) NewPage() {
	d.endPage()
	d.page, d.links = new(bytes.Buffer), ""
}

func (d *Document) endPage() {
	if d.page == nil {
		return
	}
	annotations := ""
	if d.links != "" {
		annotations = "/Annots[" + d.links + "]"
	}
	d.pages = append(d.pages, d.put(0,
		"<</Type/Page/Parent %d 0 R/MediaBox[0 0 %g %g]/Resources<</Font<</F %d 0 R>>>>/Contents %s%s>>",
		pagesObject, d.paper.Width, d.paper.Height, fontObject, d.putStream("", d.page.Bytes()), annotations))
}

// Fill draws a rectangle, in a grey from 0 for black to 1 for white.
func (d *Document) Fill(x, y, width, height, grey float64) {
	fmt.Fprintf(d.page, "%g g %.2f %.2f %.2f %.2f re f\n", grey, x, d.paper.Height-y-height, width, height)
}

// Draw sets a line with its left end at x and its baseline at y.
func (d *Document) Draw(x, y float64, l Line) {
	grey := 0.0
	if l.Grey {
		grey = 0.25
	}
	fmt.Fprintf(d.page, "BT %g g/F %g Tf %.2f %.2f Td[<", grey, l.Size, x, d.paper.Height-y)
	pen, rise := 0, 0
	for _, g := range l.glyphs {
		if g.y != rise {
			rise = g.y
			fmt.Fprintf(d.page, ">]TJ %.2f Ts[<", float64(rise)*l.Size/em)
		}
		// A thousandth is only rounding.
		if gap := g.x - pen; gap > 1 || gap < -1 {
			fmt.Fprintf(d.page, ">%d<", -gap)
			pen = g.x
		}
		code := d.code(g.glyph)
		const digits = "0123456789abcdef"
		d.page.Write([]byte{digits[code>>12&15], digits[code>>8&15], digits[code>>4&15], digits[code&15]})
		pen += d.advances[code-1]
	}
	d.page.WriteString(">]TJ 0 Ts ET\n")
}

func (d *Document) code(g glyph) int {
	if d.codes[g] == 0 {
		d.fonts.mu.Lock()
		d.glyphs, d.advances = append(d.glyphs, g), append(d.advances, advance(g.face, g.id))
		d.fonts.mu.Unlock()
		d.codes[g] = len(d.glyphs)
	}
	return d.codes[g]
}

func utf16Hex(text string) string {
	var hex strings.Builder
	for _, unit := range utf16.Encode([]rune(text)) {
		fmt.Fprintf(&hex, "%04x", unit)
	}
	return hex.String()
}

// toUnicode is the map by which a reader turns glyphs back into text.
func (d *Document) toUnicode() []byte {
	var pairs []string
	for i, g := range d.glyphs {
		if g.text != "" {
			pairs = append(pairs, fmt.Sprintf("<%04x> <%s>\n", i+1, utf16Hex(g.text)))
		}
	}
	m := []byte("/CIDInit /ProcSet findresource begin 12 dict begin begincmap\n" +
		"/CIDSystemInfo <</Registry (Adobe) /Ordering (UCS) /Supplement 0>> def\n" +
		"/CMapName /Adobe-Identity-UCS def /CMapType 2 def\n1 begincodespacerange <0000> <ffff> endcodespacerange\n")
	for block := range slices.Chunk(pairs, 100) {
		m = fmt.Appendf(m, "%d beginbfchar\n%sendbfchar\n", len(block), strings.Join(block, ""))
	}
	return append(m, "endcmap CMapName currentdict /CMap defineresource pop end end\n"...)
}

func (d *Document) putFont() {
	if len(d.glyphs) > maxGlyphs {
		d.Fail(fmt.Errorf("one file takes at most %d different letters; put fewer pages in each", maxGlyphs))
	}
	d.fonts.mu.Lock()
	program := trueType(d.glyphs)
	d.fonts.mu.Unlock()
	const name = "/DDEMOS+Glyphs"
	descriptor := d.put(0, "<</Type/FontDescriptor/FontName%s/Flags 4/FontBBox[%d %[2]d %d %[3]d]/ItalicAngle 0"+
		"/Ascent %d/Descent %d/CapHeight 729/StemV 80/FontFile2 %s>>",
		name, boxLow, boxHigh, ascent, descent, d.putStream(fmt.Sprint("/Length1 ", len(program)), program))
	glyphs := d.put(0, "<</Type/Font/Subtype/CIDFontType2/BaseFont%s/FontDescriptor %s/CIDToGIDMap/Identity"+
		"/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>/W[1 %v]>>", name, descriptor, d.advances)
	d.put(fontObject, "<</Type/Font/Subtype/Type0/BaseFont%s/Encoding/Identity-H/DescendantFonts[%s]/ToUnicode %s>>",
		name, glyphs, d.putStream("", d.toUnicode()))
}

// Close ends the PDF, and gives it the title that a viewer shows.
func (d *Document) Close(title string) error {
	d.endPage()
	d.putFont()
	pages := d.put(pagesObject, "<</Type/Pages/Count %d/Kids%v>>", len(d.pages), d.pages)
	root := d.put(0, "<</Type/Catalog/Pages %s>>", pages)
	info := d.put(0, "<</Title<feff%s>/Producer(ddemos)>>", utf16Hex(title))
	index := d.written
	d.printf("xref\n0 %d\n0000000000 65535 f \n", len(d.offsets)+1)
	for _, offset := range d.offsets {
		d.printf("%010d 00000 n \n", offset)
	}
	d.printf("trailer\n<</Size %d/Root %s/Info %s>>\nstartxref\n%d\n%%%%EOF\n", len(d.offsets)+1, root, info, index)
	d.Fail(d.out.Flush())
	return d.err
}
