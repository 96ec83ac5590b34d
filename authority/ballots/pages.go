package ballots

import (
	"strconv"

	"github.com/signintech/gopdf"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
)

var (
	titleStyle   = style{size: 20, bold: true}
	headingStyle = style{size: 13, bold: true}
	leadStyle    = style{size: 11.5, bold: true}
	bodyStyle    = style{size: 11}
	optionStyle  = style{size: 13}
	labelStyle   = style{size: 9, grey: true}
)

// A design is the pages of an election's ballots. The front pages show no code and are even in number, and the two
// parts are equally long. So, printed on one side or both, no sheet is shared by two voters or by a name and a code.
type design struct {
	*wording
	paper       gopdf.Rect
	front, part []page
}

func newDesign(w *wording, l *election.Layout, paper gopdf.Rect) (*design, error) {
	d, measure := &design{wording: w, paper: paper}, newDocument(paper)
	f := &flow{measure: measure, paper: paper}
	d.layCover(f)
	d.laySteps(f)
	if len(f.pages)%2 == 1 {
		f.newPage()
		f.paragraph(0, labelStyle, w.Text("ballot.empty_page"))
	}
	d.front = f.pages
	f = &flow{measure: measure, paper: paper}
	d.layPart(f, l)
	d.part = f.pages
	for _, key := range []string{"ballot.spare", "ballot.number", "ballot.page", "ballot.serial", "ballot.part"} {
		measure.wrap(w.Text(key), labelStyle, paper.W)
	}
	return d, measure.err
}

func (d *design) pages() int { return len(d.front) + 2*len(d.part) }

// The window of a DL or C5 envelope, and of a No. 10 for Letter paper.
const (
	windowLeft   = 71.0
	windowTop    = 160.0
	windowWidth  = 230.0
	windowHeight = 84.0
)

// address fits a recipient into the envelope's window, as far as it stays legible.
func (d *design) address(doc *document, r ballotfile.Recipient) (lines []string, s style) {
	for s.size = 12; ; s.size-- {
		lines = nil
		for _, line := range d.addressLines(r) {
			lines = append(lines, doc.wrap(line, s, windowWidth)...)
		}
		if float64(len(lines))*s.leading() <= windowHeight || s.size == 7 {
			return lines, s
		}
	}
}

func (d *design) layCover(f *flow) {
	f.newPage()
	f.draw(func(doc *document, at imprint) {
		lines, s := d.address(doc, at.to)
		for i, line := range lines {
			doc.text(windowLeft, windowTop+s.size+float64(i)*s.leading(), s, line)
		}
	})
	const indent = windowLeft - margin
	f.y = 370
	f.fill(windowLeft, f.y, 48, 4, 0)
	f.y += 18
	f.paragraph(indent, style{size: 14, grey: true}, d.Text("ballot.yours"))
	f.y += 4
	f.paragraph(indent, style{size: 26, bold: true}, d.Title)
	f.y += 22
	f.paragraph(indent, leadStyle, d.Text("vote.hours"))
	f.paragraph(indent, style{size: 12}, d.Hours)
	f.y += 22
	f.paragraph(indent, style{size: 12}, d.Text("ballot.private")+" "+d.Text("ballot.opened"))
}

func (d *design) laySteps(f *flow) {
	f.newPage()
	f.paragraph(0, titleStyle, d.Text("ballot.how"))
	f.y += 8
	const indent = 28
	for i, s := range d.Steps {
		f.need(f.height(indent, leadStyle, s.Lead) + f.height(indent, bodyStyle, s.Detail))
		f.text(margin, f.y+17, titleStyle, strconv.Itoa(i+1))
		f.paragraph(indent, leadStyle, s.Lead)
		f.paragraph(indent, bodyStyle, s.Detail)
		f.y += 8
	}
	section := func(key string) {
		f.need(60)
		f.y += 7
		f.rule(0.5, 0.6)
		f.y += 7
		f.paragraph(0, leadStyle, d.Text(key))
		f.y += 2
	}
	section("vote.hours")
	f.paragraph(0, bodyStyle, d.Hours)
	if len(d.Ways) > 0 {
		section("ballot.where")
	}
	column := 0.0
	for _, w := range d.Ways {
		column = max(column, min(f.measure.width(w.Channel, bodyStyle)+14, f.width()/2))
	}
	for _, w := range d.Ways {
		f.need(bodyStyle.leading())
		f.text(margin, f.y+bodyStyle.size, style{size: bodyStyle.size, grey: true}, w.Channel)
		f.paragraph(column, bodyStyle, w.Address)
		f.y += 1.5
	}
	section("ballot.boards")
	for _, url := range d.Boards {
		f.paragraph(0, bodyStyle, url)
	}
	section("vote.fingerprint")
	f.paragraph(0, bodyStyle, d.Fingerprint)
}

func (d *design) layPart(f *flow, l *election.Layout) {
	continued := ""
	f.header = func() {
		top := f.y
		f.draw(func(doc *document, at imprint) {
			doc.text(margin, top+22, style{size: 26, bold: true}, d.partHeading(at.part))
			serial := d.serial(at.ballot)
			doc.text(f.right()-doc.width(serial, leadStyle), top+22, leadStyle, serial)
		})
		f.y += 30
		f.paragraph(0, style{size: 11, grey: true}, d.Title)
		f.y += 5
		f.rule(1.5, 0)
		f.y += 12
		if continued != "" {
			f.paragraph(0, headingStyle, d.Text("ballot.continued", "question", continued))
			f.y += 6
		}
	}
	row := d.newRow(f, l)
	for q, question := range d.Questions {
		continued = ""
		// A question starts only where its first two lines fit too.
		f.need(min(labelStyle.leading()+f.height(0, headingStyle, question.Text)+f.height(0, bodyStyle, question.Rule)+12+
			row.height(question.Lines[0])+row.height(question.Lines[1]), f.paper.H/2))
		continued = question.Heading
		f.paragraph(0, style{size: 10, bold: true, grey: true}, question.Heading)
		f.paragraph(0, headingStyle, question.Text)
		f.y += 2
		f.paragraph(0, bodyStyle, question.Rule)
		f.y += 6
		for i, line := range question.Lines {
			row.lay(q, i, line)
		}
		f.y += 18
	}
}
