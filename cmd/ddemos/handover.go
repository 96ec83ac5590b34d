package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"ddemos/authority"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// readSmallFile reads a file of keys or passwords.
func readSmallFile(flag, path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, exit.Usagef("%s: %w", flag, err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, sealed.MaxKeySize+1))
	if err == nil && len(data) > sealed.MaxKeySize {
		err = fmt.Errorf("%s is over the limit of 1 MiB; check that it is the right file", path)
	}
	if err != nil {
		return nil, exit.Usagef("%s: %w", flag, err)
	}
	return data, nil
}

// readKey reads the file that --key names or, without that flag, the usual one if it exists.
func readKey(named, usual string) ([]byte, error) {
	if _, err := os.Stat(usual); named == "" && err != nil {
		return nil, nil
	}
	return readSmallFile("--key", cmp.Or(named, usual))
}

// readPassword takes a password from a file or, on a terminal, asks for it.
func readPassword(flag, path, prompt string) (string, error) {
	if path != "" {
		data, err := readSmallFile(flag, path)
		return strings.TrimRight(strings.TrimPrefix(string(data), "\ufeff"), "\r\n"), err
	}
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return "", exit.Usagef("%s is needed, and standard input is not a terminal; put it in a file and give %s",
			prompt, flag)
	}
	fmt.Fprintf(os.Stderr, "Type %s: ", prompt)
	typed, err := term.ReadPassword(int(os.Stdin.Fd()))
	fmt.Fprintln(os.Stderr)
	return string(typed), err
}

func keygenCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "keygen FILE",
		Short: "Make a key, so that a folder can be sealed to you",
		Long: `Writes a new age key to FILE and prints its public half. Send the public half to
the organiser. Keep FILE secret and keep a copy: nothing else opens your folder.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			public, err := authority.NewKey(args[0])
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s. Keep it secret, and keep a copy. Send the organiser this public key:\n",
				args[0])
			fmt.Fprintln(cmd.OutOrStdout(), public)
			return nil
		},
	}
}

// parcelKeys is the flags of a command that opens a person's own parcel.
type parcelKeys struct{ keyFile, passphraseFile string }

func (k *parcelKeys) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVar(&k.keyFile, "key", "", `your key file (default: a trustee's or officer's from "ddemos join")`)
	cmd.Flags().StringVar(&k.passphraseFile, "passphrase-file", "",
		"a file that holds the passphrase; on a terminal you are asked")
}

func (k *parcelKeys) unseal(parcel, out string) (dir string, m *election.Manifest, err error) {
	key, err := readKey(k.keyFile, personalKeyFile())
	if err != nil {
		return "", nil, err
	}
	dir, m, err = authority.UnsealAsking(parcel, out, key, func() (string, error) {
		return readPassword("--passphrase-file", k.passphraseFile, "the passphrase")
	})
	if errors.Is(err, sealed.ErrNeedKey) {
		err = exit.Usagef("%w, with --key", err)
	}
	return dir, m, err
}

func unsealCommand() *cobra.Command {
	var keys parcelKeys
	var out string
	cmd := &cobra.Command{
		Use:   "unseal FILE",
		Short: "Open the sealed folder that the organiser sent you",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir, m, err := keys.unseal(args[0], out)
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Opened %s, for %s. Check that the organiser has published this fingerprint:\n  %s\n",
				dir, messages.ForTerminal(m.Title), m.Fingerprint.Grouped())
			if n, err := nodedir.Open(dir); err == nil && n.Role == nodedir.Officer {
				fmt.Fprintf(cmd.OutOrStdout(), "Work in this one copy only: its ledger is what keeps a spare from being "+
					"given out twice.\nOnce voting is open, start with: ddemos officer turnout %s\n", dir)
			}
			return nil
		},
	}
	keys.addTo(cmd)
	cmd.Flags().StringVar(&out, "out", "", "the folder to make (default: beside FILE, under its name)")
	return cmd
}

func packCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "pack DIR",
		Short: "Pack a trustee's or officer's folder into one file, not sealed",
		Long: `Writes DIR.tar, which "ddemos unseal" and the trustee's page can open. It is as
secret as the folder. An officer must work in only one copy of hers.
To get files that only their holders can open, use "ddemos setup --seal".`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path, err := authority.Pack(args[0])
			if err == nil {
				fmt.Fprintln(cmd.OutOrStdout(), path)
			}
			return err
		},
	}
}

// officersCopies says which of the officer's folder, and its packed or sealed files, are still in out.
func officersCopies(out string) string {
	paths := durable.Named(out, nodedir.Officer.Name(0))
	if len(paths) == 0 {
		return ""
	}
	return fmt.Sprintf("Left alone: %s. That is the officer's, and holds the roll and the spare\n"+
		"ballots, which can be voted. Only she should keep a copy.\n", strings.Join(paths, ", "))
}

func forgetCommand() *cobra.Command {
	var yes, unfinished bool
	cmd := &cobra.Command{
		Use:   "forget OUT",
		Short: "Erase the organiser's copies of all secrets",
		Long: `Overwrites and removes the ballots and every core's, gateway's and trustee's folder
in OUT, sealed or not, and the printed ballots and mail-merge files that were made
from it, unless you have moved or changed them. It also erases the half-written
files of an interrupted command. election.json and the boards' folders are public,
and stay. So does the officer's folder, with the roll and the spare ballots.

Run it once the ballots are out and every holder has opened their folder: after
it, nothing can be printed, sent or handed over again.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			list, question := authority.Secrets, "Are the ballots out, and has every holder opened their own copy?"
			if unfinished {
				list, question = authority.UnfinishedSecrets, "Is this set-up abandoned, or merged elsewhere?"
			}
			paths, err := list(args[0])
			if err != nil {
				return err
			}
			left := ""
			if !unfinished {
				left = officersCopies(args[0])
			}
			if len(paths) == 0 {
				fmt.Fprint(cmd.OutOrStdout(), cmp.Or(left, args[0]+" holds no secrets.\n"))
				return nil
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "To be erased:\n  %s\n", strings.Join(paths, "\n  "))
			if err := confirm(cmd.Context(), yes, question); err != nil {
				return err
			}
			if err := authority.Erase(cmd.Context(), paths); err != nil {
				return err
			}
			fmt.Fprint(cmd.OutOrStdout(), `The secrets are overwritten and removed.

This cannot guarantee that they are gone from the disk. SSDs, journalling and
copy-on-write file systems, snapshots, swap and backups may keep old copies. To be
sure, set up on an encrypted disk and destroy its key, or destroy the disk.
Files that you moved, copied or changed, and whatever printers and mail servers
keep, are yours to erase.
`, left)
			return nil
		},
	}
	cmd.Flags().BoolVar(&yes, "yes", false, "do not ask")
	cmd.Flags().BoolVar(&unfinished, "unfinished", false, "erase a set-up that was abandoned, or a shard's copy of one")
	return cmd
}
