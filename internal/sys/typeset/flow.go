package typeset

import (
	"cmp"
	"math"
)

// Margin is wide enough for any office printer. The footer stands within the lower one.
const Margin = 40.0

// A Page is laid out once, and drawn any number of times. T is what differs from one copy to the next.
type Page[T any] []func(*Document, T)

// Print adds a copy of the page to a document.
func (p Page[T]) Print(d *Document, of T) {
	d.NewPage()
	for _, mark := range p {
		mark(d, of)
	}
}

// A Flow lays text down a column, and starts new pages as they fill. An indent counts from the margin at which lines
// start, so a right-to-left language gets the mirror image. The flow keeps its first error in Err.
type Flow[T any] struct {
	*Fonts
	Paper Paper
	Pages []Page[T]
	// Y is how far down the last page is filled.
	Y float64
	// Header starts each page.
	Header func()
	Err    error
}

// Width is the room between the margins.
func (f *Flow[T]) Width() float64 { return f.Paper.Width - 2*Margin }

// Left gives the left edge of something that starts at an indent.
func (f *Flow[T]) Left(indent, width float64) float64 {
	if f.RightToLeft {
		return f.Paper.Width - Margin - indent - width
	}
	return Margin + indent
}

// NewPage starts a page.
func (f *Flow[T]) NewPage() {
	f.Pages, f.Y = append(f.Pages, nil), Margin
	if header := f.Header; header != nil {
		f.Header = nil // a header that fills its page must not start another header
		header()
		f.Header = header
	}
}

// Need starts a new page unless this much room is left.
func (f *Flow[T]) Need(height float64) {
	if len(f.Pages) == 0 || f.Y+height > f.Paper.Height-Margin-6 {
		f.NewPage()
	}
}

// Mark adds something to draw on each copy of the last page.
func (f *Flow[T]) Mark(mark func(*Document, T)) {
	last := &f.Pages[len(f.Pages)-1]
	*last = append(*last, mark)
}

// Lines breaks text to a width.
func (f *Flow[T]) Lines(text string, s Style, width float64) []Line {
	lines, err := f.Wrap(text, s, width)
	f.Err = cmp.Or(f.Err, err)
	return lines
}

// Measure is the width of text that is not broken.
func (f *Flow[T]) Measure(text string, s Style) (width float64) {
	for _, l := range f.Lines(text, s, math.Inf(1)) {
		width = max(width, l.Width)
	}
	return width
}

// Height is the room that text takes in a column of this width.
func (f *Flow[T]) Height(text string, s Style, width float64) float64 {
	return float64(len(f.Lines(text, s, width))) * s.Leading()
}

// A Place is where a short text stands: on a baseline, starting at an indent or, with End, ending there.
type Place struct {
	Indent, Y float64
	End       bool
}

func (f *Flow[T]) draw(d *Document, at Place, l Line) {
	if at.End {
		at.Indent -= l.Width
	}
	d.Draw(f.Left(at.Indent, l.Width), at.Y, l)
}

// Text sets a short text.
func (f *Flow[T]) Text(at Place, s Style, text string) {
	for _, l := range f.Lines(text, s, math.Inf(1)) {
		f.Mark(func(d *Document, _ T) { f.draw(d, at, l) })
	}
}

// Field sets a short text that differs from copy to copy.
func (f *Flow[T]) Field(at Place, s Style, text func(T) string) {
	f.Mark(func(d *Document, of T) { f.Put(d, at, s, text(of)) })
}

// Put draws a short text at once, on a page that is being printed.
func (f *Flow[T]) Put(d *Document, at Place, s Style, text string) {
	lines, err := f.Wrap(text, s, math.Inf(1))
	d.Fail(err)
	for _, l := range lines {
		f.draw(d, at, l)
	}
}

// Footer draws a short text at each end of a page's foot.
func (f *Flow[T]) Footer(d *Document, start, end string) {
	s, y := Style{Size: 10, Grey: true}, f.Paper.Height-Margin+12
	f.Put(d, Place{Y: y}, s, start)
	f.Put(d, Place{Indent: f.Width(), Y: y, End: true}, s, end)
}

// Fill draws a rectangle down from Y.
func (f *Flow[T]) Fill(indent, width, height, grey float64) {
	x, y := f.Left(indent, width), f.Y
	f.Mark(func(d *Document, _ T) { d.Fill(x, y, width, height, grey) })
}

// Rule draws a line across the column at Y.
func (f *Flow[T]) Rule(thickness, grey float64) { f.Fill(0, f.Width(), thickness, grey) }

// Column sets text in a column of this width, and moves Y below it.
func (f *Flow[T]) Column(indent, width float64, s Style, text string) {
	for _, l := range f.Lines(text, s, width) {
		f.Need(s.Leading())
		at := Place{Indent: indent, Y: f.Baseline(s)}
		f.Mark(func(d *Document, _ T) { f.draw(d, at, l) })
		f.Y += s.Leading()
	}
}

// Paragraph sets text from an indent to the far margin.
func (f *Flow[T]) Paragraph(indent float64, s Style, text string) {
	f.Column(indent, f.Width()-indent, s, text)
}

// Baseline is that of a line that starts at Y.
func (f *Flow[T]) Baseline(s Style) float64 { return f.Y + 0.95*s.Size }
