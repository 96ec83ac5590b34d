// Package gateways is how votes reach the cores. A voter's program calls [Cast], which goes through a gateway's HTTP
// API. Inside a gateway, each channel turns its input into a call on the one [Client], and the reply into words.
// Package [ddemos/gateways/gateway] makes that client from a gateway's folder.
//
// Nothing in a gateway ever sees an option, or keeps anything about a vote.
package gateways

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"ddemos/election"
	"ddemos/internal/messages/votertext"
)

// Caster carries votes to the cores. It is safe for concurrent use.
type Caster interface {
	// Cast tries cores until it has an outcome that it can trust, or ctx or its own time limit ends; then the outcome
	// is Unavailable. Recorded comes with one checked receipt per secret, in the vote's order.
	Cast(ctx context.Context, v election.Vote) (election.Outcome, []election.Receipt)
	// Cores tells what was last heard from each core. It does not wait.
	Cores() []election.CoreStatus
}

// A Marker is a [Caster] that can also tell the holder of a link what has become of her ballot.
type Marker interface {
	// Marks gives what f+1 cores hold. The refusal is Invalid for a wrong pass, Unavailable if no quorum answers, and
	// otherwise empty.
	Marks(ctx context.Context, serial int, pass election.Pass) (_ election.Marks, refusal election.Outcome)
}

// Status is a gateway's view of the election.
type Status struct {
	Fingerprint election.Digest `json:"fingerprint"`
	// Ready means that a quorum of cores is reachable.
	Ready bool                  `json:"ready"`
	Cores []election.CoreStatus `json:"cores"`
	// Closes is [Client.Closes]. It is zero in an election whose hours cannot be extended.
	Closes time.Time `json:"closes,omitzero"`
}

// Reply is what to tell the voter about one question.
type Reply struct {
	Outcome election.Outcome
	// Question counts from 1. It is 0 if the input named none.
	Question int
	// Receipts are as the ballot prints them, in the order of the codes sent.
	Receipts []string
	// Serial is the ballot's, if the input held codes of several ballots, and otherwise 0.
	Serial int
	// Unread says why the outcome is Mistyped. It may be [election.ErrNoCode], [election.ErrAmbiguous],
	// [election.ErrTooMany] or an [election.TypoError].
	Unread error
}

// CountInvalid is the number of replies that refuse a code as invalid. A channel charges those to the sender's
// budget of guesses.
func CountInvalid(replies ...Reply) (invalid int) {
	for _, reply := range replies {
		if reply.Outcome == election.Invalid {
			invalid++
		}
	}
	return invalid
}

// Client reads typed codes, casts them, and counts the outcomes. It is safe for concurrent use.
type Client struct {
	manifest *election.Manifest
	caster   Caster
	channel  string
	outcomes *prometheus.CounterVec
	latency  *prometheus.HistogramVec
}

// NewClient casts through caster. The registerer may be nil.
func NewClient(m *election.Manifest, caster Caster, metrics prometheus.Registerer) *Client {
	return &Client{manifest: m, caster: caster,
		outcomes: promauto.With(metrics).NewCounterVec(prometheus.CounterOpts{
			Name: "ddemos_gateway_votes_total", Help: "Votes answered, by channel and outcome."},
			[]string{"channel", "outcome"}),
		latency: promauto.With(metrics).NewHistogramVec(prometheus.HistogramOpts{
			Name: "ddemos_gateway_vote_seconds", Help: "Time that the cores took to answer a vote.",
			Buckets: prometheus.ExponentialBuckets(0.002, 4, 8)}, []string{"channel"})}
}

// For is the same client, counting its outcomes under this channel's name.
func (c *Client) For(channel string) *Client {
	named := *c
	named.channel = channel
	return &named
}

// Manifest is the election that the client casts in.
func (c *Client) Manifest() *election.Manifest { return c.manifest }

// Ready reports whether a quorum of cores is reachable.
func (c *Client) Ready() bool { return c.Status().Ready }

