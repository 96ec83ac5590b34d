package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ddemos/audit"
	"ddemos/cmd/ddemos/internal/check"
	"ddemos/cmd/ddemos/internal/host"
	"ddemos/internal/messages"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// installation is the flags of "ddemos install".
type installation struct {
	keyFile, passphraseFile, settingsFile, fingerprint string
	wait                                               time.Duration
	yes                                                bool
	https                                              host.HTTPS
}

func installCommand() *cobra.Command {
	var o installation
	cmd := &cobra.Command{
		Use:   "install PARCEL",
		Short: "Put a core, board, gateway or server into service on this machine",
		Long: `Opens the parcel that the organiser sent, shows its fingerprint, gives the node an
operator's port, starts it under systemd, waits until it is ready, and checks its
routes. It needs root, and the Debian package.

Elections can run side by side; a clash of ports is named before anything starts.
Running it again is safe: it never replaces a folder, or restarts a running node.

It exits 3 if the node runs but other operators' nodes do not yet, and 1 on a fault.`,
		Example: "  sudo ddemos install core-2.tar.age\n  sudo ddemos install board-1.tar.age --acme letsencrypt",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			in, operator, err := o.start(cmd, args[0])
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s runs, and starts with this machine.\n  Folder  %s\n"+
				"  Log     journalctl -u %s\n  Health  ddemos health %s\n\n", in.Name, in.Dir, in.Unit(), operator)
			return o.verify(cmd, in, operator)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&o.keyFile, "key", "", "your key `file` (default "+host.KeyFile+")")
	flags.StringVar(&o.passphraseFile, "passphrase-file", "",
		"a `file` that holds the passphrase; on a terminal you are asked")
	flags.StringVar(&o.settingsFile, "settings", "", "a `file` to use as node.toml, in place of the parcel's")
	flags.StringVar(&o.fingerprint, "fingerprint", "",
		"the published `fingerprint`, so that you are not asked to compare it")
	flags.StringVar(&o.https.Authority, "acme", "",
		"get the certificate from this `authority`, and accept its terms: letsencrypt, or a directory's URL")
	flags.StringVar(&o.https.Files, "certificate", "", "or copy fullchain.pem and privkey.pem from this `folder`")
	cmd.MarkFlagsMutuallyExclusive("acme", "certificate")
	flags.DurationVar(&o.wait, "wait", 15*time.Second, "how long to wait for a quorum of cores")
	flags.BoolVar(&o.yes, "yes", false, "answer yes to each question")
	return cmd
}

// start takes the parcel as far as a node that answers.
func (o installation) start(cmd *cobra.Command, parcel string) (in host.Instance, operator string, err error) {
	h, err := host.Open(cmd.Context())
	if err != nil {
		return in, "", err
	}
	defer func() { err = errors.Join(err, h.Close()) }()
	n, err := o.unpack(h, parcel)
	if err != nil {
		return in, "", err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s of %s\nFingerprint  %s\n", host.Label(n), messages.ForTerminal(n.Manifest.Title),
		n.Fingerprint.Grouped())
	in, installed := h.Installed(n)
	inService := installed && in.Enabled(cmd.Context())
	// The settings are tried in the unpacked copy first, so that a mistake in them never reaches an installed folder.
	configures := !installed || !inService && o.settingsFile != ""
	if configures {
		if err := o.configure(n); err != nil {
			return in, "", err
		}
	}
	if err := o.approve(cmd, n, installed, inService); err != nil {
		return in, "", err
	}
	switch {
	case !installed:
		in, err = h.Add(n)
	case !configures:
		fmt.Fprintln(cmd.OutOrStdout(), "It is installed already, so its folder and node.toml stay as they are.")
	default:
		err = o.configure(in.Node)
	}
	if err == nil {
		operator, err = h.Start(cmd.Context(), in)
	}
	in.Dir = h.Path(in)
	return in, operator, err
}

func (o installation) unpack(h *host.Host, parcel string) (*nodedir.Node, error) {
	key, err := readKey(o.keyFile, host.KeyFile)
	if err != nil {
		return nil, err
	}
	n, err := h.Unpack(parcel, key, func() (string, error) {
		return readPassword("--passphrase-file", o.passphraseFile, "the passphrase")
	})
	if errors.Is(err, sealed.ErrNeedKey) {
		return nil, exit.Usagef("%w, with --key, or keep it as %s", err, host.KeyFile)
	}
	return n, err
}

// approve has the operator vouch for what no program here can know.
func (o installation) approve(cmd *cobra.Command, n *nodedir.Node, installed, inService bool) error {
	if cmd.Flags().Changed("fingerprint") {
		published, err := audit.ParseFingerprint(o.fingerprint)
		if err != nil {
			return exit.Usagef("--fingerprint: %w; copy all of it, in quotation marks", err)
		} else if published != n.Fingerprint {
			return errors.New("that is not the fingerprint that you gave, so nothing was installed; tell the organiser")
		}
	} else if !installed {
		if err := confirm(cmd.Context(), o.yes, "Is that the fingerprint that the organiser has published?"); err != nil {
			return err
		}
	}
	if inService || !host.HasCore(n) || time.Now().Before(n.Manifest.Opens) {
		return nil
	}
	return confirm(cmd.Context(), o.yes, "Voting has opened, and a core that starts from an older copy has forgotten its "+
		"promises.\nIs it true that no other copy of "+host.Label(n)+" has run since this one was made, on any machine?")
}

// configure gives a folder the operator's settings, and then her choice of a certificate.
func (o installation) configure(n *nodedir.Node) error {
	if err := o.useSettings(n); err != nil {
		return err
	}
	return o.https.Apply(n)
}

// useSettings puts the operator's own node.toml into a folder whose node is not in service.
func (o installation) useSettings(n *nodedir.Node) error {
	if o.settingsFile == "" {
		return nil
	}
	text, err := readSmallFile("--settings", o.settingsFile)
	if err != nil {
		return err
	}
	file := n.Path(nodedir.SettingsFile)
	if err := durable.WriteFile(file, text, 0o600); err != nil {
		return err
	}
	if _, err := settings.LoadOutline(n); err != nil {
		return exit.Usagef("--settings: %s", strings.Replace(err.Error(), file, o.settingsFile, 1))
	}
	return nil
}

// verify waits until the node is ready, and prints what "ddemos check" finds about it.
func (o installation) verify(cmd *cobra.Command, in host.Instance, operator string) error {
	in.AwaitCertificate(cmd.Context())
	unready := host.AwaitReady(cmd.Context(), operator, o.wait)
	all, err := check.Run(cmd.Context(), in.Node.Manifest, in.Dir)
	if err != nil {
		return err
	}
	own := all // a server runs every node
	if len(host.Nodes(in.Node)) == 1 {
		own = all.About(in.Node.Name())
	}
	if err := own.Print(cmd.OutOrStdout()); err != nil {
		return err
	}
	switch {
	case len(own.In(check.Fault)) > 0:
		return fmt.Errorf("%s runs, but has faults. After a change to its folder, run: sudo systemctl restart %s",
			in.Name, in.Unit())
	case slices.ContainsFunc(own.In(check.Unchecked), func(f check.Finding) bool { return f.Topic == check.Routes }):
		return exit.NotYetf("%s is installed, and needs nothing more from you. "+
			"Once the other nodes run, the same command checks its routes to them", in.Name)
	case unready != nil:
		return unready
	}
	fmt.Fprintf(cmd.OutOrStdout(), "\n%s is ready.\n", in.Name)
	return nil
}
