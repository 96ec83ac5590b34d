package simulation

import (
	"cmp"
	"slices"
	"testing"

	"ddemos/election"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/wire"
)

// planIllFormedRankings has a gateway, or a lying responder, offer two codes of one block. No voter sent such a vote,
// so the observer objects if it reaches the vote set.
func (w *world) planIllFormedRankings() {
	for slot := range w.m.Slots() {
		if !w.m.Question(election.Slot(slot)).Ranked() || w.chance(0.7) {
			continue
		}
		v, n := w.onLines(slot, 0, 1), oneOf(w, w.nodes...)
		w.after(w.upTo(w.closeAt), func() {
			if n.liar != nil {
				n.liar.respond(v)
			} else {
				n.send(0, v)
			}
		})
	}
}

func TestOnlyOneCodeOfEachBlockIsARanking(t *testing.T) {
	// Slot 0 is ranked. Part A has the blocks 0-3 and 4-7, part B has 8-11 and 12-15, and part C is 16 and 17.
	for _, mode := range []election.Mode{election.Async, election.IC} {
		for _, c := range []struct {
			lines []int
			valid bool
		}{
			{[]int{3, 4}, true}, {[]int{8, 15}, true}, {[]int{16, 17}, true},
			{[]int{0, 3}, false}, {[]int{4, 5}, false}, {[]int{12, 15}, false}, {[]int{0, 12}, false}, {[]int{4, 16}, false},
		} {
			w := calmWorldOf(fixtureKey{cores: 4, ballots: 12, officer: mode, ranked: true})
			w.m.Mode, w.m.Officer, w.officer = mode, &election.Officer{}, newOfficer()
			if !w.m.Cancels() && c.lines[1] >= 16 {
				continue // IC mode has no part C.
			}
			w.start(0, 1, 2, 3)
			v := w.onLines(0, c.lines...)

			// Core 3 passes the vote on unchecked, as a lying responder would.
			var answer *wire.Answer
			w.tap = func(e *wire.Envelope) { answer = cmp.Or(answer, e.Answer) }
			w.nodes[1].receive(3, &wire.Envelope{Ask: &wire.Ask{Votes: voteset.AppendVote(nil, v)}})
			w.runUntil("an answer", func() bool { return answer != nil })
			if backed := answer.Endorsement != nil || len(answer.Shares) > 0; backed != c.valid {
				t.Errorf("%s, lines %v: a core endorses them or gives shares: %v", mode, c.lines, backed)
			}

			// An honest responder takes the codes in any order. A refused vote leaves the slot free.
			var told []wire.Verdict
			w.strayReplies = func(r *wire.Reply) { told = append(told, r.Verdict) }
			slices.Reverse(v.Secrets)
			w.nodes[0].send(1, v)
			w.settle()
			w.nodes[0].send(2, w.onLines(0, 0, 7))
			w.settle()
			if accepted := len(told) > 0 && told[0] == wire.Shared; accepted != c.valid ||
				!c.valid && !slices.Equal(told, []wire.Verdict{wire.Invalid, wire.Shared}) {
				t.Errorf("%s, lines %v and then another ranking: the gateway is told %v", mode, c.lines, told)
			}
		}
	}
}
