// Package rehearsal is what an election on one machine needs, whether for the demo, the load generator or a test:
// free ports from [Network], and the ballots in hand from [ReadBallots]. It gives out only loopback addresses, and
// never the same one twice in a process.
package rehearsal

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"sync"

	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/nodedir"
)

var handedOut sync.Map

// FreeAddress is a loopback address that nothing listens on. Its port lies below the range from which the system
// picks ports for outgoing connections, so none of those takes it while its node is down.
func FreeAddress() (string, error) {
	for range 1000 {
		address := fmt.Sprintf("127.0.0.1:%d", 10000+rand.IntN(22000))
		if _, taken := handedOut.LoadOrStore(address, true); taken {
			continue
		}
		if l, err := net.Listen("tcp", address); err == nil {
			return address, l.Close()
		}
	}
	return "", errors.New("found no free port on 127.0.0.1")
}

// Network puts this many nodes on free ports, with all channels on each gateway.
func Network(cores, boards, gateways int) (n election.Network, err error) {
	next := func() string {
		address, failed := FreeAddress()
		err = errors.Join(err, failed)
		return address
	}
	for range cores {
		n.Cores = append(n.Cores, election.CoreAddress{Address: next()})
	}
	for range boards {
		n.Boards = append(n.Boards, election.BoardAddress{URL: "http://" + next()})
	}
	for range gateways {
		n.Gateways = append(n.Gateways, election.GatewayAddress{HTTP: next(), SSH: next(), Telnet: next(), SMPP: next()})
	}
	return n, err
}

// Line is one line of a ballot, as printed.
type Line = codesfile.Line

// Ballots holds every ballot of an election in memory, in the order of their serials.
type Ballots []*codesfile.Ballot

// ReadBallots reads codes.csv from set-up's output.
func ReadBallots(out string, l *election.Layout) (*Ballots, error) {
	codes, err := codesfile.Open(out, l)
	if err != nil {
		return nil, err
	}
	defer codes.Close()
	ballots := make(Ballots, l.Ballots)
	for i := range ballots {
		if ballots[i], err = codes.Ballot(i + 1); err != nil {
			return nil, err
		}
	}
	return &ballots, nil
}

// ReadLink gives one ballot's link, from links.csv in set-up's output.
func (b Ballots) ReadLink(out string, m *election.Manifest, serial int) (string, error) {
	links, err := codesfile.OpenLinks(out, m)
	if err != nil {
		return "", err
	}
	defer links.Close()
	if err := links.Add(b[serial-1]); err != nil {
		return "", err
	}
	return b[serial-1].Link.URL(), nil
}

// Part lists a part's lines: the options in order, then the blank lines. The question counts from 0.
func (b Ballots) Part(serial, question int, part election.Part) []Line {
	return b[serial-1].Parts[part][question]
}

// Configure adds TOML to the end of the node.toml in a node's folder.
func Configure(dir, toml string) error {
	path := filepath.Join(dir, nodedir.SettingsFile)
	settings, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(settings, "\n"+toml+"\n"...), 0o600)
}
