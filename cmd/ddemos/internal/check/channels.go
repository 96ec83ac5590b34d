package check

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/client/consoleclient"
	"ddemos/internal/messages"
	"ddemos/internal/messages/votertext"
	"ddemos/internal/node/condition"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/voting/gatewayapi"
)

// A channel is tried with a vote whose codes are well formed but made up. A gateway cannot tell it from a real one, and
// believes a refusal only from f+1 cores. They refuse a wrong code at any hour. So the refusal shows
// that the whole way is open, and no ballot is touched.

// madeUpVote draws the codes of one vote for the first slot. They are as unlikely to be right as any other guess.
func madeUpVote(m *election.Manifest) []string {
	codes := make([]string, m.Question(0).Max)
	for i := range codes {
		secret, _ := m.Codes.NewSecret(rand.Reader) // that reader never fails
		codes[i] = m.ShowCode(election.Code{Secret: m.Codes.Printed(secret)})
	}
	return codes
}

func (r *Report) tryChannels(ctx context.Context, s *survey, gateway int) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var trying sync.WaitGroup
	defer trying.Wait()
	m, g, name := s.m, s.m.Network.Gateways[gateway], nodedir.Gateway.Name(gateway)
	try := func(topic Topic, address string, send func(codes []string) (election.Outcome, error)) {
		switch outcome, err := send(madeUpVote(m)); {
		case err != nil:
			r.unreachable(name, topic, address, err)
		case s.running() < m.Quorum(): // fewer cores can refuse a vote than can give a receipt
			r.add(name, topic, Unchecked, "it answers, but too few cores run to take a vote", "Check again once they run.")
		case outcome == election.Invalid:
			r.pass(name, topic)
		default:
			r.fault(name, topic, "a trial vote at "+address+" gets no answer from the cores",
				"Mend any fault of the cores, or of this gateway's routes. If there is none, the gateway is overloaded.")
		}
	}
	if base := g.WebURL(); base != "" && s.gateways[gateway].err == nil {
		trying.Go(func() {
			try(Web, base, func(codes []string) (election.Outcome, error) { return post(ctx, base, codes) })
		})
	}
	for _, console := range []struct {
		topic   Topic
		address string
		send    func(context.Context, *election.Manifest, int, string) (string, error)
	}{{SSH, g.SSH, consoleclient.SSH}, {Telnet, g.Telnet, consoleclient.Telnet}} {
		if console.address == "" {
			continue
		}
		trying.Go(func() {
			try(console.topic, console.address, func(codes []string) (election.Outcome, error) {
				reply, err := console.send(ctx, m, gateway, strings.Join(codes, ", "))
				if err != nil {
					return "", err
				}
				// SSH has proved the gateway's key. Telnet can only show the fingerprint.
				if console.topic == Telnet && !shows(reply, m.Fingerprint.String()) {
					return "", errors.New("its greeting lacks the fingerprint")
				}
				return consoleOutcome(m, reply)
			})
		})
	}
	r.trySMS(ctx, name, g, s.gateways[gateway].told)
}

func post(ctx context.Context, base string, codes []string) (election.Outcome, error) {
	body, err := json.Marshal(map[string][]string{"codes": codes})
	if err != nil {
		return "", err
	}
	answer, err := gatewayapi.Call[gateways.Answer](ctx, http.MethodPost, base+gatewayapi.VotesRoute, body)
	return answer.Outcome, err
}

// consoleOutcome looks for the wording of that refusal in a console's reply.
func consoleOutcome(m *election.Manifest, reply string) (election.Outcome, error) {
	words, err := votertext.New(m)
	if err != nil {
		return "", err
	}
	if shows(reply, messages.ForTerminal(words.Outcome(words.Default(), election.Invalid, 1, 0).String())) {
		return election.Invalid, nil
	}
	return election.Unavailable, nil
}

// shows reports whether a console's output holds this text, however it broke the lines.
func shows(output, text string) bool {
	return strings.Contains(strings.Join(strings.Fields(output), ""), strings.Join(strings.Fields(text), ""))
}

// trySMS goes as far as it can without a phone. It never binds under a carrier's account, since the gateway would then
// hand it replies that are meant for voters.
func (r *Report) trySMS(ctx context.Context, name string, g election.GatewayAddress, told *condition.Gateway) {
	if g.SMPP != "" {
		if conn, err := new(net.Dialer).DialContext(ctx, "tcp", g.SMPP); err == nil {
			_ = conn.Close()
		} else if told == nil || told.Carriers == 0 || told.Unbound > 0 { // else the port may be open to carriers only
			r.unreachable(name, SMS, g.SMPP, err)
			return
		}
	}
	switch {
	case told != nil && told.Unbound > 0:
		r.fault(name, SMS, fmt.Sprintf("%d of its %d carriers have no link", told.Unbound, told.Carriers),
			"Its log names each carrier and the cause. Check the account with the carrier.")
	case g.SMSNumber == "":
	case told != nil && told.Carriers+told.Webhooks == 0:
		r.fault(name, SMS, "the ballots print "+g.SMSNumber+", but no carrier brings its texts",
			"Its operator must add a [[carrier]] or a [[webhook]] to node.toml, and restart.")
	default:
		r.add(name, SMS, Unchecked, "the way from a phone to the carrier",
			"Text HELP to "+g.SMSNumber+", and expect a reply.")
	}
}
