package smpp

import (
	"bytes"
	"container/list"
	"encoding/binary"
	"slices"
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
	started  time.Time
	segments []segment // by index
	size     int
	place    *list.Element
}

// A Text is a whole message as its sender wrote it.
type Text struct {
	Body  string
	parts *unfinished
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

	j.mu.Lock()
	defer j.mu.Unlock()
	j.prune(now)
	key := textKey{m.From.Number, m.To.Number, s.part.Reference, s.part.Total}
	u := j.texts[key]
	if u != nil {
		if at, seen := u.find(s); seen && !bytes.Equal(u.segments[at].data, s.data) {
			// The handset has used the reference again, for another text.
			j.drop(u)
			u = nil
		}
	}
	if u == nil {
		u = j.start(key, now)
	}
	if at, seen := u.find(s); !seen {
		if u.size+len(s.data) > MaxText {
			j.drop(u)
			return nil, StatusMessageLength
		}
		s.data = bytes.Clone(s.data) // lets go of the rest of the PDU
		u.segments = slices.Insert(u.segments, at, s)
		u.size += len(s.data)
		j.bytes += len(s.data) + segmentOverhead
		j.prune(now)
	}
	if len(u.segments) < int(key.total) {
		return nil, StatusOK
	}
	return &Text{Body: j.Alphabet.decode(u.segments), parts: u}, StatusOK
}

// Forget drops the parts of a text that has been dealt with.
func (j *Joiner) Forget(t *Text) {
	if t.parts == nil {
		return
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.texts[t.parts.key] == t.parts {
		j.drop(t.parts)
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
		if len(j.texts) <= MaxUnfinished && j.bytes <= MaxUnfinishedBytes && now.Sub(oldest.started) <= MaxUnfinishedAge {
			return
		}
		j.drop(oldest)
	}
}

func (j *Joiner) start(key textKey, now time.Time) *unfinished {
	if j.texts == nil {
		j.texts = make(map[textKey]*unfinished)
	}
	u := &unfinished{key: key, started: now}
	u.place = j.byAge.PushBack(u)
	j.texts[key] = u
	return u
}

func (j *Joiner) drop(u *unfinished) {
	delete(j.texts, u.key)
	j.byAge.Remove(u.place)
	j.bytes -= u.size + segmentOverhead*len(u.segments)
}

func (u *unfinished) find(s segment) (at int, seen bool) {
	return slices.BinarySearchFunc(u.segments, s.part.Index, func(have segment, index byte) int {
		return int(have.part.Index) - int(index)
	})
}

// The elements of a user data header that mark a part.
const (
	elementConcat8  = 0x00
	elementConcat16 = 0x08
)

// A segment is a message's text, still encoded, with its header taken off.
type segment struct {
	part    Part // zero for a whole message
	charset charset
	header  int // the size of the header, which decides where packed text starts
	data    []byte
}

// segment separates m's user data header from its text. It reports false if the header overruns the message.
func (m Message) segment() (segment, bool) {
	s := segment{part: m.SAR, charset: charsetOf(m.Coding), data: m.Data}
	if m.Class&classHeader != 0 {
		data := fields{rest: m.Data}
		header := fields{rest: data.take(int(data.octet()), StatusMessageLength)}
		for len(header.rest) > 0 {
			element := header.octet()
			switch v := header.take(int(header.octet()), StatusMessageLength); {
			case element == elementConcat8 && len(v) == 3:
				s.part = Part{Reference: uint16(v[0]), Total: v[1], Index: v[2]}
			case element == elementConcat16 && len(v) == 4:
				s.part = Part{Reference: binary.BigEndian.Uint16(v), Total: v[2], Index: v[3]}
			}
		}
		if data.fault != StatusOK || header.fault != StatusOK {
			return segment{}, false
		}
		s.header, s.data = len(m.Data)-len(data.rest), data.rest
	}
	// 3GPP TS 23.040 says to ignore numbering that cannot be right.
	if s.part.Total < 2 || s.part.Index == 0 || s.part.Index > s.part.Total {
		s.part = Part{}
	}
	return s, true
}
