package organise

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/gorilla/schema"

	"ddemos/authority/roll"
	"ddemos/internal/messages"
	"ddemos/internal/sys/tomlfile"
)

// The limits on a form. Only the roll may be larger than an election.toml.
const (
	maxForm     = tomlfile.MaxSize
	maxRollForm = roll.MaxFileSize + maxForm
	maxFormRows = 1024 // questions, or a roll's columns
	formTime    = 5 * time.Minute
)

// A request is one of the browser's, with the state that it finds.
type request struct {
	*Server
	*http.Request
	state
	// trouble is why the state could not be read whole.
	trouble error
	w       http.ResponseWriter
	words   *messages.Language
	// step names the step that was asked for. Then is where an action sends the browser, and at first the same.
	step, then string
	// slot is where the request's job runs, which is at first the step's name too.
	slot string
	// confirmed means that the form is the answer to a question.
	confirmed bool
}

func (s *Server) newRequest(w http.ResponseWriter, r *http.Request) *request {
	// Reading a large roll, or waiting for the nodes, can take longer than a page usually may.
	control, deadline := http.NewResponseController(w), time.Now().Add(formTime)
	_, _ = control.SetReadDeadline(deadline), control.SetWriteDeadline(deadline)
	req := &request{Server: s, Request: r, w: w, words: s.language(r)}
	req.state, req.trouble = s.readState()
	return req
}

// text is one of the page's texts in the reader's language. The values alternate with their placeholders' names.
func (r *request) text(key string, namesAndValues ...any) string {
	pairs := make([]string, len(namesAndValues))
	for i, value := range namesAndValues {
		pairs[i] = fmt.Sprint(value)
	}
	return r.words.Text("organise."+key, pairs...)
}

// optionalText is empty if the catalogue has no such text.
func (r *request) optionalText(key string) string {
	if text := r.text(key); text != "organise."+key {
		return text
	}
	return ""
}

// A refusal is an error in the page's own words, and so in the reader's language.
type refusal struct {
	text string
	// field is the id of the control at fault, if there is one.
	field string
}

func (e refusal) Error() string { return e.text }

func (r *request) refuse(key string, namesAndValues ...any) error {
	return refusal{text: r.text(key, namesAndValues...)}
}

// redirect sets the header itself, because http.Redirect would resolve the name against a path without the token.
func (r *request) redirect(to string) {
	r.w.Header().Set("Location", to)
	r.w.WriteHeader(http.StatusSeeOther)
}

// readForm keeps uploads in memory, so that no copy of a roll lands among the temporary files.
func (r *request) readForm() error {
	limit := int64(maxForm)
	if r.step == membersName {
		limit = maxRollForm
	}
	r.Body = http.MaxBytesReader(r.w, r.Body, limit)
	err := r.ParseForm()
	if err == nil {
		err = r.ParseMultipartForm(limit)
	}
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		return r.refuse("too_large", "limit", limit>>20)
	} else if errors.Is(err, http.ErrNotMultipart) {
		return nil
	}
	return err
}

// An upload is a file that came with a form.
type upload struct {
	name string
	data []byte
}

// uploads gives the files of the form's field "file". To have chosen none is an error.
func (r *request) uploads() (files []upload, err error) {
	if r.MultipartForm == nil || len(r.MultipartForm.File["file"]) == 0 {
		return nil, r.refuse("no_file")
	}
	for _, header := range r.MultipartForm.File["file"] {
		f, err := header.Open()
		if err != nil {
			return nil, err
		}
		data, err := io.ReadAll(f)
		if err := errors.Join(err, f.Close()); err != nil {
			return nil, err
		}
		files = append(files, upload{header.Filename, data})
	}
	return files, nil
}

// decode fills a struct from the form's fields of the same names.
func decode[T any](r *request, into *T) error {
	for name := range r.PostForm {
		if strings.Contains(name, ".-") {
			return r.refuse("stale") // The decoder would take it for an index.
		}
	}
	d := schema.NewDecoder()
	d.IgnoreUnknownKeys(true)
	d.ZeroEmpty(true)
	d.MaxSize(maxFormRows)
	err := d.Decode(into, r.PostForm)
	if mistakes, ok := errors.AsType[schema.MultiError](err); ok {
		for name := range mistakes {
			return refusal{r.text("not_number", "text", r.PostFormValue(name)), fieldID(name)}
		}
	}
	return err
}

// typed is a field of the form, without the spaces around it.
func (r *request) typed(name string) string { return strings.TrimSpace(r.PostFormValue(name)) }

// pressed is the name of the action that the form asks for.
func (r *request) pressed() string {
	name, _, _ := strings.Cut(r.PostForm.Get("do"), " ")
	return name
}

// argument is what follows the action's name in the button's value, such as the 2 of "remove 2".
func (r *request) argument() string {
	_, argument, _ := strings.Cut(r.PostFormValue("do"), " ")
	return argument
}
