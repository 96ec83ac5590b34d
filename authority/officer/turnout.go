package officer

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

// Turnout is who has voted so far. A cancellation is never a vote.
type Turnout struct {
	// Voted counts the ballots with a vote. Someone who voted both before and after a replacement has two.
	Voted int `json:"voted"`
	// Stray counts those among them that are spares which the ledger gives to nobody.
	Stray int `json:"stray"`
	// People counts members, and each Question those who may answer it.
	People    Share             `json:"people"`
	Questions []QuestionTurnout `json:"questions"`
	Groups    []GroupTurnout    `json:"groups"`
	// Missing lists, on request, the members with no vote on any of their ballots.
	Missing []Member `json:"missing,omitzero"`
	// Silent lists the cores that did not answer.
	Silent []Lapse `json:"silent"`
}

// A Share is how many of some members have voted. It has weights only in a weighted election.
type Share struct {
	Voted          int         `json:"voted"`
	Eligible       int         `json:"eligible"`
	VotedWeight    json.Number `json:"voted_weight,omitzero"`
	EligibleWeight json.Number `json:"eligible_weight,omitzero"`

	votedWeight, eligibleWeight int
}

// QuestionTurnout is the turnout on the question with this number, from 1.
type QuestionTurnout struct {
	Question int `json:"question"`
	Share
}

// GroupTurnout is the members of a group who have voted on any question.
type GroupTurnout struct {
	Group string `json:"group"`
	Share
}

func (s *Share) add(weight int, voted bool) {
	s.Eligible, s.eligibleWeight = s.Eligible+1, s.eligibleWeight+weight
	if voted {
		s.Voted, s.votedWeight = s.Voted+1, s.votedWeight+weight
	}
}

// shown is the share with its weights as the roll would write them.
func (s Share) shown(m *election.Manifest) Share {
	if m.Weighted() {
		s.VotedWeight = json.Number(m.ShowWeight(s.votedWeight))
		s.EligibleWeight = json.Number(m.ShowWeight(s.eligibleWeight))
	}
	return s
}

// Turnout asks all cores, and needs a quorum to answer. Unless it lists the missing, it takes a few bits of memory for
// each slot, and a byte for each ballot.
func (o *Officer) Turnout(ctx context.Context, listMissing bool) (*Turnout, error) {
	cores := o.newPoll()
	votes, err := cores.allVotes(ctx)
	if err != nil {
		return nil, err
	}
	// The ledger is read second, so that it knows of every spare on which the cores showed a vote.
	l, err := o.readLedger()
	if err != nil {
		return nil, err
	}
	m, t := o.Manifest, &Turnout{Groups: []GroupTurnout{}, Silent: cores.lapses()}
	if listMissing {
		t.Missing = []Member{}
	}
	questions, groups := make([]Share, len(m.Questions)), map[string]GroupTurnout{}
	err = l.eachVoter(votes, func(r ballotfile.Recipient, voted election.QuestionSet) {
		class := m.ClassOf(r.Serial)
		t.People.add(class.Weight, voted != 0)
		for q := range class.Questions.All() {
			questions[q].add(class.Weight, voted.Has(q))
		}
		var counted []string
		for _, name := range r.GroupNames() {
			if key := election.GroupKey(name); !slices.Contains(counted, key) {
				g := groups[key]
				g.Group = cmp.Or(g.Group, name)
				g.add(class.Weight, voted != 0)
				groups[key], counted = g, append(counted, key)
			}
		}
		if listMissing && voted == 0 {
			t.Missing = append(t.Missing, l.member(r))
		}
	})
	t.People = t.People.shown(m)
	for q, share := range questions {
		t.Questions = append(t.Questions, QuestionTurnout{q + 1, share.shown(m)})
	}
	for _, key := range slices.Sorted(maps.Keys(groups)) {
		t.Groups = append(t.Groups, GroupTurnout{groups[key].Group, groups[key].shown(m)})
	}
	for serial := 1; serial <= m.Ballots; serial++ {
		if questionsIn(m, serial, votes, 0) == 0 {
			continue
		}
		t.Voted++
		if a := l.taken[serial]; m.IsSpare(serial) && (a == nil || a.Spare != serial || !a.Left) {
			t.Stray++
		}
	}
	return t, err
}

// allVotes gives the slots that hold a vote. Each range is a whole number of a bitmap's words, so they can be joined.
func (p *poll) allVotes(ctx context.Context) (votes bitmap.Bitmap, err error) {
	for first, slots := 0, p.Manifest.Slots(); first < slots && err == nil; first += wire.MaxRange {
		voted, _ := p.recorded(ctx, election.Slot(first), min(slots-first, wire.MaxRange))
		votes, err = append(votes, voted...), cmp.Or(ctx.Err(), p.quorum("answered"))
	}
	return votes, err
}

// eachVoter visits each member who has been given a ballot, with the questions that she has voted on any of hers.
func (l *ledger) eachVoter(votes bitmap.Bitmap, visit func(ballotfile.Recipient, election.QuestionSet)) error {
	for r, err := range l.people() {
		if err != nil {
			return err
		}
		if added := l.taken[r.Serial]; added != nil && !added.Left {
			continue
		}
		var voted election.QuestionSet
		for _, serial := range l.ballots(r.Serial) {
			voted |= questionsIn(l.officer.Manifest, serial, votes, 0)
		}
		visit(r, voted)
	}
	return nil
}
