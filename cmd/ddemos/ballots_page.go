package main

import (
	"crypto/sha256"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"ddemos/election"
	"ddemos/gateways/ballotpage"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

func ballotsPageCommand() *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:   "page OUT|election.json",
		Short: "Print the SHA-256 of the page that links open, or write it for another host",
		Long: "The page is the same file for every election, so publish its hash. Gateways serve it at /ballot.\n" +
			"For the host that ballot_page names, --out writes it with the election.json that must lie beside it.",
		Example: "  ddemos ballots page out\n  ddemos ballots page out --out site",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := args[0]
			if durable.IsDir(path) {
				path = filepath.Join(path, ballotpage.ManifestName)
			}
			m, err := loadManifest(path)
			if err != nil {
				return err
			}
			address, err := url.Parse(m.Network.BallotPageURL())
			switch {
			case !m.Links:
				return exit.Usagef("this election has no links, so no page; they need links = true before set-up")
			case err != nil || len(m.Network.Gateways) == 0:
				return exit.Usagef("%s lacks the addresses; give the election.json that set-up wrote", path)
			}
			name := pageName(address)
			if dir != "" {
				if err := writePage(m, dir, name); err != nil {
					return err
				}
				fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s and %s to %s. Serve the first as HTML at %s, and the second at %s\n",
					name, ballotpage.ManifestName, dir, address, address.ResolveReference(&url.URL{Path: ballotpage.ManifestName}))
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%x  %s\n", sha256.Sum256(ballotpage.HTML()), name)
			return nil
		},
	}
	cmd.Flags().StringVar(&dir, "out", "", "write the page and election.json to this `folder`")
	return cmd
}

// pageName is the file that a static host would serve at the address.
func pageName(address *url.URL) string {
	if strings.HasSuffix(address.Path, ".html") || strings.HasSuffix(address.Path, ".htm") {
		return filepath.Base(address.Path)
	}
	return "index.html"
}

func writePage(m *election.Manifest, dir, name string) error {
	manifest, err := m.Encode()
	if err == nil {
		err = durable.MkdirAll(dir, 0o755)
	}
	if err == nil {
		err = durable.WriteFile(filepath.Join(dir, ballotpage.ManifestName), manifest, 0o644)
	}
	if err == nil {
		err = durable.WriteFile(filepath.Join(dir, name), ballotpage.HTML(), 0o644)
	}
	if err != nil {
		return exit.Usagef("writing the page: %w; give --out a folder that you may write to", err)
	}
	return nil
}
