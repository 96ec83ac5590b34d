package ballots

import (
	"embed"
	htmltemplate "html/template"
	"io"
	texttemplate "text/template"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
)

//go:embed templates
var templates embed.FS

var (
	htmlTemplates = htmltemplate.Must(htmltemplate.ParseFS(templates, "templates/ballot.html"))
	textTemplate  = texttemplate.Must(texttemplate.New("ballot.txt").Funcs(texttemplate.FuncMap{
		"next": func(i int) int { return i + 1 },
	}).ParseFS(templates, "templates/ballot.txt"))
)

// A view is one ballot, as the templates take it.
type view struct {
	*wording
	Address          []string
	Envelope, Serial string
	Parts            []partView
}

type partView struct {
	Heading   string
	Questions []questionView
}

type questionView struct {
	Heading, Text, Rule string
	Lines               []lineView
}

type lineView struct{ Number, Label, Code, Receipt string }

func (w *wording) view(to ballotfile.Recipient, b *ballotfile.Ballot) view {
	v := view{wording: w, Address: w.addressLines(to), Envelope: w.envelope(to), Serial: w.serial(b)}
	for p, questions := range b.Parts {
		part := partView{Heading: w.partHeading(election.Part(p))}
		for i, q := range w.Questions {
			shown := questionView{Heading: q.Heading, Text: q.Text, Rule: q.Rule}
			for j, l := range q.Lines {
				shown.Lines = append(shown.Lines, lineView{l.Number, l.Label, questions[i][j].Code, questions[i][j].Receipt})
			}
			part.Questions = append(part.Questions, shown)
		}
		v.Parts = append(v.Parts, part)
	}
	return v
}

// writeHTML writes a batch of ballots as one page that needs no other file.
func (w *wording) writeHTML(out io.Writer, paper string, batch []stamp) error {
	head := struct {
		*wording
		Paper string
	}{w, paper}
	if err := htmlTemplates.ExecuteTemplate(out, "print-start", head); err != nil {
		return err
	}
	for _, at := range batch {
		if err := htmlTemplates.ExecuteTemplate(out, "print", w.view(at.to, at.ballot)); err != nil {
			return err
		}
	}
	_, err := io.WriteString(out, "</body>\n</html>\n")
	return err
}

// Isolate keeps groups of digits in order within right-to-left plain text.
func (v view) Isolate(digits string) string {
	if v.Direction() == "rtl" {
		return "\u202a" + digits + "\u202c"
	}
	return digits
}
