package ballots

import (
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

// A design is the pages of an election's ballots. The front pages show no code and are even in number, and the two
// parts are equally long. So, printed on one side or both, no sheet is shared by two voters or by a name and a code.
type design struct {
	*wording
	fonts *typeset.Fonts
	paper typeset.Paper
	front *flow

	mu sync.Mutex
	// parts holds a part's pages for each set of questions that has been needed.
	parts map[election.QuestionSet]*flow
}

func newDesign(w *wording, paper typeset.Paper, fontFiles []string) (*design, error) {
	fonts, err := typeset.NewFonts(typeset.Options{Files: fontFiles, Language: w.Code(),
		RightToLeft: w.Direction() == "rtl"})
	if err != nil {
		return nil, err
	}
	d := &design{wording: w, fonts: fonts, paper: paper, parts: map[election.QuestionSet]*flow{}}
	d.front = d.fit(11, d.layFront)
	for _, key := range []string{"ballot.spare", "ballot.number", "ballot.page", "ballot.serial", "ballot.part"} {
		d.front.Measure(w.Text(key), style{Size: smallest})
	}
	return d, d.front.Err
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
	if d.parts[questions] == nil {
		d.parts[questions] = d.fit(largest, func(f *flow, size float64) { d.layPart(f, size, questions) })
	}
	return d.parts[questions]
}

// pages is the length of a ballot that has these questions. An error means that they cannot be printed.
func (d *design) pages(questions election.QuestionSet) (int, error) {
	part := d.part(questions)
	return len(d.front.Pages) + 2*len(part.Pages), part.Err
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
		// The envelope's number leads to a name, so it is never on a page with codes.
		printAll(d.front, d.envelope(at.to))
		for _, at.part = range []election.Part{election.A, election.B} {
			printAll(d.part(questions), d.Fingerprint)
		}
	}
	return doc.Close(d.Title)
}
