package ballots

import (
	"cmp"
	"io"
	"strconv"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/sys/typeset"
)

// An imprint is what differs from one copy of a page to the next.
type imprint struct {
	to     ballotfile.Recipient
	ballot *codesfile.Ballot
	part   election.Part
}

type (
	flow  = typeset.Flow[imprint]
	style = typeset.Style
	place = typeset.Place
)

// Nothing that a voter must read is smaller than smallest, in points.
const smallest, largest = 10, 13

// A design is the pages of an election's ballots. The front pages show no code and are even in number, and the two
// parts are equally long. So, printed on one side or both, no sheet is shared by two voters or by a name and a code.
type design struct {
	*wording
	fonts       *typeset.Fonts
	paper       typeset.Paper
	front, part *flow
}

func newDesign(w *wording, l *election.Layout, paper typeset.Paper, fontFiles []string) (*design, error) {
	fonts, err := typeset.NewFonts(typeset.Options{Files: fontFiles, Language: w.Code(),
		RightToLeft: w.Direction() == "rtl"})
	if err != nil {
		return nil, err
	}
	d := &design{wording: w, fonts: fonts, paper: paper}
	d.front = d.fit(11, d.layFront)
	d.part = d.fit(largest, func(f *flow, size float64) { d.layPart(f, size, l) })
	for _, key := range []string{"ballot.spare", "ballot.number", "ballot.page", "ballot.serial", "ballot.part"} {
		d.part.Measure(w.Text(key), style{Size: smallest})
	}
	return d, cmp.Or(d.front.Err, d.part.Err)
}

// fit lays pages out in the largest type that takes no more of them than the smallest does.
func (d *design) fit(most float64, lay func(f *flow, size float64)) (best *flow) {
	for size := most; size >= smallest; size -= 0.5 {
		f := &flow{Fonts: d.fonts, Paper: d.paper}
		if lay(f, size); best == nil || len(f.Pages) < len(best.Pages) {
			best = f
		}
	}
	return best
}

func (d *design) pages() int { return len(d.front.Pages) + 2*len(d.part.Pages) }

// write draws a batch of ballots as one PDF.
func (d *design) write(w io.Writer, batch []imprint) error {
	doc := typeset.NewDocument(w, d.paper, d.fonts)
	for _, at := range batch {
		number := 0
		printAll := func(f *flow, foot string) {
			for _, p := range f.Pages {
				p.Print(doc, at)
				number++
				f.Footer(doc, foot, d.Text("ballot.page", "page", strconv.Itoa(number), "pages", strconv.Itoa(d.pages())))
			}
		}
		// The envelope's number leads to a name, so it is never on a page with codes.
		printAll(d.front, d.envelope(at.to))
		for _, at.part = range []election.Part{election.A, election.B} {
			printAll(d.part, d.Fingerprint)
		}
	}
	return doc.Close(d.Title)
}
