package audit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"ddemos/internal/messages"
	"ddemos/internal/messages/resulttext"
	"ddemos/internal/record/relay"
)

func english() resulttext.Words { return resulttext.Words{Language: messages.English()} }

// text collects the lines of a report.
type text struct{ strings.Builder }

// line adds a line, made safe for a terminal, since titles, options and boards' answers are written by others.
func (t *text) line(format string, args ...any) {
	t.WriteString(messages.ForTerminal(fmt.Sprintf(format, args...)) + "\n")
}

// para adds an empty line and then a paragraph, folded at 80 columns.
func (t *text) para(format string, args ...any) {
	t.line("")
	line := ""
	for word := range strings.FieldsSeq(fmt.Sprintf(format, args...)) {
		if line != "" && len(line)+len(word) > 80 {
			t.line("%s", strings.TrimSpace(line))
			line = ""
		}
		line += word + " "
	}
	t.line("%s", strings.TrimSpace(line))
}

// String is the report in plain words.
func (r *Report) String() string {
	t := new(text)
	if r.m != nil {
		t.line("Election:    %s", r.m.Title)
		t.line("Fingerprint: %s", r.m.Fingerprint.Grouped())
		t.line("")
	}
	for _, c := range r.Checks {
		mark := "ok"
		if !c.OK {
			mark = "FAILED"
		}
		t.line("%-6s  %-19s  %s", mark, c.Name, c.Detail)
	}
	for _, remark := range r.Remarks {
		t.line("%-6s  %s", "note", remark)
	}
	hour := "that its ballots state"
	if !r.Closes.IsZero() {
		hour = "that the officer ordered"
		t.line("%-6s  %s", "note", english().Extended(&r.m.Layout, r.Closes))
	}
	if r.ClosedEarly {
		t.line("%-6s  the election was closed before the hour %s", "note", hour)
	}
	for _, c := range r.Result {
		r.writeCount(t, c)
	}
	if r.BallotWeight != "" {
		t.para("Each vote of this ballot has the weight %s.", r.BallotWeight)
	}
	if r.Spare {
		t.para("This is a spare ballot.")
	}
	for _, s := range r.Ballot {
		r.writeSlot(t, s)
	}
	if r.Claims != nil {
		r.writeClaims(t)
	}
	for _, warning := range r.Warnings {
		t.para("WARNING: %s. Keep the posting, and tell the organiser.", warning)
	}
	r.writeVerdict(t)
	return t.String()
}

func (r *Report) writeCount(t *text, c Count) {
	q, unverified := r.m.Questions[c.Question-1], ""
	if !r.Valid {
		unverified = " (as the record states it; NOT verified)"
	}
	t.line("")
	t.line("Question %d: %s%s", c.Question, q.Text, unverified)
	if q.Ranked() {
		t.line("  First choices:")
	}
	width := 9
	for _, total := range append([]int{c.Blank}, c.Totals...) {
		width = max(width, len(r.m.ShowWeight(total)))
	}
	for i, total := range c.Totals {
		t.line("  %*s  %s", width, r.m.ShowWeight(total), q.Options[i])
	}
	if q.Blanks() > 0 {
		t.line("  %*s  (blank)", width, r.m.ShowWeight(c.Blank))
	}
	ballots, _ := r.holders(c.Question - 1)
	t.line("  Votes: %d on %d ballots; %d with part A, %d with part B; %d void.",
		c.Cast, ballots, c.PartA, c.PartB, c.Void)
	if r.m.Weighted() {
		t.line("  The totals count each vote by its ballot's weight.")
	}
	if spoilt := english().Spoilt(c.Spoilt); spoilt != "" {
		t.para("SPOILT on question %d. %s", c.Question, spoilt)
	}
	if r.Valid {
		r.writeOutcome(t, c)
	}
	r.writeSpares(t, c)
	// Fair coins stray four standard deviations about once in 16,000 elections.
	if math.Abs(float64(c.PartA-c.PartB)) > 4*math.Sqrt(float64(c.Cast)) {
		t.line("  That split is too uneven for coin tosses. An authority that foresaw it")
		t.line("  could have misprinted the favoured part with less risk of being caught.")
	}
	for _, line := range english().Working(&r.m.Layout, c.Question-1, c.Outcome).Lines() {
		t.line("%s", line)
	}
	if advice := resulttext.LotAdvice(c.Outcome, fmt.Sprintf("%d:", c.Question)); advice != "" {
		t.para("%s", advice)
	}
}

