package audit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"ddemos/election"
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
	Unopened int `json:"unopened"`
	// Cancelled counts the Unopened whose question the officer cancelled. Their voters should have asked for that.
	Cancelled int `json:"cancelled,omitempty"`
	// WithoutText counts the true Lines that give an option by its number alone. They say nothing of its name on paper.
	WithoutText int `json:"without_text"`
	// WithoutRank counts the true claims about ranked questions that give no rank. They say nothing of the headings on
	// paper, and so count towards no vote that is checked in full.
	WithoutRank int `json:"without_rank,omitempty"`
	// Fingerprints counts the claims that came with this election's fingerprint.
	Fingerprints int      `json:"fingerprints"`
	Failed       []Remark `json:"failed"`
	// Confirmed lists the true claims with their options' texts: those about the lowest serials, up to a thousand.
	Confirmed []Remark `json:"confirmed,omitempty"`
	// Clashes has an entry for each ballot that two voters handed in, or may have.
	Clashes []Remark `json:"clashes,omitempty"`
	// Repeated lists the true claims of a cast code that another line makes too, unless both name one voter.
	// Each is on a ballot in Clashes.
	Repeated  []Remark   `json:"repeated,omitempty"`
	Questions []Coverage `json:"questions"`
}

const maxConfirmed = 1000

// A Remark is about one claim.
type Remark struct {
	Check string `json:"check"`
	// File is empty unless the claims come from several.
	File string `json:"file,omitempty"`
	Line int    `json:"line"`
	// Serial and Question are 0 if the code names no slot.
	Serial   int    `json:"serial"`
	Question int    `json:"question"`
	Detail   string `json:"detail"`
}

func (r Remark) String() string {
	at := place{r.File, r.Line}
	if r.Serial == 0 {
		return fmt.Sprintf("%v: %s", at, r.Detail)
	}
	return fmt.Sprintf("%v, serial %d, question %d: %s", at, r.Serial, r.Question, r.Detail)
}

// place is a line of a claims file.
type place struct {
	file string
	line int
}

func (p place) String() string { return strings.TrimSpace(fmt.Sprintf("%s line %d", p.file, p.line)) }

// Coverage says how much of one question the claims check.
type Coverage struct {
	// Checked counts the votes with true claims for every cast code and for every option of the unused part. In a
	// ranked question that is every option of every block, and each of those claims must give its rank.
	Checked int `json:"checked"`
	// CheckedA and CheckedB split Checked by the part that was cast.
	CheckedA int      `json:"checked_a"`
	CheckedB int      `json:"checked_b"`
	Escape   []Escape `json:"escape,omitempty"`
}

func (c *Coverage) count(used election.Part) {
	c.Checked++
	if used == election.A {
		c.CheckedA++
	} else {
		c.CheckedB++
	}
}

// Escape bounds the chance that the claims miss an authority which misprinted
// this many of the voted ballots, not knowing who would check, but knowing which part voters favour.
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
	if c.fingerprint == matches {
		r.Fingerprints++
	}
}

func (r *ClaimsReport) add(other *ClaimsReport) {
	r.Cast, r.Lines, r.Unopened = r.Cast+other.Cast, r.Lines+other.Lines, r.Unopened+other.Unopened
	r.Cancelled, r.WithoutRank = r.Cancelled+other.Cancelled, r.WithoutRank+other.WithoutRank
	r.Failed, r.Repeated = append(r.Failed, other.Failed...), append(r.Repeated, other.Repeated...)
	r.WithoutText, r.Fingerprints = r.WithoutText+other.WithoutText, r.Fingerprints+other.Fingerprints
	r.Clashes, r.Confirmed = append(r.Clashes, other.Clashes...), append(r.Confirmed, other.Confirmed...)
	// A ballot lies in one chunk, so this order is the same whichever chunk comes first.
	slices.SortStableFunc(r.Confirmed, func(a, b Remark) int { return a.Serial - b.Serial })
	r.Confirmed = r.Confirmed[:min(len(r.Confirmed), maxConfirmed)]
	for i, more := range other.Questions {
		q := &r.Questions[i]
		q.Checked, q.CheckedA, q.CheckedB = q.Checked+more.Checked, q.CheckedA+more.CheckedA, q.CheckedB+more.CheckedB
	}
}

// estimate fills in the chances. A misprinted ballot is caught if its voter checked and left the misprinted part
// unused. Voters may not have tossed coins, so the authority is taken to have misprinted the part that was checked
// less often. Treating ballots as independent draws can only overstate the chance of missing them all.
func (r *ClaimsReport) estimate(turnout []record.Turnout) {
	for i, t := range turnout {
		q := &r.Questions[i]
		for ballots := 1; ballots <= t.Cast; ballots *= 10 {
			chance := math.Pow(1-float64(min(q.CheckedA, q.CheckedB))/float64(t.Cast), float64(ballots))
			q.Escape = append(q.Escape, Escape{ballots, max(chance, negligible)})
			if chance <= negligible {
				break
			}
		}
	}
}

// negligible is the smallest chance that a report states.
const negligible = 1e-9

// listClaims notes the checks of claims. They pass only if whole says that every claim was looked at.
func (p *pass) listClaims(r *ClaimsReport, whole bool) {
	for _, remarks := range [][]Remark{r.Failed, r.Repeated, r.Clashes, r.Confirmed} {
		slices.SortFunc(remarks, func(a, b Remark) int {
			return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line, a.Serial-b.Serial, a.Question-b.Question)
		})
	}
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
	if len(r.Clashes) > 0 {
		p.made[noClash] = fmt.Sprintf("%v (ballots handed in twice: %d)", r.Clashes[0], len(r.Clashes))
	} else if whole && r.Cast+r.Lines > 0 {
		p.made[noClash] = ""
	}
}
