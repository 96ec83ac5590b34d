package simulation

import (
	"cmp"
	"container/heap"
	"fmt"
	"math/rand/v2"
	"time"

	"ddemos/core/internal/machine"
	"ddemos/election"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

const (
	ms = time.Millisecond
	// settleWithin is the simulated time that a healed run has to end in.
	settleWithin = 5 * time.Minute
)

// world is one run. Everything in it follows from the seed.
type world struct {
	*fixture
	m     *election.Manifest
	seed  uint64
	rng   *rand.Rand
	now   time.Duration
	queue events
	count int // of events scheduled; it breaks ties

	nodes   []*node
	liars   bitmap.Cores
	gang    gang
	voters  []*voter
	casts   []*casting // by id
	weather weather
	closeAt time.Duration
	// allowance is the product's, or so small that these little elections meet it.
	allowance int
	observer
	officer
}

// weather is how badly things go until healAt. From then on nothing fails.
type weather struct {
	healAt           time.Duration
	drop, repeat     float64
	crash, failWrite float64 // for each input, and for each sync
	sync, delay      time.Duration
	uneven           time.Duration     // between the deliveries of one step's broadcasts
	slow             [][]time.Duration // more delay, by sender and receiver
	side             bitmap.Cores      // a partition: these against the rest
}

type event struct {
	at    time.Duration
	order int
	run   func()
}

type events []event

func (q events) Len() int      { return len(q) }
func (q events) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q events) Less(i, j int) bool {
	return q[i].at < q[j].at || q[i].at == q[j].at && q[i].order < q[j].order
}
func (q *events) Push(e any) { *q = append(*q, e.(event)) }
func (q *events) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

func (w *world) after(delay time.Duration, run func()) {
	w.count++
	heap.Push(&w.queue, event{w.now + delay, w.count, run})
}

func (w *world) chance(p float64) bool              { return w.rng.Float64() < p }
func (w *world) upTo(d time.Duration) time.Duration { return time.Duration(w.rng.Int64N(int64(d) + 1)) }
func (w *world) stormy() bool                       { return w.now < w.weather.healAt }
func (w *world) someCores() bitmap.Cores            { return bitmap.Cores(w.rng.Uint32()) & w.allCores() }
func (w *world) allCores() bitmap.Cores             { return bitmap.AllCores(len(w.nodes)) }
func (w *world) honest() bitmap.Cores               { return w.allCores() &^ w.liars }
func oneOf[T any](w *world, choices ...T) T         { return choices[w.rng.IntN(len(choices))] }
func (w *world) violate(format string, args ...any) { panic(violation(fmt.Sprintf(format, args...))) }

// violation ends a run, by way of panic, from wherever it is seen.
type violation string

// sizes weights the numbers of cores so that the large ones do not take all the time.
var sizes = []int{4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 6, 6, 6, 7, 7, 7, 10, 10, 16}

func newWorld(seed uint64) *world {
	w := &world{seed: seed, rng: rand.New(rand.NewPCG(seed, 0xdde305))}
	key := fixtureKey{cores: oneOf(w, sizes...), variant: w.rng.IntN(variants), ballots: 12}
	if seed%4 == 2 {
		key.variant, key.officer = key.variant%2, oneOf(w, election.Async, election.Async, election.IC)
	}
	key.ranked = key.variant%4 == 1
	w.fixture = fixtureFor(key)
	m := w.manifest
	w.m, w.closeAt = &m, oneOf(w, 400*ms, 1500*ms, 4*time.Second, 20*time.Second)
	m.Mode, m.Closes = cmp.Or(key.officer, oneOf(w, election.Async, election.IC)), epoch.Add(w.closeAt)
	for core := range m.Cores {
		w.nodes = append(w.nodes, &node{w: w, self: core})
	}
	for _, core := range w.rng.Perm(len(w.nodes))[:oneOf(w, 0, w.rng.IntN(m.Faults()+1), m.Faults(), m.Faults(),
		m.Faults())] {
		w.liars.Add(core)
	}
	w.observer, w.allowance = newObserver(), oneOf(w, 1, machine.DefaultAllowance)
	w.planLiars()
	w.planWeather()
	w.planOrders()
	w.planVoters()
	w.planIllFormedRankings()
	if w.chance(0.05) {
		w.after(w.upTo(w.closeAt/2), w.crowd)
	}
	for _, n := range w.nodes {
		n.start()
	}
	return w
}

