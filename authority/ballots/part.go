package ballots

import (
	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/sys/typeset"
)

// A table sets the lines of a part: a number, an option, its code and its receipt. An option stands beside its code
// where there is room, and above it where there is not.
type table struct {
	*flow
	words              *wording
	plain, bold, quiet style
	padding            float64
	// The indents of the columns, and the room for an option beside its code.
	option, code, receipt, beside float64
}

func (d *design) layPart(f *flow, size float64, questions election.QuestionSet) {
	t := d.newTable(f, size)
	// A page that starts between two blocks leaves the columns' names to the next block's heading.
	continued, betweenBlocks := "", false
	f.Header = func() {
		large := style{Size: 22, Bold: true}
		f.Field(place{Y: f.Baseline(large)}, large, func(at imprint) string { return d.partHeading(at.part) })
		f.Field(place{Indent: f.Width(), Y: f.Baseline(large), End: true}, style{Size: 12, Bold: true},
			func(at imprint) string { return d.serial(at.ballot) })
		f.Y += large.Leading()
		f.Paragraph(0, t.quiet, d.Title)
		f.Y += 3
		f.Rule(1.5, 0)
		f.Y += size
		if text := d.Text("ballot.continued", "question", continued); betweenBlocks {
			f.Paragraph(0, t.plain, text)
		} else if continued != "" {
			t.layLabels(text)
		}
	}
	for q := range questions.All() {
		question := d.Questions[q]
		continued = ""
		heading, text := style{Size: size + 1, Bold: true}, typeset.Labelled(question.Heading, question.Text)
		asked := d.layout.Questions[q]
		// A question starts only where its first lines fit too.
		f.Need(min(f.Height(text, heading, f.Width())+t.height(question.Rule, 0)+t.opening(asked, question.Lines),
			f.Paper.Height/2))
		f.Paragraph(0, heading, text)
		if asked.Ranked() {
			f.Paragraph(0, t.plain, question.Rule)
		} else {
			t.layLabels(question.Rule)
		}
		continued = question.Heading
		for i, line := range question.Lines {
			if line.Block != "" {
				continued, betweenBlocks = question.Heading, true
				f.Need(t.opening(asked, question.Lines[i:]))
				t.layBlock(line.Block)
				continued, betweenBlocks = question.Heading+" · "+line.Rank, false
			}
			t.layLine(line, i%asked.BlockLines()%2 == 0,
				func(at imprint) codesfile.Line { return at.ballot.Parts[at.part][q][i] })
		}
		f.Y += size
	}
}

func (d *design) newTable(f *flow, size float64) *table {
	t := &table{flow: f, words: d.wording, padding: 2 + (size-smallest)*0.8, option: 2 * size,
		plain: style{Size: size}, bold: style{Size: size, Bold: true}, quiet: style{Size: smallest, Grey: true}}
	// All digits are equally wide, so any code measures them all.
	code := f.Measure(d.layout.ShowCode(election.Code{}), t.bold)
	receipt := max(f.Measure(d.layout.ShowReceipt(0), t.plain), f.Measure(d.Text("ballot.receipt"), t.quiet))
	t.receipt = f.Width() - 4 - receipt
	t.code = t.receipt - 1.4*size - code
	if t.code < 0 && size > smallest { // Full-size codes do not fit in large type.
		return d.newTable(f, size-0.5)
	}
	t.beside = t.code - 0.7*size
	return t
}

// room gives the width for a text that starts at an indent, and whether the codes' columns are free beside it.
func (t *table) room(text string, indent float64) (width float64, beside bool) {
	width, full := t.beside-indent, t.Width()-indent-4
	if t.Measure(text, t.plain) <= width ||
		width > 10*t.plain.Size && t.Height(text, t.plain, width) <= t.Height(text, t.plain, full)+t.plain.Leading() {
		return width + 0.1, true
	}
	return full, false
}

func (t *table) height(text string, indent float64) float64 {
	width, beside := t.room(text, indent)
	height := t.Height(text, t.plain, width) + 2*t.padding
	if !beside {
		height += t.plain.Leading()
	}
	return height
}

// layText sets a row's text, and returns the baseline of its columns, which are level with its last line.
func (t *table) layText(text string, indent float64) (baseline float64) {
	width, beside := t.room(text, indent)
	t.Y += t.padding
	if t.Column(indent, width, t.plain, text); !beside {
		t.Y += t.plain.Leading()
	}
	baseline = t.Baseline(t.plain) - t.plain.Leading()
	t.Y += t.padding
	return baseline
}

// opening is the room that the start of a block needs on one page. That is its first two lines or, so that a rank's
// lines stand under their heading, all of a rank's block that takes no more than half a page.
func (t *table) opening(q election.Question, lines []Line) float64 {
	least := t.height(lines[0].Label, t.option) + t.height(lines[1].Label, t.option)
	if !q.Ranked() {
		return least
	}
	heading := t.plain.Size + t.Height(lines[0].Block, t.bold, t.Width()) + t.padding
	whole := heading
	for _, l := range lines[:q.BlockLines()] {
		if whole += t.height(l.Label, t.option); whole > t.Paper.Height/2 {
			return heading + least
		}
	}
	return whole
}

// layBlock sets the heading of a rank's block, over a heavy rule.
func (t *table) layBlock(heading string) {
	t.Y += 0.7 * t.plain.Size
	if t.Paragraph(0, t.bold, heading); t.Measure(heading, t.bold) < t.beside {
		t.layColumnNames(t.Baseline(t.bold) - t.bold.Leading())
	}
	t.Y += t.padding / 2
	t.Rule(1.5, 0)
	t.Y++
}

// layLabels sets what stands above a question's lines.
func (t *table) layLabels(text string) { t.layColumnNames(t.layText(text, 0)) }

func (t *table) layColumnNames(y float64) {
	t.Text(place{Indent: t.code, Y: y}, t.quiet, t.words.Text("ballot.code"))
	t.Text(place{Indent: t.receipt, Y: y}, t.quiet, t.words.Text("ballot.receipt"))
}

// layLine sets one line between two rules, so that no code can be read with the wrong option.
func (t *table) layLine(l Line, shaded bool, printed func(imprint) codesfile.Line) {
	height := t.height(l.Label, t.option)
	t.Need(height)
	if shaded {
		t.Fill(0, t.Width(), height, 0.94)
	}
	t.Rule(0.5, 0.5)
	t.Text(place{Indent: t.option - 6, Y: t.Baseline(t.plain) + t.padding, End: true}, t.quiet, l.Number)
	y := t.layText(l.Label, t.option)
	t.Field(place{Indent: t.code, Y: y}, t.bold, func(at imprint) string { return printed(at).Code })
	t.Field(place{Indent: t.receipt, Y: y}, t.plain, func(at imprint) string { return printed(at).Receipt })
	t.Rule(0.5, 0.5)
}
