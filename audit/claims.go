package audit

import (
	"fmt"
	"slices"
	"sort"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
)

// Claims are what voters say of their ballots. ReadClaims makes them.
type Claims struct {
	// sorted is in order of slot, with repeats side by side.
	sorted []claim
	// foreign claims have a well-formed code that names no slot of the election.
	foreign []claim
	hash    election.Digest
}

// cast is the option of a claim that says "I cast this code". Any other says
// "my unused part shows this code beside this option", where 0 is blank.
const cast = -1

type claim struct {
	code   election.Code
	option int32
	line   uint32 // of the file
}

func (c claim) check() tally.Check {
	if c.option == cast {
		return castClaims
	}
	return partClaims
}

// notAbout returns a claim that is about another ballot than serial, or nil.
func (cs *Claims) notAbout(m *election.Manifest, serial int) *claim {
	if cs == nil {
		return nil
	}
	if len(cs.foreign) > 0 {
		return &cs.foreign[0]
	}
	if i := slices.IndexFunc(cs.sorted, func(c claim) bool { return m.Serial(c.code.Slot) != serial }); i >= 0 {
		return &cs.sorted[i]
	}
	return nil
}

// from returns the position of the first claim about this slot or a later one.
func (cs *Claims) from(slot election.Slot) int {
	return sort.Search(len(cs.sorted), func(i int) bool { return cs.sorted[i].code.Slot >= slot })
}

// check checks the claims about one chunk.
func (cs *Claims) check(m *election.Manifest, number int, chunk *tally.Chunk, shown record.Disclosure) *ClaimsReport {
	r := &ClaimsReport{Questions: make([]Coverage, len(m.Questions))}
	if number == 0 {
		for _, c := range cs.foreign {
			r.count(c)
			r.Failed = append(r.Failed,
				Remark{string(c.check()), int(c.line), 0, 0, "the code names no ballot of this election"})
		}
	}
	first, end := m.ChunkSlots(number)
	for rest := cs.sorted[cs.from(first):cs.from(end)]; len(rest) > 0; {
		slot, n := rest[0].code.Slot, 1
		for n < len(rest) && rest[n].code.Slot == slot {
			n++
		}
		r.checkSlot(m, rest[:n], chunk, chunk.Slot(slot, shown))
		rest = rest[n:]
	}
	return r
}

// checkSlot checks all claims about one slot.
func (r *ClaimsReport) checkSlot(m *election.Manifest, claims []claim, chunk *tally.Chunk, public tally.Slot) {
	slot := claims[0].code.Slot
	remark := func(c claim, detail string) Remark {
		return Remark{string(c.check()), int(c.line), m.Serial(slot), m.QuestionIndex(slot) + 1, detail}
	}
	castCodes, options := 0, 0
	for i, c := range claims {
		r.count(c)
		repeat := i > 0 && claims[i-1].code == c.code && claims[i-1].option == c.option
		switch why := c.refute(chunk, public); {
		case why != "":
			r.Failed = append(r.Failed, remark(c, why))
		case repeat && c.option == cast:
			r.Repeated = append(r.Repeated, remark(c, fmt.Sprintf("line %d claims the same code", claims[i-1].line)))
		case repeat:
		case c.option == cast:
			castCodes++
		case public.State == tally.Unvoted && !m.OpenUnvoted:
			r.Unopened++
		case c.option > 0:
			options++
		}
	}
	if q := m.Question(slot); castCodes == q.Max && options == len(q.Options) {
		r.Questions[m.QuestionIndex(slot)].Checked++
	}
}

// refute says how the record contradicts a claim, or returns "". It never repeats a code, or an option of a used part.
func (c claim) refute(chunk *tally.Chunk, public tally.Slot) string {
	part, found := chunk.PartOf(c.code)
	used, voted := public.State.Part()
	switch {
	case !found:
		return "the boards hold no such code for this ballot"
	case public.State == tally.Void:
		return "the vote on this ballot is void, so it was neither counted nor opened"
	case c.option == cast && !voted:
		return "the vote set holds no vote for this ballot"
	case c.option == cast && part != used:
		return fmt.Sprintf("the vote was cast with part %v, and this code is on part %v; if it was not cast, give its option",
			used, part)
	case c.option == cast && !slices.Contains(public.Cast, c.code):
		return "the vote set holds another code for this ballot"
	case c.option == cast:
		return ""
	case voted && part == used:
		return fmt.Sprintf("the code is on part %v, which is said to be unused, but a vote was cast with that part", part)
	case !voted && public.Opened[part] == nil:
		return "" // the claim's "unused" is true, and the rest cannot be seen
	}
	i := slices.IndexFunc(public.Opened[part], func(l tally.Line) bool { return l.Code == c.code })
	if i < 0 {
		return fmt.Sprintf("part %v is not properly opened", part)
	}
	if option := public.Opened[part][i].Option; option != int(c.option) {
		return fmt.Sprintf("on part %v the code stands for %s, not for %s",
			part, optionName(option), optionName(int(c.option)))
	}
	return ""
}

func optionName(option int) string {
	if option == 0 {
		return "blank"
	}
	return fmt.Sprintf("option %d", option)
}
