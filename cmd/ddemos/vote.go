package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/client/smsclient"
	"ddemos/internal/messages"
	"ddemos/internal/messages/votertext"
	"ddemos/internal/smpp"
	"ddemos/internal/sys/exit"
)

func voteCommand() *cobra.Command {
	var bySMS bool
	var carrier string
	cmd := &cobra.Command{
		Use:   "vote OUT/election.json CODE...",
		Short: "Cast a vote and print its receipts",
		Long: `Casts the codes through the election's gateways, and prints a receipt for each, one
to a line. Compare them with the ballot. Sending the same codes again is safe, and
gives the same receipts.

Spaces and hyphens in a code do not matter, nor do words and numbers that stand apart
from it. With "-" for CODE the codes are read from standard input, which keeps them
out of the shell's history.

With --sms the command plays a carrier: it binds to a gateway's SMPP port, texts
the codes (or HELP) and prints the reply. It takes the account from a [[carrier]]
table in the gateway's folder beside election.json; or give --carrier, with the
password in ` + passwordVariable + `.`,
		Example: "  ddemos vote out/election.json 0042 1830 5521 9074 3318 6402 7715 36\n" +
			"  ddemos vote --sms out/election.json HELP",
		Args: cobra.MinimumNArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			m, err := loadManifest(args[0])
			if err != nil {
				return err
			}
			text := strings.Join(args[1:], " ")
			if text == "-" {
				typed, err := io.ReadAll(io.LimitReader(os.Stdin, election.MaxTextSize+1))
				if err != nil {
					return err
				}
				text = string(typed)
			}
			if bySMS || carrier != "" {
				return voteBySMS(cmd.Context(), m, filepath.Dir(args[0]), carrier, text, cmd.OutOrStdout())
			}
			return voteByWeb(cmd.Context(), m, text, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().BoolVar(&bySMS, "sms", false, "vote by SMS, as a carrier would deliver it")
	cmd.Flags().StringVar(&carrier, "carrier", "", "vote by SMS, bound as this `system_id`")
	return cmd
}

func voteByWeb(ctx context.Context, m *election.Manifest, text string, out, notes io.Writer) error {
	words, err := votertext.New(m)
	if err != nil {
		return err
	}
	language := words.Default()
	codes, err := m.FindCodes(text)
	if errors.Is(err, election.ErrNoSuch) {
		return outcomeError(election.Invalid, messages.ForTerminal(words.Unread(language, err).String()))
	} else if err != nil {
		return outcomeError(election.Mistyped, messages.ForTerminal(words.Unread(language, err).String()))
	}
	var refusals error
	several := gateways.SeveralBallots(m, codes)
	for _, group := range election.BySlot(codes) {
		question, serial := m.QuestionIndex(group[0].Slot)+1, 0
		if several {
			serial = m.Serial(group[0].Slot)
		}
		notice := func(outcome election.Outcome, receipts int) string {
			said := words.Outcome(language, outcome, question, receipts).String()
			return messages.ForTerminal(strings.TrimPrefix(words.VoteName(language, serial, question)+": "+said, ": "))
		}
		var printed []string
		for _, code := range group {
			printed = append(printed, m.ShowCode(code))
		}
		answer, err := gateways.Cast(ctx, m, printed)
		if err != nil {
			fmt.Fprintln(notes, "No gateway answered:", err)
			answer.Outcome = election.Unavailable
		}
		if answer.Outcome != election.Recorded {
			refusals = errors.Join(refusals, outcomeError(answer.Outcome, notice(answer.Outcome, 0)))
			continue
		}
		for _, receipt := range answer.Receipts {
			fmt.Fprintln(out, messages.ForTerminal(receipt))
		}
		fmt.Fprintln(notes, notice(answer.Outcome, len(answer.Receipts)))
	}
	return refusals
}

// outcomeError gives a vote that was not recorded its exit status.
func outcomeError(outcome election.Outcome, notice string) error {
	err := fmt.Errorf("%s: %s", messages.ForTerminal(string(outcome)), notice)
	switch outcome {
	case election.Mistyped, election.Incomplete:
		return exit.Usagef("%w", err)
	case election.NotOpen, election.Unavailable:
		return exit.NotYetf("%w", err)
	}
	return err
}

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
