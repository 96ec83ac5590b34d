package audit

import (
	"slices"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/testkit/recordtest"
)

const C = election.C

// hospital is the example election of format 2, voted and extended by two hours, but not closed. It opens unvoted
// slots, to show that cancelled ones stay hidden even then.
func hospital(t testing.TB) *play {
	o := recordtest.Hospital()
	o.OpenUnvoted = true
	e := recordtest.New(t, o)
	e.VoteInHospital()
	e.Extend(2*time.Hour, 0, 1, 2)
	return e
}

// hospitalClaims are those of a nurse who voted, and of a voter whose ballot was cancelled.
func hospitalClaims(e *play) string {
	return fullHeader + fullClaimsOf(e, 0, A, e.Vote(5, 0, A, 1, 3)) + fullClaimsOf(e, 1, B, e.Vote(5, 1, B)) +
		linesOf(e, 2, 1, A)
}

// misstate publishes a result whose count of question 2 is as change leaves it.
func misstate(change func(*record.Count)) func(*play) {
	return func(e *play) { publish(e, func(d *recordtest.Draft) { change(&d.Result.Questions[1]) }) }
}

// claimLine finishes the election with one claim, on the first line of a part of question 2.
func claimLine(serial int, part election.Part, option string) func(*play) {
	return func(e *play) {
		code := e.Manifest.ShowCode(e.Paper(serial, 1, part)[0].Code)
		_ = e.Record.Put(claimsPath, []byte(header+option+","+code+"\n"))
		e.Finish()
	}
}

// mixWithC has ballot 9 cast one code of part A and one of part C.
func mixWithC(e *play) {
	e.Votes[e.Manifest.Slot(9, 0)] = []election.Secret{e.Paper(9, 0, A)[0].Code.Secret, e.Paper(9, 0, C)[1].Code.Secret}
	e.Finish()
}

// classVariants are those of the example of format 2.
var classVariants = []variant{
	{"classes-that-overlap", fingerprint, "election.json", func(e *play) {
		respell(e, record.ManifestPath, `"first_serial": 5`, `"first_serial": 4`)
	}},
	{"excess-of-no-class", tally.ResultFiles, "question 2", misstate(func(c *record.Count) { c.Excess[0].Class = 4 })},
	{"voters-code-on-part-c", tally.DistinctCodes, "serial 9, question 1", func(e *play) {
		e.ForgeCode(9, 0, C, 1, e.Paper(9, 0, A)[0].Code.Secret)
		e.Finish()
	}},
	{"parts-a-and-c-cast", tally.OnePart, "serial 9, question 1: the vote is void: it has both a voter's code", mixWithC},
	{"cancelled-slot-opened", tally.NothingElse, "serial 2, question 2: part A", func(e *play) {
		publish(e, func(d *recordtest.Draft) { d.Show(2, 1, A, record.Opened) })
	}},
	{"postings-open-a-cancelled-slot", sharesHidden, "serial 2, question 2: part B", func(e *play) {
		e.Finish()
		e.Leak(0, 2, 1, B)
		e.Leak(1, 2, 1, B)
	}},
	{"unweighted-totals", tally.Sum, "question 1", func(e *play) {
		publish(e, func(d *recordtest.Draft) {
			// These totals truly open the sums in which every ballot counts as one.
			m, weighted := e.Manifest, e.Manifest.Classes
			m.Classes = slices.Clone(weighted)
			for i := range m.Classes {
				m.Classes[i].Weight = 1
			}
			d.Result.Questions[0] = e.Draft().Result.Questions[0]
			m.Classes = weighted
		})
	}},
	{"cancellations-as-voters", tally.Turnout, "counts 9 voters", func(e *play) {
		publish(e, func(d *recordtest.Draft) { d.Result.Voters += 3 })
	}},
	{"cancelled-spare-counted", tally.Turnout, "with 3 cancelled", misstate(func(c *record.Count) { c.Cancelled++ })},
	{"cast-spare-hidden", tally.Turnout, "and 1 spares cast", misstate(func(c *record.Count) { c.SparesCast-- })},
	{"excess-netted-across-classes", tally.Turnout, "excess", misstate(func(c *record.Count) { c.Excess = nil })},
	{"excess-unweighted", tally.Turnout, "excess", misstate(func(c *record.Count) { c.Excess[0].Weight = 1 })},
	{"part-c-claimed-as-cast", castClaims, "no true ballot shows it", claimLine(2, C, "")},
	{"part-c-beside-an-option", partClaims, "no true ballot shows it", claimLine(2, C, "1")},
	{"cancelled-slot-claimed-as-cast", castClaims, "the officer cancelled this question", claimLine(2, A, "")},
}
