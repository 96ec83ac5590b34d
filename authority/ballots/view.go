package ballots

import (
	"embed"
	htmltemplate "html/template"
	"io"
	"slices"
	texttemplate "text/template"

	"ddemos/authority/internal/ballotfile"
	"ddemos/internal/node/codesfile"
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
	Address []string
	// These four are for mail alone. Owner is set where several voters share the mailbox.
	Subject, Caution, Owner  string
	Greeting                 []string
	Envelope, Serial, Weight string
	// Link is empty in an election without links.
	Link  string
	Parts []partView
}

type partView struct {
	Heading   string
	Questions []Question
}

func (w *wording) view(to ballotfile.Recipient, b *codesfile.Ballot) view {
	v := view{wording: w, Address: w.addressLines(to), Envelope: w.envelope(to),
		Serial: w.serial(b), Weight: w.weight(to.Serial)}
	if b.Link != nil {
		v.Link = b.Link.URL()
	}
	for _, p := range w.parts {
		part := partView{Heading: w.partHeading(p)}
		for i := range questionsOn(b).All() {
			q := w.Questions[i]
			q.Lines = slices.Clone(q.Lines)
			for j, printed := range b.Parts[p][i] {
				q.Lines[j].Code, q.Lines[j].Receipt = printed.Code, printed.Receipt
			}
			part.Questions = append(part.Questions, q)
		}
		v.Parts = append(v.Parts, part)
	}
	return v
}

// writeHTML writes a batch of ballots as one page that needs no other file.
func (w *wording) writeHTML(out io.Writer, paper string, batch []imprint) error {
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
