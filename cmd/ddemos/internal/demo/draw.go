package demo

import (
	"errors"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/nodedir"
)

func (d *demo) drawBallot(serial int) {
	const width = 68
	row := func(text string) { d.say("   │ %-*s │", width, text) }
	pad := func(text string, to int) string { return text + strings.Repeat(" ", max(2, to-len(text))) }
	q := d.m.Questions[0]
	d.say("\n   ┌%s┐", strings.Repeat("─", width+2))
	row(d.m.Title + ": sample ballot")
	row(q.Text)
	row("Toss a coin for part A or B. Send the code beside your choice.")
	for _, part := range []election.Part{election.A, election.B} {
		row("")
		row(pad("Part "+part.String(), 14) + pad("Code", 30) + "Receipt")
		for _, line := range d.ballots.Part(serial, 0, part) {
			row(pad("  "+q.Options[line.Option-1], 14) + pad(line.Code, 30) + line.Receipt)
		}
	}
	d.say("   └%s┘\n", strings.Repeat("─", width+2))
}

func (d *demo) showChannels(link string, yours int) {
	g, manifest := d.m.Network.Gateways[0], filepath.Join(d.out, nodedir.ManifestFile)
	host, sshPort, _ := net.SplitHostPort(g.SSH)
	_, telnetPort, _ := net.SplitHostPort(g.Telnet)
	d.say("\nThe election is open. Open this link to an unused ballot, and tap your choice:\n\n%s", link)
	d.say("\nOr vote with a CODE from the ballot above, in any of these ways:\n")
	d.say("   Web      %s", g.WebURL())
	d.say("   SSH      ssh -p %s vote@%s", sshPort, host)
	d.say("   Telnet   telnet %s %s", host, telnetPort)
	d.say("   SMS      %s vote --sms %s CODE", os.Args[0], manifest)
	d.say("   Command  %s vote %s CODE\n", os.Args[0], manifest)
	d.say("   A board  %s", d.m.Network.BoardURLs()[0])
	d.say("   Ballots  serials 1 to %d are yours, in %s\n", yours, filepath.Join(d.out, codesfile.Dir, codesfile.Name))
	d.say("Press Enter to close, tally and audit.")
}

// compare draws the result beside what was cast. When serving, the user's own
// votes come on top, and the demo cannot know what they were.
func (d *demo) compare(totals []int) error {
	const barWidth = 30
	q, extra, short := d.m.Questions[0], 0, false
	d.say("\n   %s\n   %-12s %7s %7s", q.Text, "", "cast", "result")
	for i, option := range q.Options {
		bar := strings.Repeat("█", totals[i]*barWidth/max(1, slices.Max(totals)))
		d.say("   %-12s %7d %7d  %s", option, d.cast[i], totals[i], bar)
		extra, short = extra+totals[i]-d.cast[i], short || totals[i] < d.cast[i]
	}
	switch {
	case short || extra != 0 && !d.Serve:
		return errors.New("the result is not what was cast")
	case extra == 0:
		d.say("\nThe result is exactly what was cast.")
	default:
		d.say("\nThe result is what the demo cast, and %d more from you.", extra)
	}
	return nil
}
