package audit

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"sort"
	"sync"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
)

// Claims are what voters say of their ballots. ReadClaims makes them.
type Claims struct {
	// Once sort has run, sorted is in order of slot, with repeats side by side.
	sorted  []claim
	inOrder bool
	mu      sync.Mutex // guards the sorting
	// foreign claims have a well-formed code that names no slot of the election.
	foreign []claim
	hash    election.Digest
	// The lines of all files are numbered as one run, which ends at lastLine.
	files    []claimsFile
	lastLine uint32
	names    []names // by question
}

// claimsFile is a file whose line 1 has the number offset+1.
type claimsFile struct {
	name   string
	offset uint32
}

// cast is the option of a claim that says "I cast this code". Any other says
// "my unused part shows this code beside this option", where 0 is blank.
const cast = -1

// match is how something that a voter copied compares with the manifest.
type match uint8

const (
	notGiven match = iota
	matches
	differs
)

type claim struct {
	code  election.Code
	line  uint32
	voter uint64 // see voterOf
	// option is what the row gives as the option, and named is the option whose text it gives.
	option, named int16
	fingerprint   match
	// rank is that of the block in which the paper shows the code, or 0 if the row gives none.
	rank uint8
}

// place says where a claim was written.
func (cs *Claims) place(c claim) place {
	f := cs.files[sort.Search(len(cs.files), func(i int) bool { return cs.files[i].offset >= c.line })-1]
	if len(cs.files) == 1 {
		f.name = ""
	}
	return place{f.name, int(c.line - f.offset)}
}

func (cs *Claims) remark(m *election.Manifest, check tally.Check, c claim, detail string) Remark {
	at, slot := cs.place(c), c.code.Slot
	return Remark{Check: string(check), File: at.file, Line: at.line, Serial: m.Serial(slot),
		Question: m.QuestionIndex(slot) + 1, Detail: detail}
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
	cs.sort()
	r := &ClaimsReport{Questions: make([]Coverage, len(m.Questions))}
	if number == 0 {
		for _, c := range cs.foreign {
			r.count(c)
			remark := cs.remark(m, c.check(), c, "the code names no ballot of this election")
			remark.Serial, remark.Question = 0, 0
			r.Failed = append(r.Failed, remark)
		}
	}
	first, end := m.ChunkSlots(number)
	for ballot := range runs(cs.sorted[cs.from(first):cs.from(end)], m.Serial) {
		if clash, found := cs.findClash(m, ballot); found {
			r.Clashes = append(r.Clashes, clash)
		}
		for claims := range runs(ballot, m.QuestionIndex) {
			cs.checkSlot(m, r, claims, chunk, chunk.Slot(claims[0].code.Slot, shown))
		}
	}
	return r
}

// runs splits sorted claims wherever the key of their slot changes.
func runs(claims []claim, key func(election.Slot) int) iter.Seq[[]claim] {
	return func(yield func([]claim) bool) {
		for len(claims) > 0 {
			n := 1
			for n < len(claims) && key(claims[n].code.Slot) == key(claims[0].code.Slot) {
				n++
			}
			if !yield(claims[:n]) {
				return
			}
			claims = claims[n:]
		}
	}
}

// findClash looks for two voters among the claims about one ballot. An authority that gives one ballot to two voters
// who vote alike can satisfy both with one vote, so each of their claims is true and only this shows the fraud.
func (cs *Claims) findClash(m *election.Manifest, ballot []claim) (clash Remark, found bool) {
	between := func(a, b claim, format string) (Remark, bool) {
		if a.line > b.line {
			a, b = b, a
		}
		return cs.remark(m, noClash, b, fmt.Sprintf(format, cs.place(a))), true
	}
	if first := slices.IndexFunc(ballot, func(c claim) bool { return c.voter != 0 }); first >= 0 {
		for _, c := range ballot {
			if c.voter != 0 && c.voter != ballot[first].voter {
				return between(ballot[first], c, "two voters hold this ballot: %v names another voter")
			}
		}
	}
	for i, c := range ballot[1:] {
		if c.code == ballot[i].code && !c.sameVoter(ballot[i]) {
			return between(ballot[i], c, "%v has the same code, and nothing says that one voter wrote both")
		}
	}
	return Remark{}, false
}

// sameVoter reports whether two claims are known to come from one voter.
func (c claim) sameVoter(other claim) bool {
	return c.line == other.line || c.voter != 0 && c.voter == other.voter
}

