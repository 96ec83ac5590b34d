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

	"ddemos/internal/sys/retry"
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
	// standing is the boards' word since the last of her uploads, or nil. Silent means that too few boards answered.
	standing *trustee.Standing
	silent   bool
	uploads  int
	halted   bool // she must not answer, and no button mends that
}

// work is what earlier tasks leave for later ones.
type work struct {
	set     *trustee.VoteSet
	posting *trustee.Posting
	// delivery is the outcome of the last upload.
	delivery trustee.Delivery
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
		if task == Upload {
			d.standing, d.uploads = nil, d.uploads+1 // It is from before the upload.
		}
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
	// Other trustees' steps may have arrived since she computed, and Answer does what those call for too.
	w.delivery, err = w.set.Answer(ctx, d.progress)
	o := success(strings.Join(append([]string{w.delivery.String()}, w.delivery.Passed...), " "))
	if !w.delivery.Complete() {
		o.Cautions = []string{"The result may depend on that. Upload again later to reach the other boards too."}
		o.Details = strings.Join(slices.Concat(w.delivery.Missing, w.delivery.Behind), "\n")
	}
	return o, err
}

// watchEvery is how often a desk asks the boards where the election stands.
const watchEvery = 5 * time.Second

// Watch keeps the State up to date with the boards, until ctx ends.
func (d *Desk) Watch(ctx context.Context) {
	for {
		d.Look(ctx)
		if !retry.Sleep(ctx, watchEvery) {
			return
		}
	}
}

// Look asks the boards once.
func (d *Desk) Look(ctx context.Context) {
	d.mu.Lock()
	uploads := d.uploads
	d.mu.Unlock()
	standing, known := d.t.Standing(ctx)
	d.mu.Lock()
	if !known {
		d.standing = nil
	} else if uploads == d.uploads {
		d.standing = &standing
	}
	d.silent = !known
	d.mu.Unlock()
	d.changed()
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
	s.Election = d.election()
	s.Finished = d.standing != nil && d.standing.Finished ||
		d.outcomes[Upload].Verdict == Done && d.delivery.Complete() && !d.delivery.Needed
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
