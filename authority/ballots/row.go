package ballots

import (
	"ddemos/election"
	"ddemos/internal/node/codesfile"
)

// A row sets each line of a ballot: its option, and under that its code and
// receipt. Full-size codes leave no room beside them, so their receipt goes below.
type row struct {
	*flow
	codeLabel, receiptLabel string
	digits                  style
	codeX                   float64
	receiptLabelX, receiptX float64
	receiptDrop             float64
}

const (
	rowIndent  = 28.0
	rowPadding = 5.0
	labelGap   = 6.0
)

func (d *design) newRow(f *flow, l *election.Layout) *row {
	r := &row{flow: f, codeLabel: d.Text("ballot.code"), receiptLabel: d.Text("ballot.receipt"),
		digits: style{size: 16, bold: true}}
	codeLabel := f.measure.width(r.codeLabel, labelStyle) + labelGap
	receiptLabel := f.measure.width(r.receiptLabel, labelStyle) + labelGap
	// All digits are equally wide, so any code measures them all.
	code := f.measure.width(l.ShowCode(election.Code{}), r.digits)
	receipt := f.measure.width(l.ShowReceipt(0), style{size: r.digits.size})
	left, room := margin+rowIndent, f.width()-rowIndent-rowPadding
	if scale := min((room-codeLabel-receiptLabel-16)/(code+receipt), 1); scale*r.digits.size >= 13 {
		r.digits.size *= scale
		r.codeX, r.receiptX = left+codeLabel, left+room-receipt*scale
		r.receiptLabelX = r.receiptX - receiptLabel
		return r
	}
	labels := max(codeLabel, receiptLabel)
	r.digits.size *= min((room-labels)/code, 1)
	r.codeX, r.receiptX, r.receiptLabelX, r.receiptDrop = left+labels, left+labels, left, r.digits.leading()
	return r
}

func (r *row) height(l line) float64 {
	return r.flow.height(rowIndent, optionStyle, l.Label) + r.digits.leading() + r.receiptDrop + 2*rowPadding
}

// lay sets one line between two rules, so that no code can be read with the wrong option.
func (r *row) lay(question, index int, l line) {
	height := r.height(l)
	r.need(height)
	top := r.y
	if index%2 == 0 {
		r.fill(margin, top, r.width(), height, 0.95)
	}
	r.rule(0.5, 0.5)
	r.y += rowPadding
	r.text(margin+rowIndent-8-r.measure.width(l.Number, labelStyle), r.y+optionStyle.size, labelStyle, l.Number)
	r.paragraph(rowIndent, optionStyle, l.Label)
	y := r.y + r.digits.size
	printed := func(at imprint) codesfile.Line { return at.ballot.Parts[at.part][question][index] }
	r.text(margin+rowIndent, y, labelStyle, r.codeLabel)
	r.draw(func(d *document, at imprint) { d.text(r.codeX, y, r.digits, printed(at).Code) })
	r.text(r.receiptLabelX, y+r.receiptDrop, labelStyle, r.receiptLabel)
	r.draw(func(d *document, at imprint) {
		d.text(r.receiptX, y+r.receiptDrop, style{size: r.digits.size}, printed(at).Receipt)
	})
	r.y = top + height
	r.rule(0.5, 0.5)
}
