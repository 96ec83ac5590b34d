package election

import (
	"fmt"
	"slices"
)

// Staff is who runs an election, when the holders' cards say so in place of election.toml.
type Staff struct {
	// Network has the nodes. Where the links' page lies is still for election.toml to say.
	Network  Network
	Trustees int
}

// takeStaff puts the staff into the file. What the file says itself must agree, so that neither silently wins. The
// addresses on this machine that "ddemos init" writes say nothing.
func (f *Draft) takeStaff(s Staff) error {
	trial := withLoopbackDefaults(Network{})
	for _, err := range []error{
		takeNodes("core", &f.Cores, trial.Cores, s.Network.Cores),
		takeNodes("board", &f.Boards, trial.Boards, s.Network.Boards),
		takeNodes("gateway", &f.Gateways, trial.Gateways, s.Network.Gateways),
	} {
		if err != nil {
			return err
		}
	}
	if count := valueOr(f.Trustees.Count, s.Trustees); count != s.Trustees {
		return fmt.Errorf("trustees.count: it is %d, but the trustees' cards number %d; "+
			"collect one card from each trustee, or change count and threshold", count, s.Trustees)
	}
	f.Trustees.Count = &s.Trustees
	return nil
}

func takeNodes[A comparable](table string, written *[]A, trial, carded []A) error {
	if len(*written) > 0 && !slices.Equal(*written, trial) && !slices.Equal(*written, carded) {
		return fmt.Errorf("%s: the [[%[1]s]] tables differ from the cards; delete the tables, since the cards give "+
			"every address", table)
	}
	*written = carded
	return nil
}

// Check finds an address that is malformed, or that two nodes share.
func (n Network) Check() error { return n.fits(len(n.Cores), len(n.Boards), len(n.Gateways)) }
