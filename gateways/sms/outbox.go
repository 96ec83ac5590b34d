package sms

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/time/rate"

	"ddemos/internal/smpp"
	"ddemos/internal/sys/retry"
)

const (
	// With maxQueued SMS unsent, a carrier's new texts are put off. The texts
	// that are already at the cores may still add their replies.
	maxQueued   = 20_000
	maxReplyAge = time.Hour

	// maxUnanswered is how often a reply may go unanswered on a live link. Each
	// of those tries may have reached the voter.
	maxUnanswered = 5

	// When the carrier throttles us, all its replies pause, for up to carrierPause. A reply that is put off also
	// pauses by itself, for up to replyPause, so that it holds up no other. Both double from firstPause.
	firstPause   = 100 * time.Millisecond
	carrierPause = 2 * time.Second
	replyPause   = time.Minute
)

// A reply is one SMS that is owed to a voter.
type reply struct {
	message    smpp.Message
	link       *smpp.Link // that brought the text; preferred while it may send
	queued     time.Time
	pauses     retry.Backoff
	unanswered int
}

// An outbox holds one carrier's replies until the carrier accepts them.
type outbox struct {
	window  int
	limiter *rate.Limiter
	log     *zap.Logger
	metrics metrics

	mu      sync.Mutex
	changed sync.Cond
	// queues has an entry for each link that may send, and under nil the replies that any of them may take.
	queues   map[*smpp.Link][]*reply
	held     int // queued, awaiting an answer, or pausing
	paused   bool
	pauses   retry.Backoff
	lastSent time.Time
}

func newOutbox(window int, perSecond float64, log *zap.Logger, m metrics) *outbox {
	o := &outbox{window: window, limiter: rate.NewLimiter(rate.Inf, 1), log: log, metrics: m,
		queues: map[*smpp.Link][]*reply{nil: nil}, pauses: retry.Backoff{First: firstPause, Limit: carrierPause}}
	if perSecond > 0 {
		// A hundredth of a second's burst makes up for timers that fire late.
		o.limiter = rate.NewLimiter(rate.Limit(perSecond), max(1, int(perSecond/100)))
	}
	o.changed.L = &o.mu
	return o
}

// update runs change under the lock, and wakes whoever waits.
func (o *outbox) update(change func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	change()
	o.metrics.queued.Set(float64(o.held))
	o.changed.Broadcast()
}

func (o *outbox) full() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.held >= maxQueued
}

func (o *outbox) sentSince(t time.Time) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.lastSent.After(t)
}

func (o *outbox) add(link *smpp.Link, parts []smpp.Message) {
	o.update(func() {
		for _, m := range parts {
			o.held++
			o.enqueue(&reply{message: m, link: link, queued: time.Now(),
				pauses: retry.Backoff{First: firstPause, Limit: replyPause}})
		}
	})
}

func (o *outbox) enqueue(r *reply) {
	if _, attached := o.queues[r.link]; !attached {
		r.link = nil
	}
	o.queues[r.link] = append(o.queues[r.link], r)
}

// attach gives a link its own queue. The caller must then call carry.
func (o *outbox) attach(link *smpp.Link) { o.update(func() { o.queues[link] = nil }) }

// carry sends replies on link until it ends, and leaves the rest to other links.
func (o *outbox) carry(link *smpp.Link) {
	alive := link.Context()
	stop := context.AfterFunc(alive, func() { o.update(func() {}) })
	defer stop()
	awaited := 0 // guarded by mu
	for r := o.take(link, &awaited); r != nil; r = o.take(link, &awaited) {
		done := func(fate error) { o.update(func() { awaited--; o.settle(r, fate) }) }
		if o.limiter.Wait(alive) != nil {
			done(smpp.ErrLinkDown)
		} else {
			link.Send(r.message, done)
		}
	}
	o.update(func() {
		left := o.queues[link]
		delete(o.queues, link)
		for _, r := range left {
			o.enqueue(r)
		}
	})
}

// take waits for a reply and for room in the window. It is nil once link has ended.
func (o *outbox) take(link *smpp.Link, awaited *int) *reply {
	o.mu.Lock()
	defer o.mu.Unlock()
	for ; link.Context().Err() == nil; o.changed.Wait() {
		for _, key := range []*smpp.Link{nil, link} {
			if queue := o.queues[key]; len(queue) > 0 && !o.paused && *awaited < o.window {
				r := queue[0]
				queue[0], o.queues[key] = nil, queue[1:]
				*awaited++
				return r
			}
		}
	}
	return nil
}

// settle acts on how one try ended. The caller holds the lock.
func (o *outbox) settle(r *reply, fate error) {
	status, refused := errors.AsType[smpp.Status](fate)
	if errors.Is(fate, smpp.ErrNoResponse) {
		r.unanswered++
	}
	switch {
	case fate == nil:
		o.pauses.Reset()
		o.lastSent = time.Now()
		o.release("sent", 1)
	case refused && !status.Temporary(), r.unanswered >= maxUnanswered:
		o.log.Warn("the carrier did not take a reply; check the reply_ settings with it", zap.Error(fate))
		o.release("refused", 1)
	case time.Since(r.queued) > maxReplyAge:
		o.release("expired", 1)
	default:
		if status.Throttles() && !o.paused {
			o.paused = true
			time.AfterFunc(o.pauses.Next(), func() { o.update(func() { o.paused = false }) })
		}
		o.metrics.replies.WithLabelValues("retried").Inc()
		time.AfterFunc(r.pauses.Next(), func() { o.update(func() { o.enqueue(r) }) })
	}
}

func (o *outbox) release(result string, n int) {
	o.held -= n
	o.metrics.replies.WithLabelValues(result).Add(float64(n))
}

// expire drops the queued replies that have waited too long.
func (o *outbox) expire(now time.Time) {
	o.update(func() {
		expired := 0
		for link, queue := range o.queues {
			o.queues[link] = slices.DeleteFunc(queue, func(r *reply) bool { return now.Sub(r.queued) > maxReplyAge })
			expired += len(queue) - len(o.queues[link])
		}
		if expired > 0 {
			o.log.Warn("replies expired unsent; check that the carrier has a link that may take them",
				zap.Int("replies", expired))
			o.release("expired", expired)
		}
	})
}

// drain waits until nothing is owed or ctx ends, and returns what is left. Unless
// a new link may yet come, it also stops when there is none to send on.
func (o *outbox) drain(ctx context.Context, linkMayCome bool) (unsent int) {
	stop := context.AfterFunc(ctx, func() { o.update(func() {}) })
	defer stop()
	o.mu.Lock()
	defer o.mu.Unlock()
	for o.held > 0 && ctx.Err() == nil && (linkMayCome || len(o.queues) > 1) {
		o.changed.Wait()
	}
	return o.held
}
