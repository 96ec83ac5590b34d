package organise

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"net/http"
	"strings"
	"sync"
	"time"

	"ddemos/internal/messages"
	"ddemos/internal/messages/resulttext"
	"ddemos/internal/messages/style"
)

var (
	//go:embed templates
	templateFiles embed.FS
	//go:embed assets/page.css
	pageCSS string
	//go:embed assets/page.js
	pageJS string

	assets = map[string]asset{"page.css": asset(style.Base + pageCSS), "page.js": asset(pageJS)}
	// The templates are parsed on first use, so that other commands do not pay for them.
	templates = sync.OnceValue(func() *template.Template {
		return template.Must(template.New("").Funcs(new(request).functions()).ParseFS(templateFiles, "templates/*"))
	})
)

type asset string

func (a asset) serve(name string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, name, time.Time{}, strings.NewReader(string(a)))
	}
}

// A page is what the templates take. Of the parts for the steps, only that of its own is set.
type page struct {
	*messages.Language
	// Pressed is the button that led here, if the page answers a form.
	Step, Next, Pressed string
	Steps               []stepLink
	// Title is the election's, and Dir the folder's path.
	Title, Dir string
	// Live means that the page may bring itself up to date. One that answers a form holds what was typed, and does so
	// only while a job runs.
	Live bool
	// Fixed means that the step can no longer be changed, and Early that it is not due before set-up.
	Fixed, Early bool
	Problem      *problem
	Job          jobView
	// Commands do what the step does.
	Commands []string

	// Question, unless it is nil, is shown in place of the step. Its form sends Resend again.
	Question *question
	Resend   []field

	Describe *describeView
	Members  *membersView
	Holders  *holdersView
	Rehearse *rehearseView
	Setup    *setupView
	Send     *sendView
	Voting   *votingView
	Result   *resultView
}

// Onward reports whether to point at the next step. The first step has its own button, which also saves.
func (p *page) Onward() bool {
	return p.Next != "" && p.Next != p.Step && (p.Fixed || p.Describe == nil)
}

type stepLink struct {
	Name string
	Done bool
}

// A field is one control of a form, with its texts.
type field struct {
	ID, Name, Label, Hint, Value, Type, Purpose string
	Required                                    bool
}

// Needed marks a field that must be filled in.
func (f field) Needed() field { f.Required = true; return f }

// Rows is the height of a text area that shows the whole value, within reason.
func (f field) Rows() int {
	lines := strings.Count(f.Value, "\n") + 1
	if f.Type != "short" {
		lines = max(lines+1, 4)
	}
	return min(lines, 12)
}

// As gives the field another type of input than plain text.
func (f field) As(kind string) field { f.Type = kind; return f }

// In is for a field that several forms have. It starts empty, since what was typed for one member is not for another.
func (f field) In(form string) field { f.ID, f.Value = form+"-"+f.ID, ""; return f }

// Own marks a field that asks for the organiser's own name or address, with HTML's word for that.
func (f field) Own(purpose string) field { f.Purpose = purpose; return f }

func fieldID(name string) string { return strings.ReplaceAll(name, ".", "-") }

// newField takes its label and hint from the catalogue. After a form was refused, it keeps what was typed.
func (r *request) newField(key, name string, value any) field {
	f := field{ID: fieldID(name), Name: name, Label: r.text(key), Hint: r.optionalText(key + "_hint"),
		Value: fmt.Sprint(value), Type: "text"}
	if value == 0 {
		f.Value = ""
	}
	if r.PostForm.Has(name) && r.step != describeName && name != passwordField {
		f.Value = r.PostFormValue(name)
	}
	return f
}

func (r *request) functions() template.FuncMap {
	return template.FuncMap{"t": r.text, "field": r.newField, "reword": r.reword,
		"number": resulttext.Number, "next": func(i int) int { return i + 1 }}
}

// render shows a step, with the error of its action if there was one.
func (r *request) render(st step, err error) {
	p := &page{Language: r.words, Step: st.name, Next: r.nextStep(), Pressed: r.pressed(),
		Title: r.draft.Title, Dir: r.folder.Dir,
		Live: r.Method == http.MethodGet, Fixed: st.needs == beforeSetup && r.begun(),
		Early: st.needs == afterSetup && r.manifest == nil}
	if r.manifest != nil {
		p.Title = r.manifest.Title
	}
	for _, other := range steps() {
		p.Steps = append(p.Steps, stepLink{other.name, other.done(r)})
	}
	code := http.StatusOK
	if q, asks := errors.AsType[*question](err); asks {
		p.Question, p.Resend = q, r.formAgain()
	} else {
		if p.Problem = r.explain(err); err != nil {
			code = http.StatusUnprocessableEntity
		}
		// The job is read first. One that ends in between then shows as running beside its outcome, and never as ended
		// without it.
		if p.Job = r.showJob(st.name); !p.Early {
			st.show(r, p)
		}
		p.Live = p.Live || p.Job.Running()
	}
	r.execute(code, "page", p)
}

func (r *request) execute(code int, name string, p *page) {
	var html bytes.Buffer
	own, err := templates().Clone()
	if err == nil {
		err = own.Funcs(r.functions()).ExecuteTemplate(&html, name, p)
	}
	if err != nil {
		http.Error(r.w, err.Error(), http.StatusInternalServerError)
		return
	}
	r.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	r.w.WriteHeader(code)
	_, _ = html.WriteTo(r.w) // fails only if the browser has gone
}
