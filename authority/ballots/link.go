package ballots

import (
	"net/url"

	"ddemos/election"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/typeset"
)

// This file is what a link adds to a ballot: its words, and its page in a PDF.

// qrSide is 8 cm, in points. A module is then over a millimetre wide, which a cheap printer keeps sharp.
const qrSide = 228.0

// CheckLinkOnly refuses to leave the codes out of ballots that have nothing else.
func CheckLinkOnly(m *election.Manifest, linkOnly bool) error {
	if linkOnly && !m.Links {
		return exit.Usagef("--link-only: this election's ballots have no links; " +
			"leave the flag out, or set up again with links = true")
	}
	return nil
}

// addLink rewords a ballot that leads with its link. The typed codes become the other way, or with linkOnly go.
func (w *wording) addLink(m *election.Manifest, linkOnly bool) error {
	page, err := url.Parse(m.Network.BallotPageURL())
	if err != nil {
		return err
	}
	w.How, w.Private = w.Text("ballot.or_type"), w.Text("ballot.link_private")
	w.Trust = []string{w.Text("ballot.trust", "host", page.Hostname())}
	if linkOnly {
		w.Steps, w.Ways, w.parts = nil, nil, nil
		w.Trust = append(w.Trust, w.Text("ballot.link_only"), w.Private)
		return nil
	}
	w.Steps[len(w.Steps)-1].Detail += " " + w.Text("ballot.keep_link")
	w.Trust = append(w.Trust, w.Text("ballot.trust_typed"), w.Text("ballot.one_way"), w.Private)
	return nil
}

// layLinkSheet lays out the link, and on its back the instructions for typing. The link is the whole ballot, so it
// stands apart from the cover, which names the voter, and from the parts, one of which she may copy for an auditor.
func (d *design) layLinkSheet(f *flow, size float64) {
	body := style{Size: size + 1}
	f.NewPage()
	f.Paragraph(0, style{Size: 20, Bold: true}, d.Text("ballot.scan"))
	f.Paragraph(0, style{Size: smallest, Grey: true}, d.Title)
	f.Y += 10
	f.Paragraph(0, body, d.Text("ballot.scan_detail")+" "+d.Text("ballot.tap_detail"))
	f.Y += 6
	d.laySection(f, body.Size, "ballot.before_link")
	for _, text := range d.Trust {
		f.Y += 4
		f.Need(body.Leading())
		f.Text(place{Y: f.Baseline(body)}, body, "•")
		f.Paragraph(body.Size, body, text)
	}
	// Any higher, the QR code could shine through the cover into the envelope's window.
	f.Y = max(f.Y+12, windowTop+windowHeight+24)
	f.Need(qrSide)
	x, y := (f.Paper.Width-qrSide)/2, f.Y
	f.Mark(func(doc *typeset.Document, at imprint) { doc.Link(x, y, qrSide, at.ballot.Link.URL()) })
	f.Y += qrSide
	d.laySteps(f, size)
	d.endSheet(f, size)
}

// QR is the view's link as a QR code.
func (v view) QR() (typeset.QR, error) { return typeset.NewQR(v.Link) }
