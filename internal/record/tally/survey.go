package tally

import (
	"context"
	"crypto/sha512"
	"sync"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
	"ddemos/internal/record"
)

// Participation counts who voted, in some chunks or in all.
type Participation struct {
	// Voters is the number of ballots with a counted vote on any question.
	Voters    int              `json:"voters"`
	Questions []record.Turnout `json:"questions"`
}

// NewParticipation counts nobody.
func NewParticipation(m *election.Manifest) Participation {
	return Participation{Questions: make([]record.Turnout, len(m.Questions))}
}

// Add counts other's chunks too.
func (p *Participation) Add(other Participation) {
	p.Voters += other.Voters
	for i, t := range other.Questions {
		q := &p.Questions[i]
		q.Cast, q.PartA, q.PartB, q.Void = q.Cast+t.Cast, q.PartA+t.PartA, q.PartB+t.PartB, q.Void+t.Void
	}
}

// Participation counts the chunk's votes.
func (c *Chunk) Participation() Participation {
	p, lastBallot := NewParticipation(c.e.m), -1
	for slot, cast := range c.casts {
		q := &p.Questions[c.question(slot)]
		switch cast.state {
		case VotedA:
			q.PartA++
		case VotedB:
			q.PartB++
		case Void:
			q.Void++
		}
		if _, voted := cast.state.Part(); voted {
			q.Cast++
			if ballot := slot / len(p.Questions); ballot != lastBallot {
				p.Voters, lastBallot = p.Voters+1, ballot
			}
		}
	}
	return p
}

// Coins hashes the state of each of the chunk's slots.
func (c *Chunk) Coins() election.Digest {
	coins := make([]byte, len(c.casts))
	for slot, cast := range c.casts {
		coins[slot] = byte(cast.state)
	}
	return canon.Hash(c.e.m.ID, "coins", coins)
}

// Challenge is what every proof must answer, given the Coins of each chunk. The
// authority could not foresee it, because the voters tossed the coins.
func (e *Election) Challenge(coins []election.Digest) group.Scalar {
	input := append(append(canon.Label(nil, e.m.ID, "challenge"), e.m.Fingerprint[:]...), e.VoteSet[:]...)
	for _, digest := range coins {
		input = append(input, digest[:]...)
	}
	return group.Reduce(sha512.Sum512(input))
}

// A Survey is what follows from the vote set without any trustee.
type Survey struct {
	Participation
	Challenge group.Scalar
}

// Survey reads all codes and votes, but no cells. It remembers its answer.
func (e *Election) Survey(ctx context.Context) (*Survey, error) {
	if s := e.survey.Load(); s != nil {
		return s, nil
	}
	var mu sync.Mutex
	s, coins := &Survey{Participation: NewParticipation(e.m)}, make([]election.Digest, e.m.Chunks())
	err := Each(ctx, 0, e.m.Chunks(), func(number int) error {
		c, err := e.Chunk(ctx, number)
		if err != nil {
			return err
		}
		coins[number] = c.Coins()
		mu.Lock()
		defer mu.Unlock()
		s.Add(c.Participation())
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.Challenge = e.Challenge(coins)
	e.survey.Store(s)
	return s, nil
}
