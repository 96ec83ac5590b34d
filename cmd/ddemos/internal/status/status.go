// Package status asks every node of an election how it is, using only the public manifest, and works out what the
// election is waiting for. It is for an organiser's eye: nothing here is verified as an audit would. Start at
// [Take].
package status

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"ddemos/bulletin/majority"
	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/messages"
	"ddemos/internal/node/condition"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/relay"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/gatewayapi"
	"ddemos/internal/voting/transport"
)

const timeout = 4 * time.Second

// The phases after those of a core. Before them come Waiting, Voting and Agreeing.
const (
	counting election.Phase = "counting"
	finished election.Phase = "finished"
	// unknown is for when no node answers.
	unknown election.Phase = "unknown"
)

// Report is the output of "ddemos status".
type Report struct {
	Title       string          `json:"title"`
	Fingerprint election.Digest `json:"fingerprint"`
	Phase       election.Phase  `json:"phase"`
	WaitingFor  string          `json:"waiting_for"`
	// Receipts tells whether a voter who sends a new vote now gets a receipt. Verdict says that in a line, with who
	// must do what if she does not.
	Receipts Answer `json:"receipts"`
	Verdict  string `json:"verdict"`
	// Closes is the closing time by the latest order that a board or gateway tells of. It is zero if none does.
	Closes time.Time `json:"closes,omitzero"`
	// Quorum means that enough cores are fit for the work of this phase, and linked to each other. Until voting ends,
	// a core that has closed or is past its hour is not fit. One whose disk is full never is.
	Quorum   bool     `json:"quorum"`
	Cores    []Node   `json:"cores"`
	Boards   []Node   `json:"boards"`
	Gateways []Node   `json:"gateways"`
	Trustees Trustees `json:"trustees"`
	// VoteSet is the digest of the vote set that a majority of the boards serve, once they do.
	VoteSet *election.Digest `json:"vote_set,omitempty"`
	// Gap says which boards lack postings that others hold, and how to mend that.
	Gap string `json:"gap,omitempty"`

	manifest *election.Manifest
	// blocked means that enough trustees have posted, but no majority of the boards holds enough of their postings.
	blocked bool
}

// Node is how one node is. A board reports its own phase; that of a core comes from a gateway.
type Node struct {
	Name    string `json:"name"`
	Address string `json:"address"`
	Up      bool   `json:"up"`
	Phase   string `json:"phase,omitempty"`
	Problem string `json:"problem,omitempty"`
	// Overdue marks a core whose hour is past, and which waits for a quorum to answer that they know no later order.
	Overdue bool `json:"overdue,omitempty"`
	// Full marks a core whose disk is too full for it to take votes, or its part in the closing.
	Full bool `json:"full,omitempty"`

	// reaches holds the cores that a core or gateway has links to. It is nil if the node did not tell.
	reaches *bitmap.Cores
	// closes is the time of the latest order that a core has shown.
	closes time.Time
}

// Trustees lists, from 1, those whose posting a majority of boards hold.
type Trustees struct {
	Posted []int `json:"posted"`
	Needed int   `json:"needed"`
	// Mix says how far the mixing is, while boards are counting and there are votes to mix.
	Mix *record.MixProgress `json:"mix,omitempty"`
}

// Finished reports whether a majority of the boards have published the result.
func (r *Report) Finished() bool { return r.Phase == finished }

// VotingOver reports whether the election has come to its closing, or further.
func (r *Report) VotingOver() bool {
	return r.Phase == election.Agreeing || r.Phase == counting || r.Finished()
}

// Take asks all nodes at once.
func Take(ctx context.Context, m *election.Manifest) (*Report, error) {
	boards, err := boardapi.Clients(m)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	r := &Report{Title: m.Title, Fingerprint: m.Fingerprint, manifest: m,
		Cores: make([]Node, len(m.Cores)), Boards: make([]Node, m.Boards), Gateways: make([]Node, len(m.Gateways))}
	fromBoards, fromGateways := make([]boardapi.Status, m.Boards), make([]gateways.Status, len(m.Gateways))
	conditions := make([]condition.Gateway, len(m.Gateways))
	var asking sync.WaitGroup
	for i, core := range m.Network.Cores {
		asking.Go(func() { r.Cores[i] = newNode(nodedir.Core.Name(i), core.Address, transport.Probe(ctx, m, i)) })
	}
	for i, board := range boards {
		asking.Go(func() {
			s, err := board.Status(ctx)
			r.Boards[i] = newNode(nodedir.Board.Name(i), board.URL, err)
			if err == nil {
				fromBoards[i], r.Boards[i].Phase = s, string(s.Phase)
			}
		})
	}
	for i, g := range m.Network.Gateways {
		asking.Go(func() { r.Gateways[i], fromGateways[i] = askGateway(ctx, m, i, g) })
		if g.WebURL() != "" {
			// Without this answer the cores' links are taken to be up. The gateway's own line tells of any failure.
			asking.Go(func() { conditions[i], _ = gatewayapi.Condition(ctx, m, g.WebURL()) })
		}
	}
	asking.Go(func() { r.askForPostings(ctx) })
	asking.Wait()
	r.addGatewaysView(fromGateways)
	r.addLinks(conditions)
	r.conclude(fromBoards, time.Now())
	return r, nil
}

