package sms

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"ddemos/internal/smpp"
)

// sweepEvery is how often old parts and replies are dropped.
const sweepEvery = 5 * time.Second

var modeNames = map[smpp.Command]string{
	smpp.BindTransceiver: "transceiver", smpp.BindTransmitter: "transmitter", smpp.BindReceiver: "receiver",
}

// A carrier is one account and all its links. Parts and replies belong to the carrier, so they outlive a lost link.
type carrier struct {
	account
	*desk
	composer smpp.Composer
	log      *zap.Logger
	metrics  metrics

	joiner    smpp.Joiner
	outbox    *outbox
	reference atomic.Uint32 // of the last reply
	bound     atomic.Int32  // links that the carrier has made to us
	linked    atomic.Int32  // links in use, whoever made them

	// life ends once the carrier has drained. Links and casts end with it.
	life context.Context
	end  context.CancelFunc
}

func newCarrier(a account, d *desk, log *zap.Logger, r prometheus.Registerer) *carrier {
	c := &carrier{
		account:  a,
		desk:     d,
		composer: smpp.Composer{Alphabet: a.Alphabet, Linking: a.LongReplies},
		log:      log.With(zap.String("carrier", a.Name)),
		metrics:  newMetrics(r, a.Name),
		joiner:   smpp.Joiner{Alphabet: a.Alphabet},
	}
	c.capped = c.metrics.replies.WithLabelValues("capped")
	c.outbox = newOutbox(a.Window, a.Rate, c.log, c.metrics)
	c.reference.Store(rand.Uint32()) // a restart must not repeat the last references
	c.life, c.end = context.WithCancel(context.Background())
	return c
}

// run keeps the carrier's binds up until ctx ends, and then drains it.
func (c *carrier) run(ctx context.Context) {
	var dialers sync.WaitGroup
	for _, mode := range c.modes {
		dialers.Go(func() { c.stayBound(mode) })
	}
	sweep := time.NewTicker(sweepEvery)
	defer sweep.Stop()
	for ctx.Err() == nil {
		select {
		case now := <-sweep.C:
			c.metrics.unfinished.Set(float64(c.joiner.Prune(now)))
			c.outbox.expire(now)
		case <-ctx.Done():
		}
	}

	deadline := time.AfterFunc(drainTime, c.end)
	defer deadline.Stop()
	c.close()
	if unsent := c.outbox.drain(c.life, len(c.modes) > 0); unsent > 0 {
		c.log.Warn("stopping with replies unsent; those voters get their receipts by sending the same code again",
			zap.Int("replies", unsent))
	}
	c.end()
	dialers.Wait()
}

// serve runs a bound link, whichever side made it, until it ends.
func (c *carrier) serve(link *smpp.Link, mode smpp.Command, peer string) {
	log := c.log.With(zap.String("mode", modeNames[mode]), zap.String("peer", peer))
	log.Info("bound")
	c.metrics.binds.WithLabelValues("bound").Inc()
	links := c.metrics.links.WithLabelValues(modeNames[mode])
	links.Inc()
	defer links.Dec()
	c.linked.Add(1)
	defer c.linked.Add(-1)

	var sender sync.WaitGroup
	defer sender.Wait()
	if link.MaySend() {
		c.outbox.attach(link)
		sender.Go(func() { c.outbox.carry(link) })
	}
	stop := context.AfterFunc(c.life, func() {
		ctx, cancel := context.WithTimeout(context.Background(), unbindTime)
		defer cancel()
		link.Unbind(ctx)
	})
	defer stop()

	err := link.Run(func(m smpp.Message, ack func(smpp.Status)) { c.receive(link, m, ack) })
	if errors.Is(err, smpp.ErrUnbound) {
		log.Info("unbound")
	} else {
		log.Warn("link lost", zap.Error(err))
	}
}

// warnOfLongReplies tells the operator of an organiser's wording that costs a second SMS.
func (c *carrier) warnOfLongReplies() {
	for key, text := range c.words.pickOneReplies() {
		if parts, _ := c.composer.Compose(smpp.Address{}, smpp.Address{}, text, 0); len(parts) != 1 {
			c.log.Warn("a reply does not fit one SMS, and will go in parts",
				zap.String("reply", key), zap.String("language", c.words.Code()))
		}
	}
}
