package smpp

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// A request is one of ours that awaits its response.
type request struct {
	command Command
	timer   *time.Timer
	done    func(error)
}

// Send sends m and does not wait for the response, so the caller keeps the window. It calls done exactly once: with
// nil, the Status of a refusal, ErrNoResponse or ErrLinkDown. After the last two the peer may or may not have the
// message. done must not wait.
func (l *Link) Send(m Message, done func(error)) {
	if !l.maySend {
		done(StatusBindState)
		return
	}
	l.request(m.PDU(l.outgoing, 0), done)
}

// Unbind ends the link politely, or abruptly once ctx has ended. Everything sent
// or acknowledged before it reaches the peer first.
func (l *Link) Unbind(ctx context.Context) {
	stop := context.AfterFunc(ctx, func() { l.end(ErrUnbound) })
	defer stop()
	l.request(PDU{Command: Unbind}, func(error) { l.end(ErrUnbound) })
	<-l.life.Done()
}

func (l *Link) request(p PDU, done func(error)) {
	l.mu.Lock()
	if l.pending == nil {
		l.mu.Unlock()
		done(ErrLinkDown)
		return
	}
	l.sequence = l.sequence%maxSequence + 1
	p.Sequence = l.sequence
	expire := func() { l.finish(p.Sequence, p.Command.Response(), ErrNoResponse) }
	l.pending[p.Sequence] = request{p.Command, time.AfterFunc(l.timers.Response, expire), done}
	l.mu.Unlock()
	l.put(p)
}

// settle takes a response. Its body is never needed, so it may be anything.
func (l *Link) settle(p PDU) { l.finish(p.Sequence, p.Command, p.refusal()) }

func (l *Link) finish(sequence uint32, response Command, fate error) {
	l.mu.Lock()
	r, ok := l.pending[sequence]
	ok = ok && (response == r.command.Response() || response == GenericNack)
	if ok {
		delete(l.pending, sequence)
	}
	l.mu.Unlock()
	if ok {
		r.timer.Stop()
		r.done(fate)
	}
}

func (l *Link) failPending() {
	l.mu.Lock()
	pending := l.pending
	l.pending = nil
	l.mu.Unlock()
	for _, r := range pending {
		r.timer.Stop()
		r.done(ErrLinkDown)
	}
}

// keepAlive probes a silent link, and ends it if nothing at all comes back. Even a refusal shows that the peer lives.
func (l *Link) keepAlive() {
	// Looking twice a period keeps any silence shorter than the period.
	tick := time.NewTicker(max(l.timers.KeepAlive/2, time.Millisecond))
	defer tick.Stop()
	for {
		select {
		case <-l.life.Done():
			return
		case <-tick.C:
		}
		if l.heard.Swap(false) {
			continue
		}
		fate := make(chan error, 1)
		l.request(PDU{Command: EnquireLink}, func(err error) { fate <- err })
		if err := <-fate; errors.Is(err, ErrNoResponse) && !l.heard.Load() {
			l.end(fmt.Errorf("enquire_link: %w", err))
		}
	}
}