func (w *world) planWeather() {
	x := &w.weather
	*x = weather{healAt: w.upTo(min(w.closeAt, 5*time.Second) + oneOf(w, 0, 2*time.Second, 10*time.Second)),
		drop: oneOf(w, 0, 0, 0.02, 0.15, 0.4), repeat: oneOf(w, 0, 0.1), crash: oneOf(w, 0, 0, 0.002, 0.02),
		failWrite: oneOf(w, 0, 0, 0.03),
		sync:      oneOf(w, ms, 20*ms, 200*ms), delay: oneOf(w, 2*ms, 30*ms, 300*ms),
		uneven: oneOf(w, 0, 50*ms, 400*ms)}
	slowLinks := oneOf(w, 0, 0.1, 0.3)
	for range w.nodes {
		row := make([]time.Duration, len(w.nodes))
		for to := range row {
			if w.chance(slowLinks) {
				row[to] = w.upTo(3 * time.Second)
			}
		}
		x.slow = append(x.slow, row)
	}
	for range w.rng.IntN(6) {
		w.after(w.upTo(x.healAt), w.mishap)
	}
	if w.chance(0.2) { // operators close early, and not all of them
		for core := range w.someCores().All() {
			w.after(w.closeAt/2+w.upTo(w.closeAt/2), w.nodes[core].close)
		}
		w.ordered = true
	}
}

func (w *world) mishap() {
	n := oneOf(w, w.nodes...)
	switch w.rng.IntN(6) {
	case 0:
		w.weather.side = w.someCores()
		w.after(w.upTo(3*time.Second), func() { w.weather.side = 0 })
	case 1:
		n.skew = w.upTo(2*time.Second) - time.Second
	case 2:
		n.skew = -time.Hour // back to before the opening
	case 3:
		n.crash()
	case 4:
		n.fullUntil = w.now + w.upTo(2*time.Second)
	default: // a power cut
		for _, n := range w.nodes {
			n.crash()
		}
	}
}

// carry delivers something over a link, or does not, or does so twice.
func (w *world) carry(slow time.Duration, deliver func()) {
	if !w.stormy() {
		w.after(w.upTo(10*ms), deliver)
		return
	}
	for again := !w.chance(w.weather.drop); again; again = w.chance(w.weather.repeat) {
		w.after(w.upTo(w.weather.delay)+slow, deliver)
	}
}

func (w *world) transmit(from, to int, e *wire.Envelope) {
	x := &w.weather
	if from == to || w.stormy() && x.side.Has(from) != x.side.Has(to) {
		return
	}
	var parts [4]*wire.Envelope
	if parts[0] = e; x.uneven > 0 && w.stormy() && len(e.Closing) > 0 {
		parts = w.pullApart(to, e)
	}
	for rank, part := range parts {
		if part != nil {
			w.carry(x.slow[from][to]+time.Duration(rank)*x.uneven, func() { w.nodes[to].receive(from, part) })
		}
	}
}

// pullApart has each core deliver the broadcasts of a step in an order of its
// own. That makes views differ, and so calls for more rounds and more attempts.
func (w *world) pullApart(to int, e *wire.Envelope) (parts [4]*wire.Envelope) {
	parts[0] = &wire.Envelope{Closed: e.Closed, Done: e.Done}
	for _, data := range e.Closing {
		rank := uint64(0)
		if m, _ := wire.DecodeClosing(data); m.Kind == wire.Ready {
			rank = rand.NewPCG(w.seed, uint64(to)<<32|uint64(m.Origin)<<24|uint64(m.Round)<<8|uint64(m.Step)).Uint64() % 4
		}
		if parts[rank] == nil {
			parts[rank] = &wire.Envelope{}
		}
		parts[rank].Closing = append(parts[rank].Closing, data)
	}
	return parts
}

// runUntil runs events until the goal is reached.
func (w *world) runUntil(what string, goal func() bool) {
	deadline := max(w.now, w.weather.healAt, w.lastClose()) + settleWithin
	for !goal() {
		next := heap.Pop(&w.queue).(event)
		if w.now = next.at; w.now > deadline {
			w.violate("liveness: %s never happened", what)
		}
		next.run()
	}
}

// play runs the election to its end, and gives what went wrong, or "".
func (w *world) play() (broken violation) {
	defer func() {
		if p := recover(); p != nil {
			var ok bool
			if broken, ok = p.(violation); !ok {
				panic(fmt.Sprintf("seed %d: %v", w.seed, p))
			}
		}
	}()
	w.runUntil("a DONE from every honest core", func() bool { return w.released == w.honest() && !w.stormy() })
	w.checkVoteSet()
	w.askAgain()
	w.checkVoteSet()
	w.checkTurnout()
	w.checkBoards()
	w.checkJournals()
	return ""
}