// checkSlot checks all claims about one slot.
func (cs *Claims) checkSlot(m *election.Manifest, r *ClaimsReport, claims []claim, chunk *tally.Chunk,
	public tally.Slot) {
	slot := claims[0].code.Slot
	q, castCodes, options := m.Question(slot), 0, 0
	var last, counted *claim // the last true one, and the last that counts towards a full check
	for i, c := range claims {
		r.count(c)
		if why := cmp.Or(c.refuteFingerprint(), c.refute(q, chunk, public), c.refuteText(q),
			c.refuteRank(chunk)); why != "" {
			r.Failed = append(r.Failed, cs.remark(m, c.check(), c, why))
			continue
		}
		cancelled := public.State == tally.Cancelled
		hidden := public.State == tally.Unvoted && !m.OpenUnvoted
		if len(r.Confirmed) < maxConfirmed {
			r.Confirmed = append(r.Confirmed, cs.remark(m, c.check(), c, c.confirmation(q, hidden, cancelled)+c.atRank(q)))
		}
		if c.option > 0 && c.named == noText {
			r.WithoutText++
		}
		if q.Ranked() && c.rank == 0 {
			r.WithoutRank++
		}
		repeat := last != nil && last.code == c.code && last.option == c.option
		switch {
		case repeat && c.option == cast && !c.sameVoter(*last):
			r.Repeated = append(r.Repeated, cs.remark(m, c.check(), c, fmt.Sprint(cs.place(*last), " claims the same code")))
		case repeat, c.option == cast:
		case cancelled:
			r.Unopened, r.Cancelled = r.Unopened+1, r.Cancelled+1
		case hidden:
			r.Unopened++
		}
		last = &claims[i]
		// Without its rank, a line would pass though its block were printed under another's heading.
		if q.Ranked() && c.rank == 0 || counted != nil && counted.code == c.code {
			continue
		}
		if counted = last; c.option == cast {
			castCodes++
		} else if c.option > 0 {
			options++
		}
	}
	if used, _ := public.State.Part(); castCodes == q.Max && options == q.Blocks()*len(q.Options) {
		r.Questions[m.QuestionIndex(slot)].count(used)
	}
}

// confirmation says what a true claim showed.
func (c claim) confirmation(q election.Question, hidden, cancelled bool) string {
	switch {
	case c.option == cast:
		return "cast, and counted"
	case cancelled:
		return "cancelled by the officer; the claim is for " + optionName(q, int(c.option)) + ", but the part is not opened"
	case hidden:
		return "not cast; the claim is for " + optionName(q, int(c.option)) + ", but the part is not opened"
	}
	return "the code stands for " + optionName(q, int(c.option))
}

// atRank ends a confirmation about a ranked question.
func (c claim) atRank(q election.Question) string {
	switch {
	case !q.Ranked():
		return ""
	case c.rank == 0:
		return " (no rank was claimed; add a column named rank to check the headings)"
	}
	return fmt.Sprintf(" (rank %d)", c.rank)
}

// refuteRank holds the heading on the paper against the block of the code's line. That is public even in a used part.
func (c claim) refuteRank(chunk *tally.Chunk) string {
	if c.rank == 0 {
		return ""
	}
	if rank := chunk.RankOf(c.code); rank != int(c.rank) {
		return fmt.Sprintf("the code is of rank %d, not of rank %d", rank, c.rank)
	}
	return ""
}

func (c claim) refuteFingerprint() string {
	if c.fingerprint == differs {
		return "the fingerprint is not this election's; unless it was miscopied, the ballot is a false one"
	}
	return ""
}

// refuteText holds the text on the paper against the manifest. The record binds a code only to an option's number.
func (c claim) refuteText(q election.Question) string {
	switch c.named {
	case noText, c.option:
		return ""
	case unknown:
		return "the code is for " + optionName(q, int(c.option)) + ", but the text beside it is that of no option"
	}
	return "the code is for " + optionName(q, int(c.option)) + ", but the text beside it is that of " +
		optionName(q, int(c.named))
}

// refute says how the record contradicts a claim, or returns "". It never repeats a code, or an option of a used part.
func (c claim) refute(q election.Question, chunk *tally.Chunk, public tally.Slot) string {
	part, found := chunk.PartOf(c.code)
	used, voted := public.State.Part()
	switch {
	case !found:
		return "the boards hold no such code for this ballot"
	case part == election.C:
		// The authority could otherwise print one beside an option, and so turn a vote into a cancellation.
		return "the code is one with which the officer cancels, and no true ballot shows it"
	case c.option == cast && public.State == tally.Cancelled:
		return "the officer cancelled this question on this ballot, so no vote of it is counted"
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
	case c.option == unknown:
		return "the text beside the code is that of no option"
	case !voted && public.Opened[part] == nil:
		return "" // the claim's "unused" is true, and the rest cannot be seen
	}
	i := slices.IndexFunc(public.Opened[part], func(l tally.Line) bool { return l.Code == c.code })
	if i < 0 {
		return fmt.Sprintf("part %v is not properly opened", part)
	}
	if option := public.Opened[part][i].Option; option != int(c.option) {
		return fmt.Sprintf("on part %v the code stands for %s, not for %s",
			part, optionName(q, option), optionName(q, int(c.option)))
	}
	return ""
}

func optionName(q election.Question, option int) string {
	if option == 0 {
		return "blank"
	}
	return fmt.Sprintf(`option %d, "%s"`, option, q.Options[option-1])
}
