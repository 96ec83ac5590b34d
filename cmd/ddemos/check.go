package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"ddemos/cmd/ddemos/internal/check"
	"ddemos/internal/messages"
)

func checkCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check election.json [DIR...]",
		Short: "Find what would stop a vote or hold up the result, with each remedy",
		Long: `Run it before the ballots go out, and during the vote. It exits 1 on any fault.

It checks every node's key, fingerprint, release, clock and disk; every core's route
to every other and to each board; certificates; and each address that the ballots
print. Each channel gets a vote with made-up codes, which the cores must refuse, so
no ballot is spent.

It needs only the public manifest. Given nodes' folders, it also checks their files,
and uses their keys to ask the cores without a gateway.`,
		Example: "  ddemos check out/election.json\n  ddemos check core-2/election.json core-2",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			m, err := loadManifest(args[0])
			if err != nil {
				return err
			}
			report, err := check.Run(cmd.Context(), m, args[1:]...)
			if err != nil {
				return err
			}
			out, faults := cmd.OutOrStdout(), len(report.In(check.Fault))
			if asJSON {
				err = printJSON(cmd, report)
			} else {
				fmt.Fprintf(out, "%s\nFingerprint  %s\n\n", messages.ForTerminal(m.Title), m.Fingerprint.Grouped())
				err = report.Print(out)
				fmt.Fprintf(out, "\n%s\n", report.Verdict)
			}
			if err == nil && faults > 0 {
				return fmt.Errorf("faults found: %d", faults)
			} else if err == nil && !asJSON {
				fmt.Fprintln(out, "No fault found.")
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the report as JSON")
	return cmd
}
