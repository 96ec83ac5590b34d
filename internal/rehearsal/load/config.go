// Package load is the load generator behind "ddemos bench". It sets up an election of its own on loopback, runs each
// node as a process, votes in it, and measures every phase. It never loads any other election.
//
// A figure counts only if the election was right: every receipt is compared with its ballot, and the audited totals
// with the votes cast. Start at [Run].
package load

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"ddemos/election"
	"ddemos/internal/sys/exit"
)

// Channel is how the voters reach the gateway.
type Channel string

// The channels that can be measured.
const (
	HTTP Channel = "http"
	SMPP Channel = "smpp"
)

const (
	// maxClients stays under the gateway's default limit of votes at once.
	maxClients = 4000
	maxDelay   = time.Second
	boards     = 3
)

// Election is the shape of the election that is measured. It has one
// question, full codes, one gateway, three boards, and three of four trustees.
type Election struct {
	Mode    election.Mode `json:"mode"`
	Ballots int           `json:"ballots"`
	Options int           `json:"options"`
	// Ranks is 0 for a pick-one question.
	Ranks   int     `json:"ranks,omitempty"`
	Cores   int     `json:"cores"`
	Channel Channel `json:"channel"`
	// Delay is added each way between cores, and nowhere else.
	Delay time.Duration `json:"delay_ns"`
	// CoresOnly leaves out commitments, so there are no boards, tally or audit.
	CoresOnly bool `json:"cores_only"`
}

// Config describes one run.
type Config struct {
	Election
	// Clients has the number of concurrent voters in each step.
	Clients []int
	// Votes has the votes to cast in each step, or one number for every step.
	// If it is empty the steps share all the ballots.
	Votes []int
	// Limit ends a step before its votes are cast, unless it is 0.
	Limit time.Duration

	// Binary is the ddemos program.
	Binary string
	// Work is where the election's folder is made; "" is the system's temporary folder.
	Work string
	// Profiles is a folder for the nodes' CPU profiles, or "" for none.
	Profiles string
	// Progress receives a line as each phase starts.
	Progress io.Writer
}

// check refuses a run that cannot work, and gives the votes of each step.
func (c Config) check() ([]int, error) {
	switch {
	case c.Mode != election.Async && c.Mode != election.IC:
		return nil, exit.Usagef("--mode: %q is not async or ic", c.Mode)
	case c.Channel != HTTP && c.Channel != SMPP:
		return nil, exit.Usagef("--channel: %q is not http or smpp", c.Channel)
	case c.Ballots < 1 || c.Ballots > election.MaxSlots:
		return nil, exit.Usagef("--ballots: %d is not from 1 to %d", c.Ballots, election.MaxSlots)
	case c.Options < 2 || c.Options > election.MaxOptions:
		return nil, exit.Usagef("--options: %d is not from 2 to %d", c.Options, election.MaxOptions)
	case c.Ranks < 0 || c.Ranks > c.Options || c.Ranks*(c.Options+1) > election.MaxMixedLines:
		return nil, exit.Usagef("--ranks: %d is not from 0 to %d", c.Ranks,
			min(c.Options, election.MaxMixedLines/(c.Options+1)))
	case c.Ranks > 0 && c.Channel != HTTP:
		return nil, exit.Usagef("--ranks is measured over http only; leave out --channel")
	case c.Cores < 1 || c.Cores > election.MaxCores:
		return nil, exit.Usagef("--cores: %d is not from 1 to %d", c.Cores, election.MaxCores)
	case c.Delay < 0 || c.Delay > maxDelay:
		return nil, exit.Usagef("--delay: %s is not from 0 to %s", c.Delay, maxDelay)
	case c.Limit < 0:
		return nil, exit.Usagef("--limit: %s is negative; leave it out for no limit", c.Limit)
	case len(c.Clients) == 0 || slices.Min(c.Clients) < 1 || slices.Max(c.Clients) > maxClients:
		return nil, exit.Usagef("--clients: give numbers from 1 to %d, such as 1,100,400", maxClients)
	}
	votes := c.Votes
	switch steps := len(c.Clients); len(votes) {
	case steps:
	case 0:
		for i := range steps {
			votes = append(votes, (c.Ballots+i)/steps)
		}
	case 1:
		votes = slices.Repeat(votes, steps)
	default:
		return nil, exit.Usagef("--votes has %d numbers and --clients has %d; give one number, or one for each step",
			len(votes), steps)
	}
	if slices.Min(votes) < 1 {
		return nil, exit.Usagef("every step needs at least one vote; raise --votes or --ballots")
	}
	if slices.Max(votes) > c.Ballots || sum(votes) > c.Ballots {
		return nil, exit.Usagef("the steps cast more votes than the %d ballots allow; lower --votes or raise --ballots",
			c.Ballots)
	}
	return votes, nil
}

func sum(numbers []int) (total int) {
	for _, n := range numbers {
		total += n
	}
	return total
}

// plan is the election's election.toml.
func (e Election) plan(n election.Network, now time.Time) []byte {
	options := make([]string, e.Options)
	for i := range options {
		options[i] = fmt.Sprintf(`"Option %d"`, i+1)
	}
	ranks := ""
	if e.Ranks > 0 {
		ranks = fmt.Sprint("ranks = ", e.Ranks)
	}
	plan := fmt.Appendf(nil, `title = "Benchmark"
opens = %s
closes = %s
mode = %q
codes = "full"
voters = %d

[[question]]
text = "Which option?"
options = [%s]
%s

[[gateway]]
http = %q
smpp = %q
`, now.Add(-time.Hour).Format(time.RFC3339), now.AddDate(0, 1, 0).Format(time.RFC3339), e.Mode, e.Ballots,
		strings.Join(options, ", "), ranks, n.Gateways[0].HTTP, n.Gateways[0].SMPP)
	for _, core := range n.Cores {
		plan = fmt.Appendf(plan, "[[core]]\naddress = %q\n", core.Address)
	}
	for _, board := range n.Boards {
		plan = fmt.Appendf(plan, "[[board]]\nurl = %q\n", board.URL)
	}
	return plan
}
