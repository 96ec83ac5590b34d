package audit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"ddemos/internal/record"
	"ddemos/internal/record/tally"
)

// ClaimsReport says what became of the voters' claims.
type ClaimsReport struct {
	// Cast and Lines count the claims of a cast code, and of a line of an unused part.
	Cast  int `json:"cast"`
	Lines int `json:"lines"`
	// Unopened counts the Lines on ballots without a vote that stay unopened.
	// The code and the absence of a vote were checked, but not the option.
	Unopened int      `json:"unopened"`
	Failed   []Remark `json:"failed"`
	// Repeated lists true claims of a cast code that another line makes too. If
	// two voters made them, they were given the same ballot.
	Repeated  []Remark   `json:"repeated,omitempty"`
	Questions []Coverage `json:"questions"`
}

// A Remark is about one claim.
type Remark struct {
	Check string `json:"check"`
	Line  int    `json:"line"`
	// Serial and Question are 0 if the code names no slot.
	Serial   int    `json:"serial"`
	Question int    `json:"question"`
	Detail   string `json:"detail"`
}

func (r Remark) String() string {
	if r.Serial == 0 {
		return fmt.Sprintf("line %d: %s", r.Line, r.Detail)
	}
	return fmt.Sprintf("line %d, serial %d, question %d: %s", r.Line, r.Serial, r.Question, r.Detail)
}

// Coverage says how much of one question the claims check.
type Coverage struct {
	// Checked counts the votes with true claims for every cast code and for every option of the unused part.
	Checked int      `json:"checked"`
	Escape  []Escape `json:"escape,omitempty"`
}

// Escape bounds the chance that the claims miss an authority which misprinted
// this many of the voted ballots, not knowing who would check.
type Escape struct {
	Ballots int     `json:"ballots"`
	Chance  float64 `json:"chance"`
}

func (r *ClaimsReport) count(c claim) {
	if c.option == cast {
		r.Cast++
	} else {
		r.Lines++
	}
}

func (r *ClaimsReport) add(other *ClaimsReport) {
	r.Cast, r.Lines, r.Unopened = r.Cast+other.Cast, r.Lines+other.Lines, r.Unopened+other.Unopened
	r.Failed, r.Repeated = append(r.Failed, other.Failed...), append(r.Repeated, other.Repeated...)
	for i, q := range other.Questions {
		r.Questions[i].Checked += q.Checked
	}
}

// estimate fills in the chances. A misprinted ballot is caught if its voter checks and her coin left the misprinted
// part unused. Treating ballots as independent draws can only overstate the chance of missing them all.
func (r *ClaimsReport) estimate(turnout []record.Turnout) {
	for i, t := range turnout {
		q := &r.Questions[i]
		for ballots := 1; ballots <= t.Cast; ballots *= 10 {
			chance := math.Pow(1-float64(q.Checked)/float64(2*t.Cast), float64(ballots))
			q.Escape = append(q.Escape, Escape{ballots, max(chance, negligible)})
			if chance <= negligible {
				break
			}
		}
	}
}

// negligible is the smallest chance that a report states.
const negligible = 1e-9

// listClaims notes the two checks of claims. They pass only if whole says that every claim was looked at.
func (p *pass) listClaims(r *ClaimsReport, whole bool) {
	byLine := func(a, b Remark) int { return cmp.Or(a.Line-b.Line, a.Serial-b.Serial, a.Question-b.Question) }
	slices.SortFunc(r.Failed, byLine)
	slices.SortFunc(r.Repeated, byLine)
	if r.Failed == nil {
		r.Failed = []Remark{}
	}
	p.report.Claims = r
	for name, total := range map[tally.Check]int{castClaims: r.Cast, partClaims: r.Lines} {
		failed := slices.DeleteFunc(slices.Clone(r.Failed), func(f Remark) bool { return f.Check != string(name) })
		if len(failed) > 0 {
			p.made[name] = fmt.Sprintf("%v (false claims: %d of %d)", failed[0], len(failed), total)
		} else if whole && total > 0 {
			p.made[name] = ""
		}
	}
}
