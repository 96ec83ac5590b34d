package organise

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"ddemos/authority"
	"ddemos/authority/ballots"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/election"
	"ddemos/internal/messages"
)

const describeName = "describe"

var describeStep = step{name: describeName, needs: beforeSetup, show: showDescribe,
	done: func(r *request) bool {
		_, err := r.described(r.draft)
		return r.begun() || err == nil
	},
	actions: map[string]action{"save": saveDescription, "add": editQuestions, "remove": editQuestions,
		"raise": editQuestions, "import": importDescription}}

type describeView struct {
	Form      description
	Languages []*messages.Language
	Preview   preview
	// Hidden lists what the file sets, and the form does not show.
	Hidden string
}

// OwnLanguage reports whether the file names a language that is not built in, which the form must then offer too.
func (v describeView) OwnLanguage() bool {
	return !slices.Contains(messages.BuiltIn(), v.Form.Language)
}

// described checks what the draft says of the election itself, and leaves who runs it to a later step.
func (r *request) described(d election.Draft) (*election.Plan, error) {
	d.Cores, d.Boards, d.Gateways, d.BallotPage, d.Trustees = nil, nil, nil, "", election.DraftTrustees{}
	return authority.PlanOf(r.folder.Path(folder.Plan), d)
}

func showDescribe(r *request, p *page) {
	v := &describeView{Form: describe(r.draft, r.version, time.Now()), Languages: r.catalogue.Languages(),
		Hidden: hiddenKeys(r.draft)}
	if r.PostForm.Has("version") {
		v.Form, _ = r.typedDescription() // the action has reported any mistake
		v.Form.Version = r.version
	}
	if r.unread != nil && p.Problem == nil {
		p.Problem = r.explain(r.unread)
	}
	v.Preview, p.Describe, p.Commands = r.preview(v.Form), v, []string{"ddemos init ."}
	p.Live = false
}

// typedDescription reads the form, and then does what its button does to the list of questions.
func (r *request) typedDescription() (d description, err error) {
	err = decode(r, &d)
	i, noNumber := strconv.Atoi(r.argument())
	switch name := r.pressed(); {
	case name == "add":
		d.Questions = append(d.Questions, questionForm{Kind: pickOne})
	case noNumber != nil || i < 0 || i >= len(d.Questions):
	case name == "remove" && (r.confirmed || d.Questions[i].blank()):
		d.Questions = slices.Delete(d.Questions, i, i+1)
	case name == "raise" && i > 0:
		d.Questions[i-1], d.Questions[i] = d.Questions[i], d.Questions[i-1]
	}
	return d, err
}

// save writes the form to election.toml, right or wrong, so that nothing typed is lost.
func (r *request) save() (election.Draft, error) {
	form, err := r.typedDescription()
	if err != nil {
		return election.Draft{}, err
	}
	if form.Version != r.version {
		return election.Draft{}, r.refuse("describe.changed")
	}
	draft := form.over(r.draft)
	err = r.folder.SaveDraft(draft)
	r.draft, r.version, r.unread = r.folder.Draft()
	return draft, err
}

func saveDescription(r *request) error {
	draft, err := r.save()
	if err == nil {
		_, err = r.described(draft)
	}
	r.then = membersName
	return err
}

func editQuestions(r *request) error {
	i, _ := strconv.Atoi(r.argument())
	if _, err := r.save(); err != nil {
		return err
	}
	typed := questionForm{Text: r.typed(fmt.Sprintf("questions.%d.text", i)),
		Options: r.typed(fmt.Sprintf("questions.%d.options", i))}
	if r.pressed() == "add" {
		i = len(r.draft.Questions)
	}
	r.then = fmt.Sprintf("%s#question-%d", describeName, max(i-1, 0))
	if r.pressed() != "remove" || typed.blank() {
		return nil
	}
	// The form has just been saved as it was, so she loses nothing by saying no.
	r.PostForm.Set("version", r.version)
	return r.confirm("describe.remove_yes", r.text("describe.remove_warning", "text", typed.Text))
}

func importDescription(r *request) error {
	files, err := r.uploads()
	if err != nil {
		return err
	}
	draft, err := election.ReadDraft(files[0].data)
	if err != nil || draft.Title == "" && len(draft.Questions) == 0 {
		return errors.Join(r.refuse("describe.not_plan"), err)
	}
	if err := r.folder.Keep(folder.Plan); err != nil {
		return err
	}
	var missing []string
	draft.Translations = slices.DeleteFunc(draft.Translations, func(name string) bool {
		if _, err := os.Stat(name); r.folder.Has(name) || filepath.IsAbs(name) && err == nil {
			return false
		}
		missing = append(missing, name)
		return true
	})
	if err = r.folder.SaveDraft(draft); err == nil {
		// The file may say something else of who votes and who runs it, so those are asked again.
		err = r.folder.Choose(func(c *folder.Choices) { c.Runs, c.Unnamed = "", false })
	}
	if r.draft, r.version, r.unread = r.folder.Draft(); err == nil && len(missing) > 0 {
		return r.refuse("describe.no_wording", "files", strings.Join(missing, ", "))
	}
	return err
}

// A preview is the ballot as it would be printed, without codes, and what it asks of a voter.
type preview struct {
	Problem *problem
	// Ballot words the rest in the election's language.
	Ballot       *messages.Language
	Title, Hours string
	Questions    []previewQuestion
	// Taps is 0 if there are no links. The figures are for a voter who makes every choice that she may.
	Taps, Codes, Digits int
	Past                bool
}

type previewQuestion struct {
	ballots.Question
	// MoreRanks is how many further blocks a ranking has, each like the one shown.
	MoreRanks int
}

func (r *request) preview(form description) (v preview) {
	draft := form.over(r.draft)
	draft.Title = cmp.Or(draft.Title, "…")
	plan, err := r.described(draft)
	var layout *election.Layout
	if err == nil {
		layout, err = election.NewLayout(election.ID{}, plan.Definition, max(r.memberCount(), 1), plan.Spares)
	}
	if err == nil {
		v.Ballot, err = messages.Choose(plan.Language, plan.Messages, "")
	}
	if err != nil {
		return preview{Problem: r.explain(err)}
	}
	v.Title, v.Hours, v.Past = plan.Title, v.Ballot.Hours(plan.Opens, plan.Closes, plan.Location()),
		plan.Closes.Before(time.Now())
	for i, q := range plan.Questions {
		worded := ballots.WordQuestion(v.Ballot, i, q)
		worded.Lines = worded.Lines[:q.BlockLines()]
		v.Questions, v.Codes = append(v.Questions, previewQuestion{worded, q.Blocks() - 1}), v.Codes+q.Max
	}
	if v.Digits = v.Codes * layout.CodeDigits(); plan.Links {
		v.Taps = v.Codes + 2 // one to review, and one to cast
	}
	return v
}

// servePreview answers the page's script, as the organiser types. It saves nothing.
func servePreview(r *request) error {
	if err := r.readForm(); err != nil {
		return err
	}
	form, err := r.typedDescription()
	v := preview{Problem: r.explain(err)}
	if err == nil {
		v = r.preview(form)
	}
	r.execute(http.StatusOK, "preview", &page{Language: r.words, Describe: &describeView{Preview: v}})
	return nil
}