// askForPostings finds the vote set, and where its postings are. If it cannot, the boards' own lines say why.
func (r *Report) askForPostings(ctx context.Context) {
	m := r.manifest
	boards, err := majority.New(m)
	if err != nil {
		return
	}
	index, err := record.VoteIndexFile(m).Read(ctx, boards)
	if err != nil {
		return
	}
	r.VoteSet = new(index.Digest(&m.Layout))
	if holdings, err := relay.Survey(ctx, m, *r.VoteSet); err == nil {
		r.Gap, r.blocked = holdings.Gap(), holdings.Blocked()
	}
}

func askGateway(ctx context.Context, m *election.Manifest, i int, g election.GatewayAddress) (Node, gateways.Status) {
	name := nodedir.Gateway.Name(i)
	if g.WebURL() == "" {
		return dialGateway(ctx, name, g), gateways.Status{}
	}
	s, err := OfGateway(ctx, m, g.WebURL())
	n := newNode(name, g.WebURL(), err)
	if err != nil {
		return n, gateways.Status{}
	}
	if !s.Ready {
		n.Problem = "it does not reach a quorum of cores"
	}
	return n, s
}

// OfGateway asks the gateway at this web address for its view, and checks that it is a view of this election.
func OfGateway(ctx context.Context, m *election.Manifest, base string) (gateways.Status, error) {
	s, err := gatewayapi.Call[gateways.Status](ctx, http.MethodGet, base+gatewayapi.StatusRoute, nil)
	if err != nil {
		return gateways.Status{}, err
	}
	if s.Fingerprint != m.Fingerprint || len(s.Cores) != len(m.Cores) {
		return gateways.Status{}, errors.New("it serves another election")
	}
	return s, nil
}

// addGatewaysView adds what the gateways know of the cores. Where the cores are on a network that only gateways
// reach, that is all that can be learnt of them.
func (r *Report) addGatewaysView(views []gateways.Status) {
	for g, view := range views {
		if len(view.Cores) > 0 {
			r.Gateways[g].reaches = new(bitmap.Cores)
		}
		for i, core := range view.Cores {
			r.heed(&r.Closes, core.Closes)
			r.heed(&r.Cores[i].closes, core.Closes)
			if n := &r.Cores[i]; core.Reachable && slices.Contains(election.Phases(), core.Phase) {
				r.Gateways[g].reaches.Add(i)
				n.Up, n.Phase, n.Problem, n.Full = true, string(core.Phase), "", core.Full
				if core.Full {
					n.Problem = "its disk is nearly full, so it refuses new votes"
				}
			}
		}
	}
}

// addLinks adds what the cores have told the gateways of their links to each other.
func (r *Report) addLinks(views []condition.Gateway) {
	for _, view := range views {
		for i, core := range view.Cores {
			if core == nil {
				continue
			}
			r.Cores[i].reaches = new(bitmap.Cores)
			for peer, linked := range core.Peers {
				if linked {
					r.Cores[i].reaches.Add(peer)
				}
			}
		}
	}
}

// heed moves a closing time to one that a node tells of, if that is later and an order could have set it. We see no
// signature, so a lying node can make the hours look longer than they are, until the cores close.
func (r *Report) heed(closes *time.Time, told time.Time) {
	if m := r.manifest; told.After(*closes) && told.After(m.Closes) && !told.After(m.LatestClose()) {
		*closes = told
	}
}

func count[T any](all []T, test func(T) bool) (n int) {
	for _, one := range all {
		if test(one) {
			n++
		}
	}
	return n
}

func newNode(name, address string, err error) Node {
	n := Node{Name: name, Address: address, Up: err == nil}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		n.Problem = "no answer in time"
	case err != nil:
		// The last clause is the cause; those before it repeat the address.
		text := err.Error()
		n.Problem = messages.ForTerminal(strings.TrimSpace(text[strings.LastIndex(text, ": ")+1:]))
	}
	return n
}

// dialGateway asks a gateway that has no HTTP channel. All that it can learn is that the gateway listens.
func dialGateway(ctx context.Context, name string, g election.GatewayAddress) Node {
	address := cmp.Or(g.SSH, g.Telnet, g.SMPP)
	if address == "" {
		return Node{Name: name, Problem: "it has no address to ask"}
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err == nil {
		err = conn.Close()
	}
	return newNode(name, address, err)
}
