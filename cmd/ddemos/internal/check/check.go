// Package check looks for whatever would keep a voter from her receipt, or hold up the result: before the ballots go
// out, or while people vote. It changes nothing and spends no ballot. Start at [Run].
//
// It first gathers what every node says (survey.go), then judges that (nodes.go), tries what the ballots print as a
// voter would (printed.go), and reads the folders that it was given (folders.go). A node may lie about itself, so a
// clean report is no audit.
package check

import (
	"context"

	"ddemos/election"
	"ddemos/internal/sys/exit"
	"ddemos/internal/voting/transport"
)

// Run checks the election from this machine. Each of dirs is a node's folder, or set-up's whole output; there may be
// none. Faults are in the report. An error means that the check could not be made.
func Run(ctx context.Context, m *election.Manifest, dirs ...string) (*Report, error) {
	if _, err := transport.Addresses(m); err != nil {
		return nil, exit.Usagef("%w", err)
	}
	r := &Report{Title: m.Title, Fingerprint: m.Fingerprint}
	folders, err := r.readFolders(m, dirs)
	if err != nil {
		return nil, err
	}
	s, err := takeSurvey(ctx, m, folders)
	if err != nil {
		return nil, err
	}
	r.Verdict = s.status.Verdict
	r.judgeNodes(s)
	r.tryPrinted(ctx, s)
	r.sort(m)
	// An interrupted check would blame the nodes for not answering.
	return r, ctx.Err()
}
