package organise

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"path/filepath"
	"time"

	"ddemos/authority"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/cmd/ddemos/internal/status"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
)

// A step is one screen of the page.
type step struct {
	// name is its address and its template's, and starts the keys of its texts.
	name string
	// done tells, from the files, whether the organiser can go on.
	done func(*request) bool
	// show fills in the step's own part of the page.
	show func(*request, *page)
	// actions are its buttons, by their values.
	actions map[string]action
	needs   need
}

// An action does what a button asks. Its error is shown above the step, unless it is a [*question] to be put first.
type action func(*request) error

// need is when a step's buttons work. The zero value is always.
type need int

const (
	// beforeSetup is for the steps that set-up reads. Once it has begun, a change there would only mislead.
	beforeSetup need = iota + 1
	afterSetup
)

func steps() []step {
	return []step{describeStep, membersStep, holdersStep, rehearseStep, setupStep, sendStep, votingStep, resultStep}
}

// state is where the election stands. It is read afresh for each request, since a command may have changed any file.
type state struct {
	folder.Choices
	draft election.Draft
	// version is that of the draft's file, and unread is why that could not be read.
	version string
	unread  error
	stage   authority.Stage
	// manifest is nil until set-up has finished.
	manifest *election.Manifest
}

func (s *Server) readState() (st state, err error) {
	st.Choices, err = s.folder.Choices()
	st.draft, st.version, st.unread = s.folder.Draft()
	if st.stage = authority.StageOf(s.out()); st.stage < authority.SetUp {
		st.Election = folder.Notes{}
		return st, err
	}
	m, damage := election.LoadManifest(filepath.Join(s.out(), nodedir.ManifestFile))
	if damage != nil {
		return st, errors.Join(err, damage)
	}
	if st.manifest = m; st.Election.Fingerprint != m.Fingerprint.String() {
		st.Election = folder.Notes{}
	}
	return st, err
}

func (s *Server) out() string { return s.folder.Path(folder.Out) }

// note changes the notes of an election, and drops any of an earlier set-up.
func (s *Server) note(m *election.Manifest, change func(*folder.Notes)) error {
	return s.folder.Choose(func(c *folder.Choices) {
		if c.Election.Fingerprint != m.Fingerprint.String() {
			c.Election = folder.Notes{Fingerprint: m.Fingerprint.String()}
		}
		change(&c.Election)
	})
}

// begun reports whether set-up has begun.
func (st *state) begun() bool { return st.stage != authority.NotBegun }

// askStatus gives the nodes' latest word. It has no value before set-up, nor until they have first answered.
func (r *request) askStatus() reading[*status.Report] {
	m := r.manifest
	if m == nil {
		return reading[*status.Report]{}
	}
	return r.status.get(r.Server, m, 2*time.Second, func(ctx context.Context) (*status.Report, error) {
		return status.Take(ctx, m)
	})
}

// nextStep is the one thing to do now: the first step that is not done. Once voting is over, that is the result.
func (r *request) nextStep() string {
	if votingStep.done(r) && !resultStep.done(r) {
		return resultStep.name
	}
	for _, st := range steps() {
		if !st.done(r) {
			return st.name
		}
	}
	return ""
}

func serveNextStep(r *request) error {
	r.redirect(cmp.Or(r.nextStep(), resultStep.name))
	return nil
}

// serveStep shows a step. If a button was pressed it acts first, and then sends the browser on, so that a reload
// repeats nothing.
func (s *Server) serveStep(r *request, st step) {
	r.step, r.then, r.slot = st.name, st.name, st.name
	if r.Method != http.MethodPost {
		r.render(st, r.trouble)
		return
	}
	if err := r.act(st); err != nil {
		r.render(st, err)
	} else {
		r.redirect(r.then)
	}
}

func (r *request) act(st step) error {
	if err := r.readForm(); err != nil {
		return err
	}
	r.acting.Lock()
	defer r.acting.Unlock()
	// Another form may have been dealt with while this one arrived.
	if r.state, r.trouble = r.readState(); r.trouble != nil {
		return r.trouble
	}
	if repeated, err := r.takeTicket(); repeated || err != nil {
		return err
	}
	switch do := st.actions[r.pressed()]; {
	case do == nil, st.needs == afterSetup && r.manifest == nil:
		return r.refuse("stale")
	case st.needs == beforeSetup && (r.begun() || r.jobOf(setupName).Running()):
		return r.refuse("fixed")
	default:
		return do(r)
	}
}
