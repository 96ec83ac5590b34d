package declaration

import (
	"ddemos/internal/messages/resulttext"
	"ddemos/internal/sys/typeset"
)

// This file lays out how rankings were counted.

// nameWidth is the room for an option's name beside a chart or a table.
const nameWidth = 150

var figure = typeset.Style{Size: 9}

func (s *sheet) layWorking(k *resulttext.Working) {
	s.subsection(k.Title)
	for _, e := range k.Entries {
		s.labelled(e.Label, e.Text())
	}
	s.subsection(k.Table.Caption)
	if k.Abridged != "" {
		s.Paragraph(0, quiet, k.Abridged)
	}
	if k.Chart != nil {
		s.layChart(k.Chart)
	}
	width := 0.0
	for _, text := range k.Table.Texts() {
		width = max(width, s.Measure(text, typeset.Style{Size: figure.Size, Bold: true})+10)
	}
	for _, part := range k.Table.Split(int((s.Width() - nameWidth) / width)) {
		s.layTable(part, width)
	}
}

func (s *sheet) subsection(title string) {
	s.Y += 10
	s.Need(100)
	s.Paragraph(0, strong, title)
	s.Y += 2
}

// headed lays out a head, and repeats it on each new page until the caller calls done.
func (s *sheet) headed(head func()) (done func()) {
	s.Y += 6
	s.Need(70)
	head()
	s.Header = head
	return func() { s.Header = nil }
}

func (s *sheet) layChart(c *resulttext.Chart) {
	const height, widest, paleGrey = 24.0, 60.0, 0.7
	step := min(widest, (s.Width()-nameWidth)/float64(len(c.Axis)))
	s.Paragraph(0, quiet, c.Legend)
	defer s.headed(func() {
		for i, label := range c.Axis {
			indent := nameWidth + (float64(i)+0.5)*step - s.Measure(label, figure)/2
			s.Text(typeset.Place{Indent: indent, Y: s.Baseline(figure)}, figure, label)
		}
		s.Y += figure.Leading()
	})()
	for _, track := range c.Tracks {
		room := max(height, s.Height(track.Name, figure, nameWidth-6)+s.Height(track.Fate, figure, nameWidth-6)) + 4
		s.Need(room)
		floor := s.Y + room
		s.Y += 3
		s.Column(0, nameWidth-6, figure, track.Name)
		s.Column(0, nameWidth-6, typeset.Style{Size: figure.Size, Grey: true}, track.Fate)
		level := func(of int) float64 { return floor - height*float64(of)/resulttext.ChartHeight }
		for i, column := range track.Columns {
			grey := paleGrey
			if column.Elected {
				grey = 0.25
			}
			s.Y = level(column.Height)
			s.Fill(nameWidth+(float64(i)+0.1)*step, 0.8*step, floor-s.Y, grey)
		}
		s.Y = level(c.Quota)
		for dash := 0.0; dash+2 < step*float64(len(c.Axis)); dash += 4 {
			s.Fill(nameWidth+dash, 2, 0.5, 0)
		}
		s.Y = floor
		s.Rule(0.5, paleGrey)
	}
}

// layTable sets a table whose columns, each of this width, fit across the page.
func (s *sheet) layTable(t resulttext.Table, width float64) {
	row := func(style typeset.Style, r resulttext.TableRow) {
		s.Need(s.Height(r.Name, style, nameWidth) + 3)
		s.Y += 1.5
		for i, cell := range r.Cells {
			at := typeset.Place{Indent: nameWidth + float64(i+1)*width, Y: s.Baseline(style), End: true}
			s.Text(at, typeset.Style{Size: style.Size, Grey: style.Grey, Bold: cell.Won}, cell.Text)
		}
		s.Column(0, nameWidth, style, r.Name)
		s.Y += 1.5
		s.Fill(0, nameWidth+float64(len(r.Cells))*width, 0.5, 0.6)
	}
	head := resulttext.TableRow{Name: t.Corner}
	for _, column := range t.Columns {
		head.Cells = append(head.Cells, resulttext.Cell{Text: column})
	}
	defer s.headed(func() { row(typeset.Style{Size: figure.Size, Grey: true}, head) })()
	for _, r := range t.Rows {
		row(figure, r)
	}
}
