package count

import "ddemos/election"

// Spares is what became of the spare ballots on one question. Only an election that lists classes has such figures,
// since in any other nobody can tell a spare by its serial.
type Spares struct {
	// Cancelled counts the ordinary ballots on which the officer cancelled the question.
	Cancelled  int `json:"cancelled"`
	SparesCast int `json:"spares_cast"`
	// Excess, in ballots, and ExcessWeight add up ExcessByClass.
	Excess       int `json:"excess"`
	ExcessWeight int `json:"excess_weight"`
	// ExcessByClass is nil only if the election lists no classes.
	ExcessByClass []Excess `json:"excess_by_class"`
	// SpareWeight is that of all spares with the question, cast or not. It bounds the officer's false votes.
	SpareWeight int `json:"spare_weight"`
}

// Excess is how many more of a class's spares were cast on a question than its ordinary ballots were cancelled. Only
// voters whom the officer added explain one.
type Excess struct {
	Class   int `json:"class"` // from 1
	Ballots int `json:"ballots"`
	Weight  int `json:"weight"`
}

// NewSpares completes the figures of a question, which counts from 0.
func NewSpares(l *election.Layout, question, cancelled, cast int, byClass []Excess) Spares {
	if len(l.Classes) == 0 {
		return Spares{}
	}
	s := Spares{Cancelled: cancelled, SparesCast: cast, ExcessByClass: append([]Excess{}, byClass...),
		SpareWeight: l.SpareWeight(question)}
	for _, e := range byClass {
		s.Excess, s.ExcessWeight = s.Excess+e.Ballots, s.ExcessWeight+e.Weight
	}
	return s
}

// Known is s, or nil if the election has no such figures. Embedded in a struct, it gives JSON all fields or none.
func (s Spares) Known() *Spares {
	if s.ExcessByClass == nil {
		return nil
	}
	return &s
}
