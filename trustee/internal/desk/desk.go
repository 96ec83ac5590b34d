// Package desk is what lies behind the four buttons of a trustee's page, on a laptop and on a phone alike: which can be
// pressed, what each does, and what to tell the trustee.
package desk

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"ddemos/trustee"
)

// ErrStale is the answer to a button that the page should no longer be offering.
var ErrStale = errors.New("this page was out of date; look at it again before you go on")

// A Desk runs one trustee's tasks, one at a time. It is safe for concurrent use.
type Desk struct {
	t       *trustee.Trustee
	changed func()

	mu       sync.Mutex
	running  *Running
	stop     func() // interrupts the last task, and waits for it
	outcomes map[Task]Outcome
	work
	halted bool // she must not answer, and no button mends that
}

// work is what earlier tasks leave for later ones.
type work struct {
	set     *trustee.VoteSet
	posting *trustee.Posting
	// complete means that the last upload left no board behind.
	complete bool
	// closes is the latest closing time that the boards have shown.
	closes time.Time
}

// New makes a desk. It calls changed, unless nil, whenever State has news.
func New(t *trustee.Trustee, changed func()) *Desk {
	if changed == nil {
		changed = func() {}
	}
	return &Desk{t: t, changed: changed, outcomes: map[Task]Outcome{}, work: work{closes: t.Manifest().Closes}}
}

// Start begins a task and returns. Compute needs the State.VoteSet that the
// trustee saw when she pressed, so a second tab cannot change what she agrees to.
func (d *Desk) Start(ctx context.Context, task Task, shown string) error {
	defer d.changed()
	d.mu.Lock()
	defer d.mu.Unlock()
	if !slices.Contains(d.ready(), task) || task == Compute && shown != d.set.Digest.Grouped() {
		return ErrStale
	}
	// Repeating a task discards what the later tasks had built on it.
	delete(d.outcomes, task)
	switch task {
	case Download:
		d.set = nil
		delete(d.outcomes, Compute)
		fallthrough
	case Compute:
		d.posting = nil
		delete(d.outcomes, Upload)
	}
	ctx, cancel := context.WithCancel(ctx)
	ended, w := make(chan struct{}), d.work
	d.running, d.stop = &Running{Task: task, What: "Starting"}, func() {
		cancel()
		<-ended
	}
	go func() {
		defer close(ended)
		defer cancel()
		outcome, err := d.run(ctx, task, &w)
		if err != nil {
			outcome = Failure(err)
		}
		// Until there is a vote set, the page says when to come back, and the officer may have moved that.
		if w.set == nil {
			if closes := d.t.Closes(ctx); closes.After(w.closes) {
				w.closes = closes
			}
		}
		d.mu.Lock()
		d.running, d.outcomes[task], d.work = nil, outcome, w
		d.halted = d.halted || errors.Is(err, trustee.ErrOtherVoteSet) || errors.Is(err, trustee.ErrMemoryDamaged)
		d.mu.Unlock()
		d.changed()
	}()
	return nil
}

func (d *Desk) run(ctx context.Context, task Task, w *work) (_ Outcome, err error) {
	switch task {
	case Check:
		remarks, err := d.t.Check(ctx, trustee.Boards, d.progress)
		return success("Your files are whole, and match what the boards publish. Keep a copy of them in a second safe place.",
			remarks...), err
	case Download:
		if w.set, err = d.t.Download(ctx, trustee.Boards, d.progress); err != nil {
			return Outcome{}, err
		}
		text := "A majority of the boards agree on this vote set."
		if w.set.Answered {
			text += " You have answered for it before; doing so again is harmless."
		}
		return success(text, append(w.set.Cautions(), w.set.Remarks...)...), nil
	case Compute:
		w.posting, err = w.set.Compute(ctx, d.progress)
		return success("Your answer is computed and saved on this device."), err
	}
	delivery, err := w.posting.Upload(ctx, d.progress)
	o := success(strings.Join(append([]string{delivery.String()}, delivery.Passed...), " "))
	if w.complete = delivery.Complete(); !w.complete {
		o.Cautions = []string{"The result may depend on that. Upload again later to reach the other boards too."}
		o.Details = strings.Join(slices.Concat(delivery.Missing, delivery.Behind), "\n")
	}
	return o, err
}

func (d *Desk) progress(what string, steps int) (add func(int), finish func()) {
	update := func(change func(*Running)) {
		d.mu.Lock()
		change(d.running)
		d.mu.Unlock()
		d.changed()
	}
	update(func(r *Running) { r.What, r.Done, r.Steps = what, 0, steps })
	return func(n int) { update(func(r *Running) { r.Done += n }) }, func() {}
}

// Stop interrupts the task under way, if any, and waits for it.
func (d *Desk) Stop() {
	d.mu.Lock()
	stop := d.stop
	d.mu.Unlock()
	if stop != nil {
		stop()
	}
}

// State is the desk as it stands.
func (d *Desk) State() State {
	d.mu.Lock()
	defer d.mu.Unlock()
	m := d.t.Manifest()
	s := State{Title: m.Title, Fingerprint: m.Fingerprint.Grouped(), Trustee: d.t.Number(), Trustees: len(m.Trustees),
		Threshold: m.Threshold, Boards: m.Network.BoardURLs(), Ready: d.ready(), Outcomes: maps.Clone(d.outcomes)}
	s.Next, s.Guidance = d.next()
	if d.running != nil {
		s.Running = new(*d.running)
	}
	if d.set != nil {
		s.VoteSet, s.Turnout = d.set.Digest.Grouped(), d.set.Turnout()
	}
	return s
}

func (d *Desk) ready() []Task {
	switch {
	case d.running != nil, d.halted:
		return []Task{}
	case d.posting != nil:
		return []Task{Check, Download, Compute, Upload}
	case d.set != nil:
		return []Task{Check, Download, Compute}
	}
	return []Task{Check, Download}
}

func (d *Desk) next() (Task, string) {
	m := d.t.Manifest()
	_, triedDownload := d.outcomes[Download]
	switch {
	case d.running != nil:
		return "", "Working. Keep this page open."
	case d.halted:
		return "", "Stop here, and tell the organiser what this page says."
	case d.outcomes[Upload].Verdict == Done && !d.complete:
		return Upload, "Most boards have your answer. Unless the result appears, upload again later."
	case d.outcomes[Upload].Verdict == Done:
		return "", "Your part is done. The boards publish the result once enough trustees have answered."
	case d.posting != nil:
		return Upload, "Next, upload your answer. It does not count until the boards have it."
	case d.set != nil:
		return Compute, "Next, see that the turnout is about what you expect, and compute your answer."
	case !time.Now().Before(m.LatestClose()):
		return Download, "Voting has closed. Next, download the vote set."
	case !time.Now().Before(d.closes):
		return Download, "Voting has closed, unless the officer has extended it. Next, download the vote set."
	}
	closes := "Voting closes on "
	if d.closes.After(m.Closes) {
		closes = "The officer has extended voting, which now closes on "
	}
	closes += d.closes.In(m.Location()).Format("2 January 2006 at 15:04 (UTC-07:00)") + "."
	if d.outcomes[Check].Verdict == Done || triedDownload {
		return Download, closes + " Come back then, and download the vote set."
	}
	return Check, "First, check your files. " + closes
}
