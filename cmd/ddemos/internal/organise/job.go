package organise

import (
	"context"
	"slices"
	"strings"
	"sync"

	"ddemos/audit"
	"ddemos/election"
)

// memory is what the page does not write down: secrets, and what it can do again after a restart.
type memory struct {
	mu sync.Mutex
	// jobs has the last job of each slot. A step has one slot, under its own name; reminders have another.
	jobs         map[string]*job
	mailPassword string
	passphrases  map[string]string
	tickets      []ticket
	// reports has the last audit of the election and of its rehearsal, by their fingerprints.
	reports map[election.Digest]*audit.Report
}

// remember runs a function that reads or changes the memory.
func (m *memory) remember(use func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.jobs == nil {
		m.jobs, m.reports = map[string]*job{}, map[election.Digest]*audit.Report{}
	}
	use()
}

// maxNotes is how many of a job's last lines are kept.
const maxNotes = 200

// A job is work that goes on after its request, and so through reloads. It is a progress.Display, and takes the lines
// that a command would print.
type job struct {
	stop func()
	mu   sync.Mutex
	now  jobState
}

// jobState is a job as the page shows it. The zero value stands for none.
type jobState struct {
	// Title says what is being done. It is empty once the job has ended, with an Outcome or an error.
	Title, Outcome string
	err            error
	Doing          string
	Done, Total    int
	Notes          []string
	// Firm means that the job must not be stopped half-way.
	Firm bool
}

// jobView is a slot's job, for the templates.
type jobView struct {
	jobState
	Step, Slot string
	Problem    *problem
}

func (r *request) showJob(slot string) jobView {
	state := r.jobOf(slot)
	return jobView{state, r.step, slot, r.explain(state.err)}
}

// Running reports whether the job is under way.
func (s jobState) Running() bool { return s.Title != "" }

// Show implements progress.Display.
func (j *job) Show(what string, done, total int) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.now.Doing, j.now.Done, j.now.Total = what, done, total
}

// beFirm takes away the job's Stop button.
func (j *job) beFirm() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.now.Firm = true
}

func (j *job) Write(text []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if note := strings.TrimSpace(string(text)); note != "" {
		j.now.Notes = append(j.now.Notes[max(0, len(j.now.Notes)+1-maxNotes):], note)
	}
	return len(text), nil
}

func (s *Server) jobOf(slot string) jobState {
	var j *job
	if s.remember(func() { j = s.jobs[slot] }); j == nil {
		return jobState{}
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	now := j.now
	now.Notes = slices.Clone(now.Notes)
	return now
}

// start begins the slot's job, unless one is running. The key is that of its title. The work gives the words for its
// outcome. Of the request it may use the state and the texts, but not the form or the response.
func (r *request) start(key string, work func(context.Context, *job) (outcome string, err error)) error {
	if r.jobOf(r.slot).Running() {
		return r.refuse("busy")
	}
	ctx, stop := context.WithCancel(r.ctx)
	j := &job{stop: stop, now: jobState{Title: r.text(key)}}
	r.remember(func() { r.jobs[r.slot] = j })
	r.background(func(context.Context) {
		defer stop()
		outcome, err := work(ctx, j)
		if err != nil && ctx.Err() != nil {
			err = r.refuse("stopped")
		}
		j.mu.Lock()
		defer j.mu.Unlock()
		j.now = jobState{Outcome: outcome, err: err, Notes: j.now.Notes}
	})
	return nil
}

// stopJob is the action of the button beside a job's progress.
func stopJob(r *request) error {
	var j *job
	r.remember(func() {
		j = r.jobs[r.argument()]
	})
	if j != nil && !r.jobOf(r.argument()).Firm {
		j.stop()
	}
	return nil
}
