package main

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ddemos/authority/ballots"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/tomlfile"
)

// mailFiles names the files from which the mail server's settings are read.
type mailFiles struct{ ca, password, token, oauth string }

// prepare completes the options that the flags gave.
func (f mailFiles) prepare(cmd *cobra.Command, opts *ballots.MailOptions) error {
	opts.Report, opts.Progress = cmd.ErrOrStderr(), cmd.ErrOrStderr()
	if opts.DryRun {
		opts.Report = cmd.OutOrStdout()
		return nil
	}
	return f.readInto(&opts.Server)
}

func (f mailFiles) readInto(server *ballots.Server) (err error) {
	if f.ca != "" {
		if server.Roots, err = readSmallFile("--ca", f.ca); err != nil {
			return err
		}
	}
	switch {
	case f.oauth != "":
		data, err := readSmallFile("--oauth", f.oauth)
		if err != nil {
			return err
		}
		var app ballots.OAuth
		if err := tomlfile.Decode(data, &app); err != nil {
			return exit.Usagef("--oauth %s: %w", f.oauth, err)
		}
		server.Token, err = app.Tokens(server.Roots)
		return err
	case f.token != "":
		_, err = readSmallFile("--token-file", f.token)
		server.Token = func(context.Context) (string, error) {
			token, err := readPassword("--token-file", f.token, "the token")
			return strings.TrimSpace(token), err
		}
	case server.User != "":
		server.Password, err = readPassword("--password-file", f.password, "the SMTP password")
	}
	return err
}

func ballotsMailCommand() *cobra.Command {
	var opts ballots.MailOptions
	var files mailFiles
	cmd := &cobra.Command{
		Use:   "mail OUT --smtp HOST:PORT --from ADDRESS",
		Short: "Send the ballots by e-mail",
		Long: `Sends each voter their ballot, over TLS. Run it again after a failure or a crash:
it sends only what is left. With --voter or --number it sends that one ballot again.
It waits and retries after a temporary refusal, and stops at a quota.

Whoever runs a mail server on the way, or can read a voter's mailbox, can use that
ballot and learn the vote cast with it. Paper is the more secret.`,
		Args: cobra.ExactArgs(1),
		RunE: withBallots(func(cmd *cobra.Command, set *ballots.Set) (err error) {
			if err := files.prepare(cmd, &opts); err != nil {
				return err
			}
			n, err := set.Mail(cmd.Context(), opts)
			if opts.Test != "" && err == nil {
				fmt.Fprintln(cmd.OutOrStdout(), "Sent a specimen without codes. Check that it is not in the spam folder.")
			} else if n != (ballots.Mailed{}) {
				printMailed(cmd, n, opts.DryRun)
			}
			if n.NoAddress > 0 {
				fmt.Fprintln(cmd.ErrOrStderr(), "For the voters with no address, run: ddemos ballots print --without-email")
			}
			return err
		}),
	}
	f := cmd.Flags()
	mailFlags(cmd, &opts, &files, ballots.DefaultPatience)
	linkOnlyFlag(cmd, &opts.LinkOnly)
	f.StringVar(&opts.Test, "test", "", "send only a specimen without codes, to this address")
	f.BoolVar(&opts.DryRun, "dry-run", false, "send nothing; show the message and who would get it")
	ballotFlags(cmd, &opts.Selection, &opts.Language)
	f.StringVar(&opts.To, "to", "", "send that one ballot to this address instead")
	return cmd
}

// mailFlags adds the flags that say how to reach a mail server, and who the sender is.
func mailFlags(cmd *cobra.Command, opts *ballots.MailOptions, files *mailFiles, patience time.Duration) {
	f := cmd.Flags()
	f.StringVar(&opts.Server.Address, "smtp", "", "the mail server, such as mail.example.org:587")
	f.StringVar(&opts.From, "from", "", `the sender, such as "Election committee <vote@example.org>"`)
	f.StringVar(&opts.ReplyTo, "reply-to", "", "where replies go, if not to the sender")
	f.StringVar(&opts.Greeting, "greeting", "", `your own opening words, such as "Dear {name},\nplease vote by Friday."`)
	f.StringVar(&opts.Server.User, "user", "", "the user name to log in with")
	f.StringVar(&files.password, "password-file", "", "a file that holds the password; on a terminal you are asked")
	f.StringVar(&files.oauth, "oauth", "", "log in by XOAUTH2, as the application that this TOML file describes")
	f.StringVar(&files.token, "token-file", "", "log in by XOAUTH2, with the access token in this file")
	cmd.MarkFlagsMutuallyExclusive("password-file", "oauth", "token-file")
	f.StringVar(&opts.Server.Hello, "hello", "", "this machine's full name, for EHLO (default: its IP address)")
	f.BoolVar(&opts.Server.ImplicitTLS, "implicit-tls", false, "start with TLS instead of STARTTLS (port 465 always does)")
	f.StringVar(&files.ca, "ca", "", "a PEM file of certificates to trust instead of the system's")
	f.IntVar(&opts.PerMinute, "rate", ballots.DefaultPerMinute, "the most messages a minute")
	f.DurationVar(&opts.Patience, "patience", patience, "how long to retry temporary refusals")
}

func printMailed(cmd *cobra.Command, n ballots.Mailed, dryRun bool) {
	verb := "Sent"
	if dryRun {
		verb = "Dry run. Would send"
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s: %d. Failed: %d. Sent before: %d. No address: %d.\n",
		verb, n.Sent, n.Failed, n.Earlier, n.NoAddress)
}
