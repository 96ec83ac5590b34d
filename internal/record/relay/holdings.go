// Package relay carries the trustees' postings to the boards that lack them.
//
// A board publishes the result only from postings that it holds itself, and boards never talk to each other. So if each
// trustee misses another board, every posting can be on a majority while no majority can finish. A posting is signed,
// so anyone may mend that: [Survey] finds what each board holds, [Holdings.Gap] words what is missing, and
// [Holdings.Fill] passes it on. The same goes for the steps of a mixing.
//
// Nothing that a board serves is passed on unchecked. A board that lies about what it holds only goes without.
package relay

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
)

// surveyGrace is the least that the other boards get to say what they hold, once a majority has.
const surveyGrace = 2 * time.Second

// Command is how anyone runs the relay.
const Command = `"ddemos relay election.json"`

// posting is a head whose signature has been checked.
type posting struct {
	*record.Head
	signed []byte
}

// board is one board's own word on what it holds.
type board struct {
	status boardapi.Status
	held   []*posting // by trustee; nil if it has none of hers
	// steps are those that it lists, and passedOver those that it could not be given.
	steps, passedOver record.Steps
	// err says why it gave no proper answer. Nothing is then sent to it.
	err error
}

// Holdings says which postings each board holds. Boards and trustees count from 0.
type Holdings struct {
	m       *election.Manifest
	set     election.Digest
	clients []boardapi.Client
	boards  []board
}

// Survey asks every board what it holds. Only postings for the vote set with this digest count, and are ever passed on.
func Survey(ctx context.Context, m *election.Manifest, set election.Digest) (*Holdings, error) {
	clients, err := boardapi.Clients(m)
	if err != nil {
		return nil, err
	}
	h := &Holdings{m, set, clients, make([]board, len(clients))}
	eachBoard(ctx, clients, surveyGrace, func(ctx context.Context, i int) error {
		h.boards[i] = ask(ctx, clients[i])
		return h.boards[i].err
	})
	return h, nil
}

// ask reads the heads themselves, which a board serves once a posting is whole, since its status proves nothing.
func ask(ctx context.Context, c boardapi.Client) board {
	b := board{held: make([]*posting, len(c.Manifest.Trustees))}
	errs := make([]error, len(b.held))
	var wg sync.WaitGroup
	for trustee := range b.held {
		wg.Go(func() { b.held[trustee], errs[trustee] = readHead(ctx, c, trustee) })
	}
	var stepsErr error
	if c.Manifest.HasMixed() {
		wg.Go(func() { b.steps, _, stepsErr = readOwn(ctx, c, record.StepsFile(c.Manifest)) })
	}
	b.status, b.err = c.Status(ctx)
	wg.Wait()
	b.err = cmp.Or(b.err, cmp.Or(errs...), stepsErr)
	return b
}

func readHead(ctx context.Context, c boardapi.Client, trustee int) (*posting, error) {
	head, signed, err := readOwn(ctx, c, record.HeadFile(c.Manifest, trustee))
	if head == nil {
		return nil, err
	}
	return &posting{head, signed}, nil
}

// readOwn reads one board's own copy of some evidence. It is no error if the board has none.
func readOwn[T any](ctx context.Context, c boardapi.Client, file record.File[T]) (content T, data []byte, err error) {
	if data, err = c.File(ctx, file.Path, file.Limit); errors.Is(err, boardapi.ErrNotFound) {
		return content, nil, nil
	} else if err != nil {
		return content, nil, err
	}
	if content, err = file.Decode(data); err != nil {
		err = fmt.Errorf("board %s has a bad copy of %w", c.URL, err)
	}
	return content, data, err
}

// Steps lists the steps that any board holds, with each decryption after its chain. Their proofs are not checked.
func (h *Holdings) Steps() (all record.Steps) {
	for _, b := range h.boards {
		all = all.With(b.steps.For(h.set)...)
	}
	return all
}

// wants reports whether the board lacks a step, and has a place for it.
func (b board) wants(m *election.Manifest, s record.Step) bool {
	return b.err == nil && b.status.Phase != boardapi.Finished && b.steps.Admits(m, s) == nil && !b.passedOver.Has(s)
}

func (h *Holdings) lacksSteps(b board) bool {
	return slices.ContainsFunc(h.Steps(), func(s record.Step) bool { return b.wants(h.m, s) })
}

func (h *Holdings) counts(p *posting) bool { return p != nil && p.VoteSet == h.set }

// versions lists what a trustee signed. An honest one has at most one posting.
func (h *Holdings) versions(trustee int) (all []*posting) {
	for _, b := range h.boards {
		p := b.held[trustee]
		if h.counts(p) && !slices.ContainsFunc(all, func(q *posting) bool { return bytes.Equal(p.signed, q.signed) }) {
			all = append(all, p)
		}
	}
	return all
}

// Posted lists the trustees whose posting any board holds.
func (h *Holdings) Posted() (trustees []int) {
	for trustee := range h.m.Trustees {
		if len(h.versions(trustee)) > 0 {
			trustees = append(trustees, trustee)
		}
	}
	return trustees
}

// lacks lists the trustees whose postings a board could be given. A board keeps the first that a trustee signed, so it
// does not lack her second, and one that has published the result lacks nothing.
func (h *Holdings) lacks(b board) []int {
	if b.err != nil || b.status.Phase == boardapi.Finished {
		return nil
	}
	return slices.DeleteFunc(h.Posted(), func(trustee int) bool { return b.held[trustee] != nil })
}

// Level reports whether every board has answered, and lacks nothing. Only then is it sure that a majority holds all the
// postings, since any of the boards that say so may be lying.
func (h *Holdings) Level() bool {
	return !slices.ContainsFunc(h.boards, func(b board) bool {
		return b.err != nil || len(h.lacks(b)) > 0 || h.lacksSteps(b)
	})
}

// Blocked reports whether enough trustees have posted, and yet no majority of the boards has what it needs to finish.
func (h *Holdings) Blocked() bool {
	able := 0
	for _, b := range h.boards {
		held := len(slices.DeleteFunc(slices.Clone(b.held), func(p *posting) bool { return !h.counts(p) }))
		// Where the postings do not verify, any other may stand in for a false one.
		enough := held >= h.m.Threshold && (!b.status.Failing || len(h.lacks(b)) == 0)
		if b.err == nil && (enough || b.status.Phase == boardapi.Finished) {
			able++
		}
	}
	return len(h.Posted()) >= h.m.Threshold && able < h.m.BoardMajority()
}

// Gap says which boards lack postings that others hold, and how to mend that. It is empty if none is seen to.
func (h *Holdings) Gap() string {
	var gaps []string
	for i, b := range h.boards {
		if lacks := h.lacks(b); len(lacks) > 0 {
			gaps = append(gaps, fmt.Sprintf("board %d lacks %s", i+1, postingsOf(lacks)))
		}
		if h.lacksSteps(b) {
			gaps = append(gaps, fmt.Sprintf("board %d lacks steps of the mixing", i+1))
		}
	}
	if len(gaps) == 0 {
		return ""
	}
	return strings.Join(gaps, "; ") + "; anyone can pass on what other boards hold with " + Command
}

func postingsOf(trustees []int) string {
	var numbers []int
	for _, trustee := range trustees {
		numbers = append(numbers, trustee+1)
	}
	if len(numbers) == 1 {
		return "the posting of " + record.NameTrustees(numbers)
	}
	return "the postings of " + record.NameTrustees(numbers)
}
