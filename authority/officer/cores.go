package officer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/status"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
)

// The cores get callLimit to answer. Once a quorum has, the rest get only stragglerLimit more.
const (
	callLimit      = 20 * time.Second
	stragglerLimit = 3 * time.Second
)

// A Lapse is a core that did not do what it was asked.
type Lapse struct {
	Core string `json:"core"`
	Why  string `json:"why"`
}

// String is safe for a terminal, whatever the core said.
func (l Lapse) String() string { return l.Core + ": " + messages.ForTerminal(l.Why) }

// A poll puts questions to all cores at once. A core that has failed one is not asked the next.
type poll struct {
	*Officer
	failures []error // by core
}

func (o *Officer) newPoll() *poll { return &poll{o, make([]error, len(o.cores))} }

// ask returns when every call has.
func (p *poll) ask(ctx context.Context, call func(ctx context.Context, i int, core transport.CoreClient) error) {
	ctx, stop := context.WithTimeout(ctx, callLimit)
	defer stop()
	var asking sync.WaitGroup
	var answers atomic.Int32
	for i, core := range p.cores {
		if p.failures[i] != nil {
			continue
		}
		asking.Go(func() {
			if p.failures[i] = call(ctx, i, core); p.failures[i] != nil && ctx.Err() != nil {
				p.failures[i] = errors.New("it did not answer in time")
			} else if p.failures[i] == nil && int(answers.Add(1)) == p.Manifest.Quorum() {
				time.AfterFunc(stragglerLimit, stop)
			}
		})
	}
	asking.Wait()
}

func (p *poll) lapses() []Lapse {
	lapses := []Lapse{}
	for i, err := range p.failures {
		if err != nil {
			lapses = append(lapses, Lapse{nodedir.Core.Name(i), fmt.Sprintf("%.200s", status.Convert(err).Message())})
		}
	}
	return lapses
}

// quorum gives an error unless a quorum of cores did all that was asked, which verb names.
func (p *poll) quorum(verb string) error {
	lapses := p.lapses()
	if len(lapses) <= p.Manifest.Faults() {
		return nil
	}
	var list strings.Builder
	for _, l := range lapses {
		list.WriteString("\n  " + l.String())
	}
	return exit.NotYetf("only %d of the %d cores %s, and it takes %d:%s\nCheck them with \"ddemos status\", "+
		"and run the same command again", len(p.cores)-len(lapses), len(p.cores), verb, p.Manifest.Quorum(), &list)
}

// recorded tells which of count slots hold a vote, and which a cancellation. It believes what f+1 cores say, since
// one of those is honest. A slot that it leaves out may hold either all the same.
func (p *poll) recorded(ctx context.Context, first election.Slot, count int) (voted, cancelled bitmap.Bitmap) {
	votes := slices.Repeat([]bitmap.Bitmap{bitmap.New(count)}, len(p.cores))
	cancels := slices.Clone(votes)
	p.ask(ctx, func(ctx context.Context, i int, core transport.CoreClient) error {
		reply, err := core.Recorded(ctx, &wire.SlotRange{First: uint32(first), Count: uint32(count)})
		if err != nil {
			return err
		}
		v, goodVotes := bitmap.Decode(reply.Voted, count)
		c, goodCancels := bitmap.Decode(reply.Cancelled, count)
		if !goodVotes || !goodCancels {
			return errors.New("its answer is malformed")
		}
		votes[i], cancels[i] = v, c
		return nil
	})
	return bitmap.MoreThan(p.Manifest.Faults(), votes), bitmap.MoreThan(p.Manifest.Faults(), cancels)
}

// ballot is [poll.recorded] for the questions of one ballot.
func (p *poll) ballot(ctx context.Context, serial int) (voted, cancelled election.QuestionSet) {
	m := p.Manifest
	first := m.FirstSlot(serial)
	votes, cancels := p.recorded(ctx, first, m.ClassOf(serial).Questions.Len())
	return questionsIn(m, serial, votes, first), questionsIn(m, serial, cancels, first)
}

// questionsIn is a ballot's questions whose slots are in a bitmap that starts at the slot first.
func questionsIn(m *election.Manifest, serial int, b bitmap.Bitmap, first election.Slot) (set election.QuestionSet) {
	for question, slot := range m.SlotsOf(serial) {
		if b.Has(int(slot - first)) {
			set = set.With(question)
		}
	}
	return set
}

// closes gives the closing time that holds now: the latest that a quorum of cores has, or that the ledger shows
// acknowledged. An order that fewer have may yet be lost. The error says that voting is over.
func (p *poll) closes(ctx context.Context, b *book) (time.Time, error) {
	m := p.Manifest
	times := slices.Repeat([]time.Time{m.Closes}, len(p.cores))
	var closed atomic.Int32
	p.ask(ctx, func(ctx context.Context, i int, core transport.CoreClient) error {
		reply, err := core.Extend(ctx, &wire.Order{})
		if times[i] = m.ClosesBy(m.LaterOrder(election.Order{}, reply.GetOrder())); reply.GetClosed() {
			closed.Add(1)
		}
		return err
	})
	slices.SortFunc(times, time.Time.Compare)
	closes := times[len(times)-m.Quorum()]
	for _, a := range b.acts {
		if a.Acknowledged && a.Closes.After(closes) {
			closes = a.Closes
		}
	}
	switch {
	case !p.now().Before(closes):
		return closes, fmt.Errorf("voting closed on %s, and cannot be opened again", p.When(closes))
	case int(closed.Load()) > m.Faults():
		return closes, errors.New("the cores have closed, and voting cannot be opened again")
	}
	return closes, ctx.Err()
}

// whileOpen is [poll.closes] for an act that needs voting to be open, and a quorum of cores to answer.
func (p *poll) whileOpen(ctx context.Context, b *book) (time.Time, error) {
	if opens := p.Manifest.Opens; p.now().Before(opens) {
		return time.Time{}, exit.NotYetf("voting is not open yet; run this again from %s", p.When(opens))
	}
	closes, err := p.closes(ctx, b)
	if err != nil {
		return closes, err
	}
	return closes, p.quorum("answered")
}
