package peer

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"runtime"
	"time"

	"ddemos/bench/internal/results"
	"ddemos/internal/rehearsal"
	"ddemos/internal/rehearsal/load"
	"ddemos/internal/rehearsal/meter"
)

// The texts are as long as those of an election of 200,000 ballots.
const (
	echoCode    = "0000 0000 0000 0000 0000 0000 0000 0000 0000 0000 0000 000"
	echoReceipt = "0000 0000 0000 0000 0000"
)

// ServeEcho gives every request the same receipt, and does nothing else.
func ServeEcho(address string) error {
	answer := []byte(`{"outcome":"recorded","receipts":["` + echoReceipt + `"],"message":"Your vote is recorded."}` + "\n")
	contentType := []string{"application/json"}
	return http.ListenAndServe(address, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header()["Content-Type"] = contentType
		_, _ = w.Write(answer) // the client counts a lost answer
	}))
}

// Echo loads ServeEcho with the HTTP client of "ddemos bench". The command must
// run ServeEcho on the address that is appended to it.
func Echo(ctx context.Context, m *meter.Meter, l Load, command ...string) (results.Peer, error) {
	p := results.Peer{Subject: "an empty net/http handler, " + runtime.Version()}
	choices := load.NewChoices(mostVotes, len(echoCode), len(echoReceipt))
	for voter := range mostVotes {
		if err := choices.Set(voter, 0, echoCode, echoReceipt); err != nil {
			return p, err
		}
	}
	address, err := rehearsal.FreeAddress()
	if err != nil {
		return p, err
	}
	if _, err := m.Start("echo", nil, append(command, address)...); err != nil {
		return p, err
	}
	if err := awaitListener(address); err != nil {
		return p, err
	}
	for _, clients := range l.Clients {
		step, err := echoStep(ctx, m, address, choices, clients, l.Limit)
		if err != nil {
			return p, err
		}
		p.Steps = append(p.Steps, step)
	}
	return p, nil
}

func awaitListener(address string) error {
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		conn, err := net.Dial("tcp", address)
		if err == nil {
			return conn.Close()
		} else if time.Now().After(deadline) {
			return fmt.Errorf("the echo handler did not start: %w", err)
		}
	}
}

func echoStep(
	ctx context.Context, m *meter.Meter, address string, choices *load.Choices, count int, limit time.Duration,
) (load.Step, error) {
	ctx, disconnect := context.WithCancel(ctx)
	defer disconnect()
	clients, err := load.DialHTTP(ctx, address, choices, count)
	if err != nil {
		return load.Step{}, err
	}
	return load.Loop{Clients: clients, Votes: mostVotes, Limit: limit}.Run(ctx, m)
}
