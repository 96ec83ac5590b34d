package ballots

import (
	"github.com/signintech/gopdf"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/node/codesfile"
)

// Margins in points, wide enough for any office printer.
const (
	margin       = 50.0
	footerHeight = 14.0
)

// An imprint is what differs from one copy of a page to the next.
type imprint struct {
	to     ballotfile.Recipient
	ballot *codesfile.Ballot
	part   election.Part
}

// A page is laid out once for the election, and drawn once for each ballot.
type page []func(*document, imprint)

// A flow lays text down a column, and starts new pages as they fill.
type flow struct {
	measure *document
	paper   gopdf.Rect
	pages   []page
	y       float64
	// header starts each page.
	header func()
}

func (f *flow) width() float64 { return f.paper.W - 2*margin }

func (f *flow) right() float64 { return f.paper.W - margin }

func (f *flow) newPage() {
	f.pages, f.y = append(f.pages, nil), margin
	if header := f.header; header != nil {
		f.header = nil // a header that fills its page must not start another header
		header()
		f.header = header
	}
}

// need starts a new page unless this much room is left.
func (f *flow) need(height float64) {
	if len(f.pages) == 0 || f.y+height > f.paper.H-margin-footerHeight {
		f.newPage()
	}
}

func (f *flow) draw(mark func(*document, imprint)) {
	last := &f.pages[len(f.pages)-1]
	*last = append(*last, mark)
}

func (f *flow) text(x, y float64, s style, text string) {
	f.measure.width(text, s)
	f.draw(func(d *document, _ imprint) { d.text(x, y, s, text) })
}

func (f *flow) fill(x, y, width, height, grey float64) {
	f.draw(func(d *document, _ imprint) { d.fill(x, y, width, height, grey) })
}

func (f *flow) rule(thickness, grey float64) { f.fill(margin, f.y, f.width(), thickness, grey) }

// height is the room that paragraph would take.
func (f *flow) height(indent float64, s style, text string) float64 {
	return float64(len(f.measure.wrap(text, s, f.width()-indent))) * s.leading()
}

func (f *flow) paragraph(indent float64, s style, text string) {
	for _, line := range f.measure.wrap(text, s, f.width()-indent) {
		f.need(s.leading())
		f.text(margin+indent, f.y+s.size, s, line)
		f.y += s.leading()
	}
}
