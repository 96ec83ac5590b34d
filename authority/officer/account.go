package officer

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"ddemos/election"
)

// An Account is the ledger as scrutineers read it. It holds no code, receipt, phone number or postal address.
type Account struct {
	Fingerprint election.Digest `json:"fingerprint"`
	Acts        []*Act          `json:"acts"`
	// Totals has an item for each question and class that an act has touched.
	Totals []Total `json:"totals"`
	// SparesLeft counts the spares that no act has taken.
	SparesLeft int `json:"spares_left"`
}

// A Total bounds what the audit may report for one question and one class. Both count from 1.
type Total struct {
	Question int         `json:"question"`
	Class    int         `json:"class"`
	Weight   json.Number `json:"weight"`
	// The audit's cancelled is at least Cancelled. It may be up to Unsure more: the ordinary ballots for which a
	// cancellation may have been sent, and which have no receipt.
	Cancelled int `json:"cancelled"`
	Unsure    int `json:"unsure"`
	// Spares is those that have left and were not cancelled in their turn. The audit's spares_cast is at most that.
	Spares int `json:"spares"`
	// Added is the members who were added. The audit's excess is at most that many times the weight.
	Added int `json:"added"`
}

// Ledger reads the ledger. It asks no core, so it works at any time.
func (o *Officer) Ledger() (*Account, error) {
	l, err := o.readLedger()
	if err != nil {
		return nil, err
	}
	m, totals := o.Manifest, map[[2]int]*Total{}
	count := func(serial int, questions election.QuestionSet, change func(*Total)) {
		class := m.ClassIndex(serial)
		for q := range questions.All() {
			key := [2]int{q, class}
			totals[key] = cmp.Or(totals[key], &Total{Question: q + 1, Class: class + 1,
				Weight: json.Number(m.ShowWeight(m.Class(class).Weight))})
			change(totals[key])
		}
	}
	for _, a := range l.acts {
		switch {
		case a.Kind == Replace && m.IsSpare(a.Ballot):
			count(a.Ballot, a.Questions, func(t *Total) { t.Spares-- })
		case a.Kind == Replace:
			count(a.Ballot, a.Questions, func(t *Total) { t.Cancelled++ })
			count(a.Ballot, a.GivenUp|a.Undecided, func(t *Total) { t.Unsure++ })
		case a.Left:
			count(a.Spare, a.Questions, func(t *Total) { t.Added++ })
		}
		if a.Left {
			count(a.Spare, a.Questions, func(t *Total) { t.Spares++ })
		}
	}
	account := &Account{m.Fingerprint, l.acts, []Total{}, m.Spares - len(l.taken)}
	for _, key := range slices.SortedFunc(maps.Keys(totals), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		account.Totals = append(account.Totals, *totals[key])
	}
	return account, nil
}
