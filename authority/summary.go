package authority

import (
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"time"

	"ddemos/election"
	"ddemos/internal/messages"
)

// An Outlook is what a set-up would make.
type Outlook struct {
	Facts    []Fact
	Warnings []string
}

// A Fact is one line of [Job.Summary]. One with no Name goes on with the line before.
type Fact struct{ Name, Text string }

// Foresee finds the mistakes that [Prepare] would find in its inputs, or else tells what it would make. It writes
// nothing.
func Foresee(plan *election.Plan, opts Options, now time.Time) (*Outlook, error) {
	s, err := newState(plan, opts)
	if err != nil {
		return nil, err
	}
	j := &Job{state: s}
	return &Outlook{j.facts(), j.Warnings(now)}, nil
}

// Summary repeats what the organiser asked for, and says which faults it survives.
func (j *Job) Summary() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n", messages.ForTerminal(j.Manifest.Title))
	for _, f := range j.facts() {
		fmt.Fprintf(&b, "  %-12s%s\n", f.Name, f.Text)
	}
	return b.String()
}

func (j *Job) facts() (facts []Fact) {
	m := &j.Manifest
	row := func(name, format string, args ...any) {
		facts = append(facts, Fact{name, fmt.Sprintf(format, args...)})
	}
	moment := func(t time.Time) string {
		const layout = "Mon 2006-01-02 15:04"
		utc := t.UTC().Format(layout) + " UTC"
		if zone := messages.Zone(t, m.Location()); zone != "UTC" {
			return fmt.Sprintf("%s (%s) = %s", t.In(m.Location()).Format(layout), zone, utc)
		}
		return utc
	}
	row("Opens", "%s", moment(m.Opens))
	row("Closes", "%s", moment(m.Closes))
	if m.Extensible() {
		row("At latest", "%s, if the officer extends the hours", moment(m.LatestClose()))
	}
	row("Ballots", "%d for voters and %d spare; a code has %d digits", m.Ballots-m.Spares, m.Spares, m.CodeDigits())
	for i, q := range m.Questions {
		row(fmt.Sprintf("Question %d", i+1), "%s: %.60s", task(q), messages.ForTerminal(q.Text))
		if q.Mixed() {
			row("", "mixed: each vote is published, with nothing that links it to its ballot; trustees may act twice")
		}
		if m.HasGroups() || m.Weighted() {
			row("", "%s", electorate(&m.Layout, i))
		}
	}
	if m.ClassCount() > 1 {
		row("Classes", "%d kinds of ballot, by their questions and weights", m.ClassCount())
	}
	if m.Links {
		row("Links", "open %s", m.Network.BallotPageURL())
		row("", "whoever taps trusts her device, and whoever serves that page, with her choice and her vote;")
		row("", "whoever types the codes does not, so long as nothing opens her link, a mail scanner included")
	}
	if m.Officer != nil {
		row("Officer", "%s", officersPowers(&m.Layout))
	}
	if j.SealTo[string(Server)] != nil {
		row("Server", "one, for the gateway, %d cores in %s mode and %d boards; survives neither its loss nor its lying:",
			len(m.Cores), m.Mode, m.Boards)
		row("", "whoever controls it can drop votes that have receipts, vote for others, and learn how people voted")
	} else {
		row("Cores", "%d, in %s mode; survives %d failing or lying", len(m.Cores), m.Mode, m.Faults())
		row("Boards", "%d; survives %d failing or lying", m.Boards, m.Boards-m.BoardMajority())
	}
	row("Trustees", "%d of %d make the result; survives %d absent or lying; votes stay secret from any %d",
		m.Threshold, len(m.Trustees), len(m.Trustees)-m.Threshold, m.Threshold-1)
	row("Gateways", "%d; voters need one that works", len(m.Gateways))
	return facts
}

// task says what a question asks of the voter.
func task(q election.Question) string {
	switch {
	case q.Ranked():
		return fmt.Sprintf("rank up to %d of %d (count: %s; seats: %d)", q.Ranks, len(q.Options), q.Count, q.Winners())
	case q.Min < q.Max:
		return fmt.Sprintf("choose %d to %d of %d", q.Min, q.Max, len(q.Options))
	}
	return fmt.Sprintf("choose %d of %d", q.Max, len(q.Options))
}

// electorate says who may answer a question.
func electorate(l *election.Layout, question int) string {
	text := "open to everyone"
	if groups := l.Questions[question].Groups; len(groups) > 0 {
		text = "open to " + messages.ForTerminal(firstFew(groups))
	}
	text += fmt.Sprintf("; voters: %d", l.Eligible(question))
	if l.Weighted() {
		text += fmt.Sprintf("; their weight: %s; the spares' weight: %s", l.ShowWeight(l.EligibleWeight(question)),
			l.ShowWeight(l.SpareWeight(question)))
	}
	return text
}

