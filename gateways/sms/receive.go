package sms

import (
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"go.uber.org/zap"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/smpp"
)

const (
	// ackTime is how long a message waits for its outcome before the carrier is
	// told to deliver it again. Some SMSCs give up on an answer after 5 s.
	ackTime = 3 * time.Second

	// maxCasting is how many of one carrier's texts may be at the cores at once.
	maxCasting = 4096
)

// reportText matches a delivery report that esm_class does not flag.
var reportText = regexp.MustCompile(`(?is)^\s*id:.*\bstat:`)

// receive runs on a link's reader, so it leaves the vote to another goroutine.
func (c *carrier) receive(link *smpp.Link, m smpp.Message, ack func(smpp.Status)) {
	settle := func(result string, s smpp.Status) {
		c.metrics.messages.WithLabelValues(result).Inc()
		ack(s)
	}
	if m.IsReport() {
		settle("report", smpp.StatusOK)
		return
	}
	text, status := c.joiner.Add(m, time.Now())
	switch {
	case status != smpp.StatusOK:
		settle("malformed", status)
	case text == nil:
		// An SMSC may not send the next part until this one is acknowledged.
		settle("part", smpp.StatusOK)
	case reportText.MatchString(text.Body):
		c.joiner.Forget(text)
		settle("report", smpp.StatusOK)
	case !c.startCast():
		settle("busy", smpp.StatusQueueFull)
	default:
		from, to := c.replyAddresses(m)
		go func() {
			defer c.endCast()
			reply, kind := c.answer(text, settle)
			c.reply(link, from, to, reply, kind)
		}()
	}
}

// startCast refuses a text whose reply there may be no room or time to send.
func (c *carrier) startCast() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.draining || c.casting >= maxCasting || c.outbox.full() {
		return false
	}
	c.casting++
	c.casts.Add(1)
	return true
}

func (c *carrier) endCast() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.casting--
	c.casts.Done()
}

// answer casts a text, calls settle once, and returns the reply. The text is acknowledged only when every vote in it
// has an outcome, because until then the carrier holds the only copy that survives this process. A cast that outlasts
// ackTime goes on, so the voter need not wait for the carrier's next try.
func (c *carrier) answer(text *smpp.Text, settle func(string, smpp.Status)) (string, replyKind) {
	digits := len(election.Digits(text.Body))
	if digits == 0 {
		c.joiner.Forget(text)
		settle("help", smpp.StatusOK)
		return c.words.help(), helpReply
	}

	putOff := func() { settle("put_off", smpp.StatusSystemError) }
	late := time.AfterFunc(ackTime, putOff)
	replies := c.client.CastText(c.life, text.Body)
	has := func(o election.Outcome) bool {
		return slices.ContainsFunc(replies, func(r gateways.Reply) bool { return r.Outcome == o })
	}
	switch {
	case !late.Stop(): // the timer has already put the text off
	case has(election.Unavailable):
		putOff()
	default:
		c.joiner.Forget(text)
		settle("answered", smpp.StatusOK)
	}

	kind := refusalReply
	switch {
	case has(election.Recorded):
		kind = receiptReply
	case has(election.Unavailable):
		kind = waitReply
	case digits < c.client.Manifest().CodeDigits()/2 && strings.ContainsFunc(text.Body, unicode.IsLetter):
		kind = helpReply // "Back at 5" is no attempt at a code
	}
	return c.words.outcomes(replies), kind
}

func (c *carrier) reply(link *smpp.Link, from, to smpp.Address, text string, kind replyKind) {
	if !c.caps.allow(to.Number, kind, time.Now()) {
		c.metrics.replies.WithLabelValues("capped").Inc()
		return
	}
	parts, err := c.composer.Compose(from, to, text, byte(c.reference.Add(1)))
	if err != nil {
		c.log.Error("cannot send a reply; shorten the election's SMS texts", zap.Error(err))
		return
	}
	c.outbox.add(link, parts)
}
