package officer

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/messages"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/retry"
	"ddemos/internal/voting/codetable"
)

// cancelRounds is how often a run tries a slot. A voter's own vote may be on its way, and then needs a moment to show.
const cancelRounds = 3

// A canceller casts the codes of part C, through the gateways that voters use.
type canceller struct {
	*Officer
	// usable lists the gateways to try, those that have failed last.
	usable []int
	// said is each gateway's last answer that was not the right receipt.
	said []string
}

func (o *Officer) newCanceller() *canceller {
	c := &canceller{Officer: o, said: make([]string, len(o.Manifest.Network.Gateways))}
	for i, g := range o.Manifest.Network.Gateways {
		if g.WebURL() != "" {
			c.usable = append(c.usable, i)
		}
	}
	return c
}

// cancel tries to cancel these questions of a ballot. It gives those for which it has the right receipts, and those
// that f+1 cores show as voted. Any others may still become either, for a gateway can keep a code and cast it later.
func (c *canceller) cancel(ctx context.Context, serial int,
	questions election.QuestionSet) (cancelled, voted election.QuestionSet) {
	for round := 1; ; round++ {
		for question := range (questions &^ cancelled &^ voted).All() {
			if c.cast(ctx, c.Manifest.Slot(serial, question)) {
				cancelled = cancelled.With(question)
			}
		}
		if cancelled|voted != questions {
			shown, _ := c.newPoll().ballot(ctx, serial)
			voted |= shown & questions &^ cancelled
		}
		if cancelled|voted == questions || round == cancelRounds || !retry.Sleep(ctx, c.pause) {
			return cancelled, voted
		}
	}
}

// cast reports whether some gateway gave the right receipts for a slot's part C. No other answer decides anything.
func (c *canceller) cast(ctx context.Context, slot election.Slot) bool {
	m := *c.Manifest
	var codes, receipts []string
	for _, line := range codetable.CancelLines(&m.Layout, c.node.Keys.Cancel, slot) {
		codes = append(codes, m.ShowCode(election.Code{Slot: slot, Secret: line.Secret}))
		receipts = append(receipts, m.ShowReceipt(line.Receipt))
	}
	for range len(c.usable) {
		// Cast would stop at the first gateway that gives any outcome, so it is shown one at a time.
		i := c.usable[0]
		m.Network.Gateways = c.Manifest.Network.Gateways[i : i+1]
		answer, err := gateways.Cast(ctx, &m, codes)
		if answer.Outcome == election.Recorded && slices.Equal(answer.Receipts, receipts) {
			return true
		}
		c.usable = c.usable[1:]
		switch {
		case answer.Outcome == election.Recorded:
			// A receipt can have as few as eight digits, so a gateway gets one guess.
			c.said[i] = "gave a wrong receipt"
			c.say("warning: %s gave a wrong receipt, and is not asked again; tell its operator", nodedir.Gateway.Name(i))
			continue
		case err != nil:
			c.said[i] = fmt.Sprintf("did not answer (%.200s)", err)
		default:
			c.said[i] = fmt.Sprintf("said %.20q", answer.Outcome)
		}
		c.usable = append(c.usable, i)
	}
	return false
}

// answers lists what the gateways last said, a line for each.
func (c *canceller) answers() string {
	var lines strings.Builder
	for i, said := range c.said {
		if said != "" {
			fmt.Fprintf(&lines, "\n  %s %s", nodedir.Gateway.Name(i), messages.ForTerminal(said))
		}
	}
	return lines.String()
}
