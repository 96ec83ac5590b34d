package tally

import (
	"context"
	"crypto/sha512"
	"sync"

	"ddemos/count"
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
	// Balances holds, by question and class, the spares that were cast less the ordinary ballots that were cancelled.
	Balances map[int]map[int]int `json:"balances,omitempty"`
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
		q.Cancelled, q.SparesCast = q.Cancelled+t.Cancelled, q.SparesCast+t.SparesCast
	}
	for question, balances := range other.Balances {
		for class, balance := range balances {
			p.shift(question, class, balance)
		}
	}
}

// Fits reports whether some chunks of this election could give counts of this shape, and these balances.
func (p *Participation) Fits(l *election.Layout) bool {
	for question, balances := range p.Balances {
		for class, balance := range balances {
			if class < 0 || class >= len(l.Classes) {
				return false
			}
			if c := l.Classes[class]; !c.Questions.Has(question) || balance < -c.Voters() || balance > c.Spares {
				return false
			}
		}
	}
	return len(p.Questions) == len(l.Questions)
}

func (p *Participation) shift(question, class, by int) {
	if p.Balances == nil {
		p.Balances = map[int]map[int]int{}
	}
	if p.Balances[question] == nil {
		p.Balances[question] = map[int]int{}
	}
	p.Balances[question][class] += by
}

// Count is a question's count without its totals. Its excess has a meaning only once all chunks are counted.
func (p *Participation) Count(l *election.Layout, question int) record.Count {
	var excess []count.Excess
	for class, c := range l.Classes {
		if balance := p.Balances[question][class]; balance > 0 {
			excess = append(excess, count.Excess{Class: class + 1, Ballots: balance, Weight: balance * c.Weight})
		}
	}
	return record.Count{Question: question + 1, Turnout: p.Questions[question], Excess: excess}
}

// Participation counts the chunk's votes.
func (c *Chunk) Participation() Participation {
	m, p := c.e.m, NewParticipation(c.e.m)
	for serial, end := m.ChunkSerials(c.number); serial < end; serial++ {
		class, spare, hasVoted := m.ClassIndex(serial), m.IsSpare(serial), false
		for question, slot := range m.SlotsOf(serial) {
			q, state := &p.Questions[question], c.casts[slot-c.first].state
			switch {
			case state == VotedA:
				q.PartA++
			case state == VotedB:
				q.PartB++
			case state == Void:
				q.Void++
			case state == Cancelled && !spare:
				q.Cancelled++
				p.shift(question, class, -1)
			}
			if _, voted := state.Part(); voted {
				q.Cast++
				hasVoted = true
				if spare {
					q.SparesCast++
					p.shift(question, class, 1)
				}
			}
		}
		if hasVoted {
			p.Voters++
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
	// piles says, by chunk, how many rows it adds to each pile.
	piles []map[pile]int
}

// Survey reads all codes and votes, but no cells. It remembers its answer.
func (e *Election) Survey(ctx context.Context) (*Survey, error) {
	if s := e.survey.Load(); s != nil {
		return s, nil
	}
	var mu sync.Mutex
	s, coins := &Survey{Participation: NewParticipation(e.m)}, make([]election.Digest, e.m.Chunks())
	s.piles = make([]map[pile]int, e.m.Chunks())
	err := Each(ctx, 0, e.m.Chunks(), func(number int) error {
		c, err := e.Chunk(ctx, number)
		if err != nil {
			return err
		}
		coins[number], s.piles[number] = c.Coins(), c.piles()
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
