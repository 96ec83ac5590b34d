package sms

import (
	"bytes"
	"testing"
	"time"

	"go.uber.org/zap"

	"ddemos/internal/smpp"
	"ddemos/internal/testkit/smpptest"
)

func TestAThrottledReplyIsSentAgain(t *testing.T) {
	bothWays(t, "", func(t *testing.T, r *rig, connect func() *line) {
		l := connect()
		code, receipt := r.vote(1)
		l.send(text(code))
		for _, status := range []smpp.Status{smpp.StatusThrottled, smpp.StatusQueueFull, smpp.StatusSystemError} {
			l.Put(l.Expect(l.replies).Answer(status))
		}
		l.wantReply(receipt)
		r.awaitMetric(1, "replies_total", "sent")
	})
}

func TestThrottlingPausesEveryReply(t *testing.T) {
	r := start(t, carrierTable+"window = 1")
	l := r.bind(smpp.BindTransceiver)
	l.send(text("help"), text("help"))
	first := l.Expect(l.replies)
	throttled := time.Now()
	l.Put(first.Answer(smpp.StatusThrottled))
	l.reply()
	if waited := time.Since(throttled); waited < firstPause {
		t.Errorf("the next reply came after %v", waited)
	}
}

func TestAReplyOutlivesItsLink(t *testing.T) {
	endings := map[string]func(*line){
		"dropped": func(l *line) { _ = l.Close() },
		"unbound": func(l *line) { l.Want(smpp.PDU{Command: smpp.Unbind}, smpp.StatusOK); l.ExpectClose() },
	}
	for name, end := range endings {
		t.Run(name, func(t *testing.T) {
			bothWays(t, "window = 1", func(t *testing.T, r *rig, connect func() *line) {
				l := connect()
				code, receipt := r.vote(1)
				l.send(text(code), text(code)) // one reply in flight, and one behind it
				l.Expect(l.replies)
				end(l)
				l = connect()
				l.wantReply(receipt)
				l.wantReply(receipt)
			})
		})
	}
}

func TestARefusedReplyIsDroppedAndTheLinkKept(t *testing.T) {
	r := start(t, carrierTable)
	l := r.bind(smpp.BindTransceiver)
	for _, status := range []smpp.Status{smpp.StatusDestination, 0x4FF} {
		l.send(text("help"))
		l.Put(l.Expect(l.replies).Answer(status))
	}
	r.awaitMetric(2, "replies_total", "refused")
	r.awaitMetric(0, "queued_replies")
	l.votes(r, 1)
}

func TestAnUnansweredReplyIsNotSentForEver(t *testing.T) {
	t.Parallel()
	r := start(t, carrierTable+"response_seconds = 0.3")
	l := r.bind(smpp.BindTransceiver)
	l.send(text("help"))
	r.awaitMetric(1, "replies_total", "refused")
	for range maxUnanswered {
		l.Expect(l.replies)
	}
	l.votes(r, 1)
}

func TestTheWindowBoundsRepliesThatAwaitAnAnswer(t *testing.T) {
	r := start(t, carrierTable+"window = 2")
	l := r.bind(smpp.BindTransceiver)
	code, receipt := r.vote(1)
	l.send(text(code), text(code), text(code))
	r.awaitMetric(3, "queued_replies")
	l.Expect(l.replies)
	second := l.Expect(l.replies)
	l.Put(enquire)
	if next := l.Next(); next.Command != smpp.EnquireLink.Response() {
		t.Fatalf("a third reply came: %+v", next)
	}
	l.Put(second.Answer(smpp.StatusOK))
	l.wantReply(receipt)
}

func TestTheRateSpacesReplies(t *testing.T) {
	r := start(t, carrierTable+"rate = 20")
	l := r.bind(smpp.BindTransceiver)
	began := time.Now()
	for serial := 1; serial <= 5; serial++ {
		l.votes(r, serial)
	}
	if took := time.Since(began); took < 199*time.Millisecond {
		t.Errorf("five replies took only %v", took)
	}
}

func TestUnsentRepliesAreBoundedInNumberAndAge(t *testing.T) {
	r := start(t, carrierTable)
	l := r.bind(smpp.BindTransmitter)
	outbox := r.server.carriers[0].outbox
	outbox.add(nil, make([]smpp.Message, maxQueued))
	code, _ := r.vote(1)
	l.Want(text(code).PDU(l.texts, 0), smpp.StatusQueueFull)
	if r.Voted() != 0 {
		t.Error("a vote was cast whose receipt had no room")
	}
	outbox.expire(time.Now().Add(maxReplyAge / 2))
	r.awaitMetric(maxQueued, "queued_replies")
	outbox.expire(time.Now().Add(maxReplyAge + time.Second))
	r.awaitMetric(maxQueued, "replies_total", "expired")
	l.send(text(code))
}

