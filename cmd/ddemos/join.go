package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"ddemos/authority"
	"ddemos/cmd/ddemos/internal/host"
	"ddemos/internal/messages"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
)

// personalKeyFile is where a trustee or the officer keeps her key. It is empty for a user who has no home.
func personalKeyFile() string {
	dir, err := os.UserConfigDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "ddemos", "holder.key")
}

func joinCommand() *cobra.Command {
	var card authority.Card
	var keyFile, out string
	var passphrase bool
	cmd := &cobra.Command{
		Use:   "join ROLE [ADDRESS]",
		Short: "Make your key and a card for the organiser, once for all elections",
		Long: `Writes a card with your role, address and public key, to send to the organiser.
It makes your key if you have none, and never overwrites one.

ROLE is core, board or gateway, with the address at which others reach it; server,
for one machine that runs all of those under one name; or trustee or officer.

An operator's key is ` + host.KeyFile + `, where "ddemos install" looks, so use
sudo. A trustee's or officer's is in her own settings, where "ddemos unseal" looks.`,
		Example: `  sudo ddemos join core core1.example.org
  sudo ddemos join board board1.example.org
  sudo ddemos join gateway vote.example.org --ssh 2222
  ddemos join trustee --name "North branch"`,
		Args:      cobra.RangeArgs(1, 2),
		ValidArgs: []string{"core", "board", "gateway", "server", "trustee", "officer"},
		RunE: func(cmd *cobra.Command, args []string) error {
			card.Role, card.Address = nodedir.Role(strings.ToLower(args[0])), append(args, "")[1]
			if keyFile == "" && !passphrase {
				if keyFile = personalKeyFile(); card.RunsNodes() {
					keyFile = host.KeyFile
				} else if keyFile == "" {
					return exit.Usagef("you have no home folder in which to keep a key; name a file with --key")
				}
			}
			e, err := authority.Enrol(card, keyFile, out)
			if errors.Is(err, fs.ErrPermission) && keyFile == host.KeyFile {
				return exit.Usagef(`%w; run this with sudo or, if you will not use "ddemos install", give --key FILE`, err)
			} else if err != nil {
				return err
			}
			printEnrolment(cmd.OutOrStdout(), e, keyFile)
			return nil
		},
	}
	f := cmd.Flags()
	f.StringVar(&card.Name, "name", "", "who you are; a trustee and the officer must give it")
	f.StringVar(&keyFile, "key", "", "your key `file`, if not the usual one")
	f.BoolVar(&passphrase, "passphrase", false, "use no key: set-up draws a passphrase, as for a trustee's phone")
	f.StringVar(&out, "out", ".", "the `folder` to write the card in")
	f.IntVar(&card.SSH, "ssh", 0, "a gateway's or server's `port` for voting by SSH")
	f.IntVar(&card.Telnet, "telnet", 0, "its `port` for voting by telnet")
	f.IntVar(&card.SMPP, "smpp", 0, "its `port` for carriers")
	f.StringVar(&card.SMSNumber, "sms-number", "", "the `number` that voters text")
	f.IntSliceVar(&card.CorePorts, "core-ports", nil, "the `ports` of a server's cores (default 7101,7102,7103,7104)")
	cmd.MarkFlagsMutuallyExclusive("key", "passphrase")
	return cmd
}

func printEnrolment(out io.Writer, e authority.Enrolment, keyFile string) {
	if e.NewKey {
		fmt.Fprintf(out, "Made your key, %s. Keep it secret, and keep a copy: nothing else opens your parcels.\n", keyFile)
	} else if keyFile != "" {
		fmt.Fprintf(out, "Using the key that you have, %s.\n", keyFile)
	}
	fmt.Fprintf(out, "Send the organiser %s, which holds no secret.\n"+
		"Then read its code to them by telephone: %s\n", e.CardFile, e.Card.Code())
}

func holdersCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "holders DIR",
		Short: "Check a folder of cards, and show who holds what",
		Long: `Lists the cards from "ddemos join" as "ddemos setup --holders DIR" will number them.
Compare each new card's code with its holder by telephone: whoever changed a card
on its way would get that holder's folder.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			cards, err := authority.ReadCards(args[0], 0)
			if err != nil {
				return err
			}
			for _, role := range cards.Missing() {
				warn(cmd, []string{fmt.Sprintf("there is no card of a %s yet", role)})
			}
			return printHolders(cmd.OutOrStdout(), cards)
		},
	}
}

func printHolders(out io.Writer, cards authority.Cards) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "Parcel\tCard's code\tHolder")
	for _, h := range cards {
		fmt.Fprintf(w, "%s\t%s\t%s\n", h.Parcel(), h.Code(), messages.ForTerminal(strings.TrimSpace(h.Where()+" "+h.Name)))
	}
	return w.Flush()
}