func (r *Report) writeOutcome(t *text, c Count) {
	words := english()
	for _, headline := range words.Headlines(r.m.Questions[c.Question-1], c.Outcome) {
		t.line("  %v", headline)
	}
	for _, rule := range words.Rules(&r.m.Layout, c.Question-1, &c.Outcome) {
		t.line("  %s", rule)
	}
	// The turnout in ballots is among the votes above. Any further line gives it in weight.
	for _, turnout := range words.Turnout(&r.m.Layout, c.Question-1, c.Cast, &c.Outcome)[1:] {
		t.line("  %s", turnout)
	}
}

// holders counts the ballots that have a question, spares too, and finds the weight of the heaviest.
func (r *Report) holders(question int) (ballots, heaviest int) {
	for i := range r.m.ClassCount() {
		if c := r.m.Class(i); c.Questions.Has(question) {
			ballots, heaviest = ballots+c.Ballots, max(heaviest, c.Weight)
		}
	}
	return ballots, heaviest
}

func (r *Report) writeSpares(t *text, c Count) {
	l := &r.m.Layout
	figures, excess := english().Spares(l, c.Spares)
	if figures != "" {
		t.line("  %s", figures)
	}
	if l.Officer != nil {
		t.line("  The spares' total weight is %s. The officer could cast no more than that.", l.ShowWeight(c.SpareWeight))
	}
	if excess == "" {
		return
	}
	t.para("EXCESS on question %d. %s An excess fails no check.", c.Question, excess)
	for _, e := range c.ExcessByClass {
		class := l.Class(e.Class - 1)
		t.line("  class %d, serials %d to %d: %s", e.Class, class.FirstSerial, class.EndSerial()-1,
			english().Ballots(l, e.Ballots, e.Weight))
	}
}

func (t *text) list(remarks []Remark) {
	for _, remark := range remarks {
		t.line("  %v", remark)
	}
}

func (r *Report) writeClaims(t *text) {
	c := r.Claims
	t.para("Claims checked: %d of cast codes, %d of lines of unused parts. False: %d.", c.Cast, c.Lines, len(c.Failed))
	if len(c.Confirmed) > 0 {
		t.para("True claims:")
		t.list(c.Confirmed)
	}
	if more := c.Cast + c.Lines - len(c.Failed) - len(c.Confirmed); more > 0 {
		t.line("  ... and %d more; --ballot shows any one ballot. The options are:", more)
		for i, q := range r.m.Questions {
			for option := range q.Options {
				t.line("  question %d: %s", i+1, optionName(q, option+1))
			}
		}
	}
	if c.WithoutText > 0 {
		t.para("Lines claimed by an option's number alone: %d. A ballot that swaps two names passes those. "+
			"Compare the texts above with the paper, or add them to the claims in a column named text.", c.WithoutText)
	}
	if c.WithoutRank > 0 {
		t.para("Claims about a ranking that give no rank: %d. A ballot that swaps two blocks passes those, so their "+
			"votes are not checked in full. Add a column named rank.", c.WithoutRank)
	}
	if c.Unopened > 0 {
		t.para("Lines claimed on ballots without a vote: %d. No vote was cast with them, but they are not opened, "+
			"so their options were not checked. If one of those voters did vote, add the code that she cast.", c.Unopened)
	}
	if c.Cancelled > 0 {
		t.para("Of those lines, %d are on questions that the officer cancelled. Ask those voters whether they asked for "+
			"a new ballot. If one did not, a spare may have been cast in her place.", c.Cancelled)
	}
	if len(c.Failed) > 0 {
		t.para("FALSE claims:")
		t.list(c.Failed)
	}
	if len(c.Clashes) > 0 {
		t.para("CLASH. Ballots handed in twice: %d.", len(c.Clashes))
		t.list(c.Clashes)
		t.para("Find out who handed in those lines. If two voters did, they were given the same ballot, and one has lost " +
			"her vote. If one voter did, or a file was given twice, remove the repeats, " +
			"or add a column named voter and put the same name on both.")
	}
}