func TestAReplyThatIsAlwaysPutOffExpires(t *testing.T) {
	o := newOutbox(1, 0, zap.NewNop(), newMetrics(nil, "carrier"))
	o.held = 1
	o.settle(&reply{queued: time.Now().Add(-maxReplyAge - time.Second)}, smpp.StatusTemporary)
	if o.held != 0 {
		t.Error("it is still held")
	}
}

func TestRepliesMirrorAddressesUnlessOverridden(t *testing.T) {
	bothWays(t, "", func(t *testing.T, r *rig, connect func() *line) {
		l := connect()
		code, receipt := r.vote(1)
		for _, ton := range []byte{0, 2, 3, 6} {
			m := text(code)
			m.To.TON, m.To.NPI = ton, 9
			l.send(m)
			if reply := l.wantReply(receipt); reply.From != m.To || reply.To != m.From {
				t.Errorf("TON %d: from %+v to %+v", ton, reply.From, reply.To)
			}
		}
	})
	r := start(t, carrierTable+"reply_from = 'Election'\nreply_from_ton = 5\nreply_from_npi = 7\n"+
		"reply_to_ton = 0\nreply_to_npi = 8")
	l := r.bind(smpp.BindTransceiver)
	l.send(text("help"))
	if _, m := l.reply(); m.From != (smpp.Address{TON: 5, NPI: 7, Number: "Election"}) ||
		m.To != (smpp.Address{NPI: 8, Number: voter.Number}) {
		t.Errorf("from %+v to %+v", m.From, m.To)
	}
}

func TestSeparateBindsCarryTextsOneWayAndRepliesTheOther(t *testing.T) {
	t.Run("carrier binds", func(t *testing.T) {
		r := start(t, carrierTable)
		code, receipt := r.vote(1)
		r.bind(smpp.BindTransmitter).send(text(code))
		r.bind(smpp.BindReceiver).wantReply(receipt) // bound only afterwards
		r.awaitMetric(1, "links", "carrier", "receiver")
	})
	t.Run("gateway binds", func(t *testing.T) {
		smsc := smpptest.Listen(t)
		r := start(t, carrierTable+connectTo(smsc)+"bind = 'separate'")
		lines := map[smpp.Command]*line{}
		for range 2 {
			l, bind := accept(t, smsc)
			lines[bind.Command] = l
		}
		code, receipt := r.vote(1)
		lines[smpp.BindReceiver].send(text(code))
		lines[smpp.BindTransmitter].wantReply(receipt)
	})
}

func TestAReplyPrefersTheLinkThatBroughtTheText(t *testing.T) {
	r := start(t, carrierTable)
	lines := []*line{r.bind(smpp.BindTransceiver), r.bind(smpp.BindTransceiver), r.bind(smpp.BindTransceiver)}
	for serial := 1; serial <= 20; serial++ {
		lines[serial/2%3].votes(r, serial)
	}
}

func TestShutdownSendsTheRepliesItOwesAndThenUnbinds(t *testing.T) {
	bothWays(t, "", func(t *testing.T, r *rig, connect func() *line) {
		l := connect()
		resume := r.stall()
		code, receipt := r.vote(1)
		l.Put(text(code).PDU(l.texts, 7000))
		l.Want(enquire, smpp.StatusOK) // so the text has been read
		r.stop()
		c := r.server.carriers[0]
		r.await("the drain", func() bool { c.mu.Lock(); defer c.mu.Unlock(); return c.closed })
		l.Want(text(code).PDU(l.texts, 0), smpp.StatusQueueFull)
		resume()

		l.Expect(l.texts.Response())
		for _, status := range []smpp.Status{smpp.StatusThrottled, smpp.StatusOK} {
			reply := l.Next()
			if !bytes.Contains(reply.Body, []byte(receipt)) {
				t.Fatalf("got %+v before the reply", reply)
			}
			l.Put(reply.Answer(status))
		}
		l.Put(l.Expect(smpp.Unbind).Answer(smpp.StatusOK))
		l.ExpectClose()
		<-r.stopped
	})
}
