package officer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"ddemos/election"
	"ddemos/internal/sys/exit"
	"ddemos/internal/voting/transport"
	"ddemos/internal/voting/wire"
)

// lastMinute is the time before the close in which no order is sent. One sent then could reach some cores in time and
// others not.
const lastMinute = time.Minute

// Extended is an order that holds.
type Extended struct {
	Closes time.Time `json:"closes"`
	// Others lists the cores that did not acknowledge it.
	Others []Lapse `json:"others"`
}

// Extend moves the close to a time as a person types it, and succeeds once a quorum of cores has acknowledged that.
// After an error the order may have reached some cores, and may yet take hold. It does no harm to repeat it.
func (o *Officer) Extend(ctx context.Context, to string, a Approval) (Extended, error) {
	if !o.Manifest.Extensible() {
		return Extended{}, errors.New("this election's close cannot be moved: " +
			"it was set up without extend_until in [officer]")
	}
	e := &extension{Officer: o, typed: to}
	err := o.perform(ctx, a, e)
	return e.Extended, err
}

type extension struct {
	*Officer
	Extended
	typed string
	// held is true if the ledger shows that a quorum has acknowledged this very order.
	held bool
}

func (e *extension) prepare(ctx context.Context, l *ledger) (warning string, err error) {
	m := e.Manifest
	closes, err := e.newPoll().closes(ctx, l.book)
	if err != nil {
		return "", err
	}
	// The text is read once, since a bare hour is on the day of the close, and another command may move that.
	if e.Closes.IsZero() {
		if e.Closes, err = parseTime(e.typed, closes.In(m.Location())); err != nil {
			return "", exit.Usagef("%w", err)
		}
	}
	e.held = slices.ContainsFunc(l.acts, func(a *Act) bool { return a.Acknowledged && a.Closes.Equal(e.Closes) })
	switch {
	case e.Closes.After(m.LatestClose()):
		return "", fmt.Errorf("%s is past extend_until, which the ballots promise; give a time up to %s",
			e.When(e.Closes), e.When(m.LatestClose()))
	case e.Closes.Before(closes) || !e.Closes.After(m.Closes):
		return "", fmt.Errorf("%s is not later than the close, which is on %s; give a later time",
			e.When(e.Closes), e.When(closes))
	case closes.Sub(e.now()) < lastMinute && !e.held:
		return "", fmt.Errorf("voting closes in less than a minute, on %s, so it is too late to move the close",
			e.When(closes))
	}
	return fmt.Sprintf("This moves the close from %s to %s.\nThat cannot be undone: no order can move it back.",
		e.When(closes), e.When(e.Closes)), nil
}

func (e *extension) do(ctx context.Context, l *ledger, reason string) error {
	order, err := e.Manifest.SignOrder(e.node.Keys.Signing.Private(), e.Closes)
	if err != nil {
		return err
	}
	for _, a := range l.acts {
		if a.Closes.After(e.Closes) {
			e.say("warning: act %d ordered the close for %s. If a core got that, it wins.", a.Number, e.When(a.Closes))
		}
	}
	a, err := l.begin(nil, entry{Event: Extend, Closes: e.Closes}, reason)
	if err != nil {
		return err
	}
	cores := e.newPoll()
	cores.send(ctx, order)
	e.Others = cores.lapses()
	failure := cores.quorum("acknowledged the order")
	note := fmt.Sprintf("%d of the %d cores acknowledged it", len(e.cores)-len(e.Others), len(e.cores))
	for _, other := range e.Others {
		note += "; not " + other.Core
	}
	if err := l.write(entry{Act: a.Number, Event: done, Acknowledged: failure == nil, Note: note}); err != nil {
		return err
	}
	if failure != nil && !e.held {
		return fmt.Errorf("%w. Until it succeeds, do not announce the new time: either close may hold", failure)
	}
	return nil
}

// send gives every core the order. One that does not acknowledge it has failed the poll.
func (p *poll) send(ctx context.Context, order election.Order) {
	p.ask(ctx, func(ctx context.Context, _ int, core transport.CoreClient) error {
		switch reply, err := core.Extend(ctx, &wire.Order{Order: order.Encode()}); {
		case err != nil || reply.Acknowledged:
			return err
		case reply.Closed:
			return errors.New("it has closed")
		}
		return errors.New("it has seen a closing time pass, and so acknowledges no more orders")
	})
}
