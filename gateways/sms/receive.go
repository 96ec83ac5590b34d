package sms

import (
	"cmp"
	"regexp"
	"time"

	"go.uber.org/zap"

	"ddemos/internal/smpp"
	"ddemos/internal/sys/retry"
)

// ackTime is how long a message waits for its outcome before the carrier is
// told to deliver it again. Some SMSCs give up on an answer after 5 s.
const ackTime = 3 * time.Second

// reportText matches a delivery report that esm_class does not flag.
var reportText = regexp.MustCompile(`(?is)^\s*id:.*\bstat:`)

// receive runs on a link's reader, so it leaves the vote to another goroutine.
func (c *carrier) receive(link *smpp.Link, m smpp.Message, ack func(smpp.Status)) {
	settle := func(result string, s smpp.Status) {
		c.metrics.messages.WithLabelValues(result).Inc()
		ack(s)
	}
	if m.USSD != nil && !m.USSD.HasInput() || m.USSD == nil && m.IsReport() {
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
	case c.outbox.full() || !c.admit(): // there may be no room or time to send a reply
		settle("busy", smpp.StatusQueueFull)
	case m.USSD != nil:
		settle("ussd", smpp.StatusOK) // a session cannot wait for a second delivery
		go func() {
			defer c.leave()
			c.answerUSSD(link, m, text.Body)
		}()
	case text.Wait > 0:
		// The part that would replace a stale one may itself be waiting for this acknowledgement.
		ack(smpp.StatusOK)
		go func() {
			defer c.leave()
			c.reply(link, m, c.answerLater(text))
		}()
	default:
		go func() {
			defer c.leave()
			c.reply(link, m, c.answerNow(text, settle))
		}()
	}
}

// answerNow casts a text, and calls settle once. The text is acknowledged only when every vote in it has an outcome,
// because until then the carrier holds the only copy that survives this process. A cast that outlasts ackTime goes on,
// so the voter need not wait for the carrier's next try.
func (c *carrier) answerNow(text *smpp.Text, settle func(string, smpp.Status)) answer {
	late := time.AfterFunc(ackTime, func() { settle(putOff, smpp.StatusSystemError) })
	a := c.answer(c.life, text)
	switch {
	case !late.Stop(): // the timer has already put the text off
	case a.result == putOff:
		settle(putOff, smpp.StatusSystemError)
	default:
		c.joiner.Forget(text)
		settle(a.result, smpp.StatusOK)
	}
	return a
}

// answerLater casts a text whose parts may not belong together, unless another part comes in the meantime.
func (c *carrier) answerLater(text *smpp.Text) answer {
	a := answer{result: "part"}
	retry.Sleep(c.life, text.Wait)
	if c.life.Err() == nil && c.joiner.Stands(text) {
		// After parts that came far apart the missing one may still come, so they stay.
		if a = c.answer(c.life, text); a.result != farApart {
			c.joiner.Forget(text)
		}
	}
	c.metrics.messages.WithLabelValues(a.result).Inc()
	return a
}

// reply queues the answer to m, unless it is silence or the sender has had enough of its kind.
func (c *carrier) reply(link *smpp.Link, m smpp.Message, a answer) {
	if c.mayReply(m.From.Number, a, c.SilentStop) {
		c.send(link, m, a.reply, nil)
	}
}

// answerUSSD takes a session one step on. Receipts that do not fit the screen follow as a text.
func (c *carrier) answerUSSD(link *smpp.Link, m smpp.Message, input string) {
	dialled, typed := input, ""
	if m.USSD.Operation == smpp.Answered {
		dialled, typed = "", input
	}
	s := c.ussd(c.life, dialled, typed, false)
	c.send(link, m, s.text, m.USSD.Next(s.asks))
	if s.overflow != "" {
		c.send(link, m, s.overflow, nil)
	}
}

// send queues a text for the sender of m, as a step of her session if that is not nil.
func (c *carrier) send(link *smpp.Link, m smpp.Message, text string, session *smpp.USSD) {
	from, to := c.replyAddresses(m)
	service := c.ServiceType
	if session != nil {
		service = cmp.Or(m.Service, service)
	}
	parts, err := c.composer.Compose(from, to, text, byte(c.reference.Add(1)))
	if err != nil {
		c.log.Error("cannot send a reply; shorten the election's SMS texts", zap.Error(err))
		return
	}
	for i := range parts {
		parts[i].Service, parts[i].USSD = service, session
	}
	c.outbox.add(link, parts)
}
