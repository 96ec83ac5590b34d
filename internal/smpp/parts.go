package smpp

import (
	"bytes"
	"cmp"
	"slices"
	"time"
)

// This file decides which parts belong together. Only the reference links the parts of a text, and handsets use
// references again, some for every text. So a part whose fellows were lost may still be held when the next text comes,
// and may fill that text's gap before its own part does. Order and time are the only evidence of that.

const (
	// prompt is the longest pause between parts that is too short for a person to have sent another text.
	prompt = time.Second

	// A text whose parts came late or out of order waits from shortestWait to longestWait for a part to be replaced.
	shortestWait = 2 * time.Second
	longestWait  = 10 * time.Second

	// FarApart is how much older than the newest part another must be to count as [Text.Older].
	FarApart = 30 * time.Second
)

// A heldPart is a segment, and when it came. A part comes more than once if the carrier or the sender repeats it.
type heldPart struct {
	segment
	first, last time.Time
	rank        int // among the text's parts, by first arrival
}

// parts are those held under one reference, in the order of their last arrival.
type parts []heldPart

// with adds s. A different part in its place shows that a newer text has the reference, so the older text's parts go.
func (p parts) with(s segment, rank int, now time.Time) parts {
	added := heldPart{s, now, now, rank}
	at := slices.IndexFunc(p, func(h heldPart) bool { return h.part.Index == s.part.Index })
	switch {
	case at < 0:
	case bytes.Equal(p[at].data, s.data):
		added.first, added.rank = p[at].first, p[at].rank
		p = slices.Delete(p, at, at+1)
	default:
		replaced, end := p[at], at+1
		for end < len(p) && p[end].follows(p[end-1], now) {
			end++
		}
		// A part that came before the replaced one is older still, unless only a repeat put them in that order.
		newer := slices.DeleteFunc(slices.Clone(p[:at]), func(h heldPart) bool {
			return h.first.Sub(replaced.first) <= now.Sub(h.first)+prompt
		})
		p = append(newer, p[end:]...)
	}
	return append(p, added)
}

// follows reports whether h is of the same text as the part that came before it, and not of one that comes now. It
// goes with the nearer in time. Since parts mostly come in order, a close call goes by its number.
func (h heldPart) follows(earlier heldPart, now time.Time) bool {
	nearerBy := now.Sub(h.last) - h.last.Sub(earlier.last)
	if h.part.Index > earlier.part.Index {
		return nearerBy > -prompt
	}
	return nearerBy > prompt+shortestWait
}

// size is the bytes of text in the parts.
func (p parts) size() (n int) {
	for _, h := range p {
		n += len(h.data)
	}
	return n
}

// text reads a full set of parts, and says how far to trust that they are of one text.
func (p parts) text(a Alphabet) *Text {
	inOrder := slices.SortedFunc(slices.Values(p), func(a, b heldPart) int {
		return cmp.Compare(a.part.Index, b.part.Index)
	})
	newest := slices.MaxFunc(p, func(a, b heldPart) int { return cmp.Compare(a.rank, b.rank) })
	var all, older []segment
	var pause time.Duration
	orderly := p[len(p)-1].rank == newest.rank
	for i, h := range inOrder {
		all = append(all, h.segment)
		if newest.first.Sub(h.last) > FarApart {
			older = append(older, h.segment)
		}
		if i > 0 {
			pause = max(pause, h.first.Sub(inOrder[i-1].first).Abs())
			orderly = orderly && h.rank > inOrder[i-1].rank
		}
	}
	t := &Text{Body: a.decode(all), Older: a.decode(older)}
	if !orderly || pause > prompt {
		t.Wait = min(shortestWait+pause/2, longestWait)
	}
	return t
}
