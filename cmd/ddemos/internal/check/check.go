// Package check looks for whatever would keep a voter from her receipt, or hold up the result: before the ballots go
// out, or while people vote. It changes nothing and spends no ballot. Start at [Run].
//
// It first gathers what every node says (survey.go), then judges that (nodes.go), tries what the ballots print as a
// voter would (printed.go), and reads the folders that it was given (folders.go). A node may lie about itself, so a
// clean report is no audit.
package check

import (
	"context"
	"slices"
	"time"

	"ddemos/election"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/retry"
	"ddemos/internal/voting/transport"
)

// settling is how long the routes to a node take to come up after its start, and the news of that to reach a gateway.
const settling = 3 * time.Second

// mayBeSettling reports whether a route fails although the nodes at both its ends run.
func (s *survey) mayBeSettling() bool {
	var trial Report
	trial.judgeNodes(s)
	return slices.ContainsFunc(trial.In(Fault), func(f Finding) bool { return f.Topic == Routes })
}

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
	if err == nil && s.mayBeSettling() && retry.Sleep(ctx, settling) {
		s, err = takeSurvey(ctx, m, folders)
	}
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