// officersPowers says what the officer can do, and so what she is trusted with.
func officersPowers(l *election.Layout) string {
	powers, weight := "sees who has voted, and can add voters", 0
	if l.Cancels() {
		powers = "sees who has voted, and can cancel and replace ballots"
	}
	for _, c := range l.Classes {
		weight += c.Spares * c.Weight
	}
	return fmt.Sprintf("%s; holds spares of total weight %s, which bounds any false votes", powers, l.ShowWeight(weight))
}

// classWarnings names each small class, and says where the spares are not as the plan asked.
func (j *Job) classWarnings() (warnings []string) {
	l := &j.Manifest.Layout
	for i, c := range l.Classes {
		if share := j.SparesAsked * c.Voters() / (l.Ballots - l.Spares); 2*c.Spares < share && c.Spares > 0 {
			warnings = append(warnings, fmt.Sprintf("class %d has %d voters and only %d of the spares, because each other "+
				"class needs one; raise spares", i+1, c.Voters(), c.Spares))
		}
		if c.Voters() >= election.SmallClass || len(l.Classes) == 1 {
			continue
		}
		warning := fmt.Sprintf("class %d (questions %s; weight %s) is small (voters: %d): the boards show how many of "+
			"them voted, and the totals may show how", i+1, c.Questions, l.ShowWeight(c.Weight), c.Voters())
		if c.Spares == 0 && j.SparesAsked > 0 {
			warning += "; it gets no spare unless you set small_class_spares = true"
		}
		warnings = append(warnings, warning)
	}
	if len(l.Classes) > 0 && l.Spares > j.SparesAsked {
		warnings = append(warnings, fmt.Sprintf("there are %d spares and not %d, so that each class has one",
			l.Spares, j.SparesAsked))
	}
	return warnings
}

// Warnings lists what is allowed but probably not wanted in a real election.
func (j *Job) Warnings(now time.Time) []string {
	m := &j.Manifest
	var warnings []string
	warn := func(when bool, format string, args ...any) {
		if when {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	warn(!m.Closes.After(now), "the closing time has passed, so nobody can vote")
	warn(len(m.Cores) == 1, "a single core can stop the election, or lose votes that have receipts; use 4 or more")
	warn(len(m.Cores) > 1 && m.Faults() == 0, "with %d cores, any one that fails stops the election; use 4 or more",
		len(m.Cores))
	warn(m.Boards == 1, "a single board can withhold the result; use 3 or more")
	warn(m.Boards == 2, "with 2 boards, either one that fails withholds the result; use 3 or more")
	warn(len(m.Trustees) == 1, "a single trustee can read every vote; use 3 or more")
	warn(m.Threshold == len(m.Trustees),
		"the loss of one trustee, or of one trustee's folder, would void the election; keep threshold below count")
	warn(slices.ContainsFunc(m.Network.Gateways, onThisMachine), "a gateway's address works on this machine only, "+
		"and ballots will show it; for a real election write the address that voters reach")
	warn(j.UnusedGroups != "", "no question names these groups of the roll, so they open nothing to their members; "+
		"check their spelling: %s", j.UnusedGroups)
	warnings = append(warnings, j.classWarnings()...)
	warn(m.Officer != nil && m.Spares == 0,
		"there are no spares, so the officer can neither replace a ballot nor add a voter")
	warn(m.Officer != nil && !m.Cancels(),
		`in IC mode the officer cannot replace a lost ballot; for that, write mode = "async"`)
	warn(m.Cancels() && !slices.ContainsFunc(m.Network.Gateways, hasWeb),
		"no gateway has an http address, and the officer needs one to replace a lost ballot")
	warn(m.Links && slices.ContainsFunc(m.Network.BoardURLs(), func(u string) bool { return !election.IsSecure(u) }),
		"a board has no HTTPS, so browsers cannot ask it when a link checks its ballot after the close")
	if catalogue, err := messages.New(m.Language, m.Messages); err == nil {
		for _, l := range catalogue.Languages() {
			missing := l.Missing()
			warn(len(missing) > 0 && m.Messages[l.Code()] != nil, "the language %s lacks %d texts, "+
				"which will appear in another language; list them all with: ddemos messages %[1]s", l.Code(), len(missing))
			ignored := messages.Ignored(l.Code(), m.Messages[l.Code()])
			warn(len(ignored) > 0, "the language %s rewords %s, which will not be shown: verdicts and warnings "+
				"on the boards and the links' page are always the built-in ones", l.Code(), strings.Join(ignored, ", "))
		}
	}
	return warnings
}

func hasWeb(g election.GatewayAddress) bool { return g.WebURL() != "" }

// onThisMachine reports whether a gateway has an address that no voter on another machine could reach.
func onThisMachine(g election.GatewayAddress) bool {
	addresses := []string{g.WebURL(), "//" + g.SSH, "//" + g.Telnet}
	return slices.ContainsFunc(addresses, func(address string) bool {
		u, err := url.Parse(address)
		if err != nil {
			return false
		}
		ip := net.ParseIP(u.Hostname())
		return u.Hostname() == "localhost" || ip.IsLoopback() || ip.IsUnspecified()
	})
}