// Status is what the gateway last heard from the cores.
func (c *Client) Status() Status {
	s := Status{Fingerprint: c.manifest.Fingerprint, Cores: c.caster.Cores()}
	reachable := 0
	for _, core := range s.Cores {
		if core.Reachable {
			reachable++
		}
	}
	s.Ready = reachable >= c.manifest.Quorum()
	if c.manifest.Extensible() {
		s.Closes = votertext.Closes(c.manifest, s.Cores)
	}
	return s
}

// Closes is the closing time, by the latest of the officer's orders that any core has shown since the gateway started.
func (c *Client) Closes() time.Time { return votertext.Closes(c.manifest, c.caster.Cores()) }

// Marks is [Marker.Marks]. If the client's caster is no marker, the refusal is Unavailable.
func (c *Client) Marks(ctx context.Context, serial int, pass election.Pass) (election.Marks, election.Outcome) {
	if marker, ok := c.caster.(Marker); ok {
		return marker.Marks(ctx, serial, pass)
	}
	return election.Marks{}, election.Unavailable
}

// CastCodes casts the vote on one question. Each text holds one code.
func (c *Client) CastCodes(ctx context.Context, texts []string) Reply {
	codes := make([]election.Code, len(texts))
	var unread error
	for i, text := range texts {
		var err error
		if codes[i], err = c.manifest.ReadCode(text); errors.Is(err, election.ErrMistyped) {
			return c.refuse(election.Typo(i+1, len(texts)))
		}
		unread = cmp.Or(unread, err)
	}
	if unread != nil {
		return c.refuse(unread)
	}
	return c.cast(ctx, codes)
}

// CastText casts all the codes that it finds in typed text, and gives a reply for each question of each ballot, in
// the order typed. If any code is unreadable nothing is cast, and there is one reply.
func (c *Client) CastText(ctx context.Context, text string) []Reply {
	codes, err := c.manifest.FindCodes(text)
	if err != nil {
		return []Reply{c.refuse(err)}
	}
	return c.CastAll(ctx, codes)
}

// CastAll casts codes that were read already. It gives one reply for each group of [election.BySlot], in that order.
func (c *Client) CastAll(ctx context.Context, codes []election.Code) []Reply {
	shared := SeveralBallots(c.manifest, codes)
	groups := election.BySlot(codes)
	replies := make([]Reply, len(groups))
	var casting sync.WaitGroup
	for i, group := range groups {
		casting.Go(func() {
			if replies[i] = c.cast(ctx, group); shared {
				replies[i].Serial = c.manifest.Serial(group[0].Slot)
			}
		})
	}
	casting.Wait()
	return replies
}

// SeveralBallots reports whether codes are of more than one ballot, so that a reply must say which it is about.
func SeveralBallots(m *election.Manifest, codes []election.Code) bool {
	return slices.ContainsFunc(codes, func(c election.Code) bool { return m.Serial(c.Slot) != m.Serial(codes[0].Slot) })
}

func (c *Client) refuse(unread error) Reply {
	if errors.Is(unread, election.ErrNoSuch) {
		return c.count(Reply{Outcome: election.Invalid})
	}
	return c.count(Reply{Outcome: election.Mistyped, Unread: unread})
}

func (c *Client) cast(ctx context.Context, codes []election.Code) Reply {
	var r Reply
	if len(codes) > 0 {
		r.Question = c.manifest.QuestionIndex(codes[0].Slot) + 1
	}
	var vote election.Vote
	if vote, r.Outcome = c.manifest.NewVote(codes); r.Outcome != "" {
		return c.count(r)
	}
	var order sorting
	vote.Secrets, order = sortCodes(vote.Secrets, func(a, b election.Secret) int { return bytes.Compare(a[:], b[:]) })
	start := time.Now()
	var receipts []election.Receipt
	r.Outcome, receipts = c.caster.Cast(ctx, vote)
	c.latency.WithLabelValues(c.channel).Observe(time.Since(start).Seconds())
	for _, receipt := range receipts {
		r.Receipts = append(r.Receipts, c.manifest.ShowReceipt(receipt))
	}
	r.Receipts = order.undo(r.Receipts)
	return c.count(r)
}

func (c *Client) count(r Reply) Reply {
	c.outcomes.WithLabelValues(c.channel, string(r.Outcome)).Inc()
	return r
}
