package smpp

import (
	"bytes"
	"container/list"
	"sync"
	"time"
)

// The limits of a Joiner. Past MaxUnfinished or MaxUnfinishedBytes it drops the
// oldest text, so that abandoned ones never keep a new one out.
const (
	MaxText            = 16 << 10 // encoded bytes of one text, over all its parts
	MaxUnfinished      = 20_000
	MaxUnfinishedBytes = 16 << 20
	MaxUnfinishedAge   = 10 * time.Minute

	segmentOverhead = 64 // counted for each part, so that empty ones are not free
)

// A Joiner reads the texts that arrive from one carrier, over any of its links.
// The zero value is ready for use, by any number of goroutines.
type Joiner struct {
	Alphabet Alphabet

	mu    sync.Mutex
	texts map[textKey]*unfinished
	byAge list.List // of *unfinished, oldest first
	bytes int
}

type textKey struct {
	from, to  Number
	reference uint16
	total     byte
}

type unfinished struct {
	key      textKey
	touched  time.Time // when a part last came
	parts    parts
	arrivals int
	place    *list.Element
}

func (u *unfinished) cost() int { return u.parts.size() + segmentOverhead*len(u.parts) }

// A Text is a whole message, as far as its parts tell.
type Text struct {
	Body string
	// Wait is above zero if the parts came late or out of order, so that one may be left over from an earlier text.
	// The part that replaces it would come soon: wait this long, and then ask [Joiner.Stands].
	Wait time.Duration
	// Older is the text of the parts that came more than FarApart before the newest. Even after the wait, they may
	// be of an earlier text.
	Older string

	held    *unfinished
	arrival int
}

// Add takes a message, and returns its text once every part is there. Until then
// the text is nil. The status is the one to refuse m with, or StatusOK.
//
// The parts are kept until Forget: a carrier that is told to try again later sends only the last of them.
func (j *Joiner) Add(m Message, now time.Time) (*Text, Status) {
	s, ok := m.segment()
	if !ok || len(s.data) > MaxText {
		return nil, StatusMessageLength
	}
	if s.part == (Part{}) {
		return &Text{Body: j.Alphabet.decode([]segment{s})}, StatusOK
	}
	s.data = bytes.Clone(s.data) // lets go of the rest of the PDU

	j.mu.Lock()
	defer j.mu.Unlock()
	j.prune(now)
	u := j.touch(textKey{m.From.Number, m.To.Number, s.part.Reference, s.part.Total}, now)
	j.bytes -= u.cost()
	u.parts = u.parts.with(s, u.arrivals, now)
	j.bytes += u.cost()
	if u.parts.size() > MaxText {
		j.drop(u)
		return nil, StatusMessageLength
	}
	j.prune(now)
	if len(u.parts) < int(u.key.total) {
		return nil, StatusOK
	}
	t := u.parts.text(j.Alphabet)
	t.held, t.arrival = u, u.arrivals
	return t, StatusOK
}

// Stands reports whether no further part of t has come. If one has, Add has given or will give the text anew.
func (j *Joiner) Stands(t *Text) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return t.held == nil || t.held.arrivals == t.arrival
}

// Forget drops the parts of a text that has been dealt with, unless further parts have come since.
func (j *Joiner) Forget(t *Text) {
	if t.held == nil {
		return
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.texts[t.held.key] == t.held && t.held.arrivals == t.arrival {
		j.drop(t.held)
	}
}

// Prune drops the texts that are too old, and returns how many remain.
func (j *Joiner) Prune(now time.Time) int {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.prune(now)
	return len(j.texts)
}

func (j *Joiner) prune(now time.Time) {
	for j.byAge.Len() > 0 {
		oldest := j.byAge.Front().Value.(*unfinished)
		if len(j.texts) <= MaxUnfinished && j.bytes <= MaxUnfinishedBytes && now.Sub(oldest.touched) <= MaxUnfinishedAge {
			return
		}
		j.drop(oldest)
	}
}

// touch notes that a part has come under this key.
func (j *Joiner) touch(key textKey, now time.Time) *unfinished {
	if j.texts == nil {
		j.texts = make(map[textKey]*unfinished)
	}
	u := j.texts[key]
	if u == nil {
		u = &unfinished{key: key}
		u.place, j.texts[key] = j.byAge.PushBack(u), u
	}
	j.byAge.MoveToBack(u.place)
	u.touched = now
	u.arrivals++
	return u
}

func (j *Joiner) drop(u *unfinished) {
	delete(j.texts, u.key)
	j.byAge.Remove(u.place)
	j.bytes -= u.cost()
}
