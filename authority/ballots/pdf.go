package ballots

import (
	"cmp"
	"io"
	"strconv"
	"sync"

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

// A design is the pages of an election's ballots. The front pages show no code or link. They are even in number, as are
// those of the link, and the two parts are equally long. So, printed on one side or both, no sheet is shared by two
// voters, by a name and a code or link, or by a link and a part.
type design struct {
	*wording
	fonts *typeset.Fonts
	paper typeset.Paper
	// link has no pages in an election without links.
	front, link *flow

	mu sync.Mutex
	// laidOut holds a part's pages for each set of questions that has been needed.
	laidOut map[election.QuestionSet]*flow
}

func newDesign(w *wording, paper typeset.Paper, fontFiles []string) (*design, error) {
	fonts, err := typeset.NewFonts(typeset.Options{Files: fontFiles, Language: w.Code(),
		RightToLeft: w.Direction() == "rtl"})
	if err != nil {
		return nil, err
	}
	d := &design{wording: w, fonts: fonts, paper: paper, link: new(flow), laidOut: map[election.QuestionSet]*flow{}}
	d.front = d.fit(11, d.layFront)
	if w.layout.Links {
		d.link = d.fit(11, d.layLinkSheet)
	}
	for _, key := range []string{"ballot.spare", "ballot.number", "ballot.page", "ballot.serial", "ballot.part"} {
		d.front.Measure(w.Text(key), style{Size: smallest})
	}
	return d, cmp.Or(d.front.Err, d.link.Err)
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

func (d *design) part(questions election.QuestionSet) *flow {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.laidOut[questions] == nil {
		d.laidOut[questions] = d.fit(largest, func(f *flow, size float64) { d.layPart(f, size, questions) })
	}
	return d.laidOut[questions]
}

// pages is the length of a ballot that has these questions. An error means that they cannot be printed.
func (d *design) pages(questions election.QuestionSet) (pages int, err error) {
	pages = len(d.front.Pages) + len(d.link.Pages)
	for range d.parts {
		part := d.part(questions)
		pages, err = pages+len(part.Pages), part.Err
	}
	return pages, err
}

// write draws a batch of ballots as one PDF.
func (d *design) write(w io.Writer, batch []imprint) error {
	doc := typeset.NewDocument(w, d.paper, d.fonts)
	for _, at := range batch {
		number, questions := 0, questionsOn(at.ballot)
		pages, err := d.pages(questions)
		doc.Fail(err)
		printAll := func(f *flow, foot string) {
			for _, p := range f.Pages {
				p.Print(doc, at)
				number++
				f.Footer(doc, foot, d.Text("ballot.page", "page", strconv.Itoa(number), "pages", strconv.Itoa(pages)))
			}
		}
		// The envelope's number leads to a name, so it is never on a page with codes or a link.
		printAll(d.front, d.envelope(at.to))
		printAll(d.link, d.Fingerprint)
		for _, at.part = range d.parts {
			printAll(d.part(questions), d.Fingerprint)
		}
	}
	return doc.Close(d.Title)
}
