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

// Summary repeats what the organiser asked for, and says which faults it survives.
func (j *Job) Summary() string {
	m := &j.Manifest
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n", messages.ForTerminal(m.Title))
	row := func(name, format string, args ...any) {
		fmt.Fprintf(&b, "  %-12s%s\n", name, fmt.Sprintf(format, args...))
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
	row("Ballots", "%d for voters and %d spare; a code has %d digits", m.Ballots-m.Spares, m.Spares, m.CodeDigits())
	for i, q := range m.Questions {
		choose := fmt.Sprint(q.Max)
		if q.Min < q.Max {
			choose = fmt.Sprintf("%d to %d", q.Min, q.Max)
		}
		row(fmt.Sprintf("Question %d", i+1), "choose %s of %d: %.60s", choose, len(q.Options), messages.ForTerminal(q.Text))
	}
	row("Cores", "%d, in %s mode; survives %d failing or lying", len(m.Cores), m.Mode, m.Faults())
	row("Boards", "%d; survives %d failing or lying", m.Boards, m.Boards-m.BoardMajority())
	row("Trustees", "%d of %d make the result; survives %d absent or lying; votes stay secret from any %d",
		m.Threshold, len(m.Trustees), len(m.Trustees)-m.Threshold, m.Threshold-1)
	row("Gateways", "%d; voters need one that works", len(m.Gateways))
	return b.String()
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
	if catalogue, err := messages.New(m.Language, m.Messages); err == nil {
		for _, l := range catalogue.Languages() {
			missing := l.Missing()
			warn(len(missing) > 0 && m.Messages[l.Code()] != nil, "the language %s lacks %d texts, "+
				"which will appear in another language; list them all with: ddemos messages %[1]s", l.Code(), len(missing))
			ignored := messages.Ignored(l.Code(), m.Messages[l.Code()])
			warn(len(ignored) > 0, "the language %s rewords %s, which will not be shown: the boards' verdicts and "+
				"warnings are always the built-in ones", l.Code(), strings.Join(ignored, ", "))
		}
	}
	return warnings
}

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
