package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"ddemos/election"
	"ddemos/internal/client/smsclient"
	"ddemos/internal/messages"
	"ddemos/internal/smpp"
	"ddemos/internal/sys/exit"
)

const (
	passwordVariable = "DDEMOS_SMPP_PASSWORD"
	replyTime        = 45 * time.Second
)

func voteBySMS(ctx context.Context, m *election.Manifest, dir, carrier, text string, out io.Writer) error {
	password := smpp.Password(os.Getenv(passwordVariable))
	routes, err := smsclient.Routes(m, dir, carrier, password)
	if errors.Is(err, smsclient.ErrNoAccount) {
		return exit.Usagef("%w, or give --carrier SYSTEM_ID with the password in %s", err, passwordVariable)
	} else if err != nil {
		return exit.Usagef("%w", err)
	}
	var failures error
	for _, route := range routes {
		reply, err := textOnce(ctx, route, text)
		if err != nil {
			failures = errors.Join(failures, err)
			continue
		}
		for line := range strings.SplitSeq(reply, "\n") {
			fmt.Fprintln(out, messages.ForTerminal(line))
		}
		outcome := smsclient.Outcome(m, text, reply)
		if outcome == election.Recorded || strings.EqualFold(strings.TrimSpace(text), "HELP") {
			return nil
		}
		return outcomeError(outcome, "the reply says what to do next")
	}
	if _, refused := errors.AsType[smpp.Status](failures); refused {
		return fmt.Errorf("%w\nCheck the account against the gateway's node.toml, and restart the gateway after a change",
			failures)
	}
	return outcomeError(election.Unavailable,
		failures.Error()+"\nCheck that the gateway runs, then send the same code again")
}

func textOnce(ctx context.Context, route smsclient.Route, text string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, replyTime)
	defer cancel()
	h, err := smsclient.Dial(ctx, route.Address, route.Account)
	if err != nil {
		return "", err
	}
	defer h.Close()
	return h.Text(ctx, text)
}
