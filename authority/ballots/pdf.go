package ballots

import (
	"fmt"
	"io"
	"strconv"

	"github.com/signintech/gopdf"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
)

// checker returns a function that refuses a recipient whose cover cannot be printed.
func (d *design) checker() func(ballotfile.Recipient) error {
	measure := newDocument(d.paper)
	return func(r ballotfile.Recipient) error {
		const roomAboveTitle = 200
		lines, s := d.address(measure, r)
		if float64(len(lines))*s.leading() > roomAboveTitle {
			return fmt.Errorf("voter %s: the address is too long for the cover; use --format html", describe(r))
		}
		if measure.err != nil {
			return fmt.Errorf("voter %s: %w", describe(r), measure.err)
		}
		return nil
	}
}

// write draws a batch of ballots as one PDF.
func (d *design) write(w io.Writer, batch []imprint) error {
	doc := newDocument(d.paper)
	doc.pdf.SetInfo(gopdf.PdfInfo{Title: d.Title, Producer: "ddemos"})
	for _, at := range batch {
		number := 0
		drawAll := func(pages []page, left string) {
			for _, p := range pages {
				doc.pdf.AddPage()
				for _, mark := range p {
					mark(doc, at)
				}
				number++
				d.footer(doc, left, number)
			}
		}
		// The envelope's number leads to a name, so it is never on a page with codes.
		drawAll(d.front, d.envelope(at.to))
		for _, at.part = range []election.Part{election.A, election.B} {
			drawAll(d.part, d.Fingerprint)
		}
	}
	if doc.err != nil {
		return doc.err
	}
	_, err := doc.pdf.WriteTo(w)
	return err
}

func (d *design) footer(doc *document, left string, number int) {
	s, y := style{size: 8.5, grey: true}, d.paper.H-margin+6
	right := d.Text("ballot.page", "page", strconv.Itoa(number), "pages", strconv.Itoa(d.pages()))
	doc.text(margin, y, s, left)
	doc.text(d.paper.W-margin-doc.width(right, s), y, s, right)
}
