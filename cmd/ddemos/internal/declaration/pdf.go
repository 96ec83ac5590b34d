package declaration

import (
	"io"
	"slices"
	"strconv"
	"strings"

	"ddemos/internal/sys/typeset"
)

const signatories = 3

var (
	body    = typeset.Style{Size: 11}
	strong  = typeset.Style{Size: 11, Bold: true}
	small   = typeset.Style{Size: 10}
	quiet   = typeset.Style{Size: 10, Grey: true}
	heading = typeset.Style{Size: 13, Bold: true}
)

// A sheet is a declaration being laid out. There is one copy, so its pages vary with nothing.
type sheet struct {
	*Declaration
	typeset.Flow[struct{}]
}

// WritePDF writes the declaration, with the audit's checks and lines for signatures.
func (d *Declaration) WritePDF(w io.Writer, paper typeset.Paper, fontFiles []string) error {
	fonts, err := typeset.NewFonts(typeset.Options{
		Files: fontFiles, Language: d.words.Code(), RightToLeft: d.words.Direction() == "rtl",
	})
	if err != nil {
		return err
	}
	s := &sheet{d, typeset.Flow[struct{}]{Fonts: fonts, Paper: paper}}
	s.layFacts()
	for _, q := range d.Questions {
		s.layQuestion(q)
	}
	s.layChecks()
	s.laySignatures()
	doc := typeset.NewDocument(w, paper, fonts)
	doc.Fail(s.Err)
	for i, page := range s.Pages {
		page.Print(doc, struct{}{})
		// Every page names its election, so that none can be swapped under the signatures.
		s.Footer(doc, d.fingerprint, d.words.Text("ballot.page", "page", strconv.Itoa(i+1), "pages",
			strconv.Itoa(len(s.Pages))))
	}
	return doc.Close(d.title)
}

func (s *sheet) word(name string) string { return s.words.Text("board." + name) }

func (s *sheet) section(title string) {
	s.Y += 14
	s.Need(110)
	s.Paragraph(0, heading, title)
	s.Y += 4
}

// labelled sets a label and its value side by side.
func (s *sheet) labelled(label, value string) {
	const column = 118
	height := max(s.Height(label, quiet, column-8), s.Height(value, small, s.Width()-column))
	s.Need(height)
	top := s.Y
	s.Column(0, column-8, quiet, label)
	s.Y = top
	s.Paragraph(column, small, value)
	s.Y = top + height + 2
}

func (s *sheet) layFacts() {
	s.Paragraph(0, typeset.Style{Size: 14, Grey: true}, s.word("declaration"))
	s.Paragraph(0, typeset.Style{Size: 22, Bold: true}, s.title)
	s.Y += 6
	s.Rule(1.5, 0)
	s.Y += 8
	for _, f := range s.facts {
		s.labelled(f.label, f.value)
	}
	for _, notice := range s.Notices {
		s.Y += 4
		s.Paragraph(0, strong, notice)
	}
}

func (s *sheet) layQuestion(q Question) {
	s.section(typeset.Labelled(q.Heading, q.Text))
	for _, headline := range q.Headlines {
		s.Paragraph(0, strong, headline.String())
	}
	sentences := slices.Concat([]string{strings.Join(q.Turnout, ". ") + "."}, q.Rules, []string{q.Spares})
	s.Paragraph(0, body, strings.TrimSpace(strings.Join(sentences, " ")))
	if q.Excess != "" {
		s.Paragraph(0, strong, q.Excess)
	}
	s.Y += 4
	shareWidth, votesWidth := s.Measure(q.ShareLabel, quiet)+16, max(70, s.Measure(q.VotesLabel, quiet)+8)
	for _, r := range q.Rows {
		votesWidth = max(votesWidth, s.Measure(r.Votes, body)+8)
	}
	row := func(style typeset.Style, name, votes, share string) {
		width := s.Width() - shareWidth - votesWidth
		s.Need(s.Height(name, style, width) + 4)
		s.Y += 2
		s.Text(typeset.Place{Indent: s.Width() - shareWidth, Y: s.Baseline(style), End: true}, style, votes)
		s.Text(typeset.Place{Indent: s.Width(), Y: s.Baseline(style), End: true}, style, share)
		s.Column(0, width, style, name)
		s.Y += 2
		s.Rule(0.5, 0.6)
	}
	row(quiet, s.word("option"), q.VotesLabel, q.ShareLabel)
	for _, r := range q.Rows {
		row(typeset.Style{Size: body.Size, Grey: r.Blank}, r.Name, r.Votes, r.Share)
	}
	if q.Working != nil {
		s.layWorking(q.Working)
	}
}

func (s *sheet) layChecks() {
	s.section(s.word("declaration_checks"))
	for _, c := range s.checks {
		s.labelled(c.Name, c.Detail)
	}
	for _, limit := range s.Limits {
		s.Y += 4
		s.Paragraph(0, small, limit)
	}
}

func (s *sheet) laySignatures() {
	const room, gap = 36, 16
	s.Y += 16
	s.Need(strong.Leading() + signatories*(room+quiet.Leading()+2))
	s.Paragraph(0, strong, s.word("declaration_sign"))
	width := (s.Width() - 2*gap) / 3
	for range signatories {
		s.Y += room
		for i, label := range []string{"declaration_name", "declaration_date", "declaration_signature"} {
			indent := float64(i) * (width + gap)
			s.Fill(indent, width, 0.5, 0)
			s.Text(typeset.Place{Indent: indent, Y: s.Baseline(quiet) + 2}, quiet, s.word(label))
		}
		s.Y += quiet.Leading() + 2
	}
}
