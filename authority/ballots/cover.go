package ballots

import (
	"errors"
	"strconv"
	"strings"

	"ddemos/authority/internal/ballotfile"
	"ddemos/internal/sys/typeset"
)

// The window of a DL or C5 envelope, and of a No. 10 for Letter paper, and the room down to the title.
const (
	windowLeft     = 71.0
	windowTop      = 160.0
	windowWidth    = 230.0
	windowHeight   = 86.0
	roomAboveTitle = 200.0
)

var errLongAddress = errors.New("the address is too long for the cover")

// address fits a recipient into the envelope's window, as far as it stays legible.
func (d *design) address(r ballotfile.Recipient) ([]typeset.Line, error) {
	const leastSize = 8
	for s := (style{Size: 12}); ; s.Size-- {
		lines, err := d.fonts.Wrap(strings.Join(d.addressLines(r), "\n"), s, windowWidth)
		switch height := float64(len(lines)) * s.Leading(); {
		case err != nil || height <= windowHeight || s.Size == leastSize && height <= roomAboveTitle:
			return lines, err
		case s.Size == leastSize:
			return nil, errLongAddress
		}
	}
}

// layFront lays out the cover, and on its back the instructions, unless those must follow a link.
func (d *design) layFront(f *flow, size float64) {
	d.layCover(f)
	if !d.layout.Links {
		d.laySteps(f, size)
	}
	d.endSheet(f, size)
}

// endSheet makes the pages even in number, so that what follows starts a sheet even when printed on both sides.
func (d *design) endSheet(f *flow, size float64) {
	if len(f.Pages)%2 == 1 {
		f.NewPage()
		f.Paragraph(0, style{Size: size, Grey: true}, d.Text("ballot.empty_page"))
	}
}

func (d *design) layCover(f *flow) {
	f.NewPage()
	f.Mark(func(doc *typeset.Document, at imprint) {
		lines, err := d.address(at.to)
		doc.Fail(err)
		for i, line := range lines {
			doc.Draw(windowLeft, windowTop+line.Size+float64(i)*line.Leading(), line)
		}
	})
	const indent = windowLeft - typeset.Margin
	lead, body := style{Size: 12, Bold: true}, style{Size: 12}
	f.Y = windowTop + roomAboveTitle + 10
	f.Fill(indent, 48, 4, 0)
	f.Y += 18
	f.Paragraph(indent, style{Size: 14, Grey: true}, d.Text("ballot.yours"))
	f.Y += 4
	f.Paragraph(indent, style{Size: 26, Bold: true}, d.Title)
	f.Y += 22
	if d.Replaces != "" {
		f.Paragraph(indent, body, d.Replaces)
		f.Y += 12
	}
	if d.layout.Weighted() {
		f.Need(f.Height(d.weight(1), lead, f.Width()))
		f.Field(place{Indent: indent, Y: f.Baseline(lead)}, lead, func(at imprint) string { return d.weight(at.to.Serial) })
		f.Y += lead.Leading() + 12
	}
	f.Paragraph(indent, lead, d.Text("vote.hours"))
	f.Paragraph(indent, body, d.Hours)
	if d.Extension != "" {
		f.Paragraph(indent, body, d.Extension)
	}
	if d.Contact != "" {
		f.Y += 12
		f.Paragraph(indent, lead, d.Text("vote.contact"))
		f.Paragraph(indent, body, d.Contact)
	}
	f.Y += 22
	f.Paragraph(indent, body, d.Private+" "+d.Text("ballot.opened"))
}

func (d *design) laySteps(f *flow, size float64) {
	title, lead, body := style{Size: 20, Bold: true}, style{Size: size, Bold: true}, style{Size: size}
	if len(d.Steps) > 0 {
		f.NewPage()
		f.Paragraph(0, title, d.How)
		f.Y += 8
	}
	const indent = 28
	for i, s := range d.Steps {
		f.Need(f.Height(s.Lead, lead, f.Width()-indent) + f.Height(s.Detail, body, f.Width()-indent))
		f.Text(place{Y: f.Baseline(title)}, title, strconv.Itoa(i+1))
		f.Paragraph(indent, lead, s.Lead)
		f.Paragraph(indent, body, s.Detail)
		f.Y += 8
	}
	section := func(key string) { d.laySection(f, size, key) }
	section("vote.hours")
	f.Paragraph(0, body, d.Hours)
	if len(d.Ways) > 0 {
		section("ballot.where")
	}
	column := 0.0
	for _, w := range d.Ways {
		column = max(column, min(f.Measure(w.Channel, body)+14, f.Width()/2))
	}
	for _, w := range d.Ways {
		f.Need(body.Leading())
		f.Text(place{Y: f.Baseline(body)}, style{Size: size, Grey: true}, w.Channel)
		f.Paragraph(column, body, w.Address)
		f.Y += 1.5
	}
	section("ballot.boards")
	f.Paragraph(0, body, strings.Join(d.Boards, "\n"))
	section("vote.fingerprint")
	f.Paragraph(0, body, d.Fingerprint)
}

// laySection sets a rule, and below it the heading that has this key.
func (d *design) laySection(f *flow, size float64, key string) {
	f.Need(50)
	f.Y += 7
	f.Rule(0.5, 0.6)
	f.Y += 7
	f.Paragraph(0, style{Size: size, Bold: true}, d.Text(key))
	f.Y += 2
}