func (r *Report) writeVerdict(t *text) {
	switch {
	case slices.Equal(r.failed(), []string{string(noClash)}):
		t.para("INVALID. Do not accept this result until each clash above is explained.")
	case len(r.failed()) > 0:
		t.para("INVALID. Do not accept this result. If a file is missing or damaged, fetch the record again. " +
			"If a claim is false, compare it with the voter's paper. " +
			"Otherwise keep the record and this report, and take them to the organiser.")
	case !r.Valid:
		t.para("NOT FINISHED: %s. Try again later.", r.Waiting)
		if r.Gap != "" {
			// The command stands alone, where no folding breaks it.
			t.line("")
			t.line("Some boards lack postings that others hold. Anyone can mend that with")
			t.line("  %s", strings.Trim(relay.Command, `"`))
		}
	case r.Ballot != nil:
		t.para("VALID for %s. Compare the fingerprint, the cast codes and the opened part with your paper. "+
			"If anything differs, keep the paper and tell the organiser and an auditor. "+
			"The totals were not checked; a full audit does that.", r.Scope)
	case r.Scope != "":
		t.para("VALID for %s. The totals are checked when the shards are merged.", r.Scope)
	default:
		t.para("VALID. The totals are the sum of the votes that the cores agreed on, " +
			"and no vote counts for more than its question allows.")
		r.writeLimits(t)
	}
}

func (r *Report) writeLimits(t *text) {
	t.para("Not shown: that this is the fingerprint on the voters' ballots, and that the %d ballots, "+
		"of which %d are spares, went one each to people on the roll. Compare both yourself.", r.Ballots, r.m.Spares)
	if r.Claims == nil {
		t.para("Not shown, because no voters' claims were given: that each code meant what was printed beside it, " +
			"that each vote with a receipt is in the vote set, and that nobody voted for an abstainer. " +
			"Add --claims to check those.")
		return
	}
	t.para("The claims, of which %d carry the fingerprint, show only what they list: "+
		"that those cast codes were counted, and that those lines were printed truly. "+
		"For other voters they are a sample, if the authority could not tell who would check, "+
		"nor which part any one voter would use.", r.Claims.Fingerprints)
	for i, q := range r.Claims.Questions {
		t.para("Question %d: %d of %d votes were checked in full (cast codes and every option of the unused part).",
			i+1, q.Checked, r.Result[i].Cast)
		if q.Checked == 0 {
			continue
		}
		t.line("  Of those, %d were cast with part A and %d with part B. The smaller number counts.", q.CheckedA, q.CheckedB)
		t.line("  Misprinted ballots  Chance that these claims miss them all, at most")
		for _, e := range q.Escape {
			t.line("  %18d  %s", e.Ballots, odds(e.Chance))
		}
		if _, heaviest := r.holders(i); r.m.Weighted() {
			t.para("Those are ballots, and one can move a weight of up to %s. The authority knows the weights, "+
				"so the chances hold only if heavy ballots are checked as often as light ones.", r.m.ShowWeight(heaviest))
		}
	}
}

// odds puts a chance into words. It rounds up, so the report never understates the chance that fraud escapes.
func odds(chance float64) string {
	if chance >= 0.01 {
		return fmt.Sprintf("%.0f%%", math.Ceil(100*chance-negligible))
	}
	return fmt.Sprintf("1 in %.0f", math.Floor(1/chance+0.001))
}
