package e2e

import (
	"bufio"
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"ddemos/internal/rehearsal"
	"ddemos/internal/smpp"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/testkit/smpptest"
)

// badCarrier throttles replies, drops its link, and delivers texts twice. Its
// voters text once: a reply that the gateway loses is never made up for.
type badCarrier struct {
	c              *cluster
	texts, replies smpp.Command
	random         *rand.Rand
	undelivered    []int // serials

	mu                             sync.Mutex
	unanswered                     map[int]bool
	throttled, dropped, duplicated int
}

func newBadCarrier(c *cluster, texts, replies smpp.Command, first, last int) *badCarrier {
	b := &badCarrier{c: c, texts: texts, replies: replies, random: rand.New(rand.NewPCG(uint64(first), 1)),
		unanswered: map[int]bool{}}
	for serial := first; serial <= last; serial++ {
		b.undelivered, b.unanswered[serial] = append(b.undelivered, serial), true
	}
	return b
}

func (b *badCarrier) done() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.unanswered) == 0
}

// run serves one connection after another until the test ends.
func (b *badCarrier) run(ctx context.Context, connect func() (net.Conn, error)) {
	for ctx.Err() == nil {
		conn, err := connect()
		if err != nil {
			time.Sleep(50 * time.Millisecond)
			continue
		}
		stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
		b.session(conn)
		stop()
		_ = conn.Close()
	}
}

// session ignores errors from writes: the next read reports them.
func (b *badCarrier) session(conn net.Conn) {
	const window = 50
	put := func(p smpp.PDU) { _, _ = conn.Write(p.Bytes()) }
	sequence, pending := uint32(1), map[uint32]int{}
	defer func() {
		for _, serial := range pending {
			b.undelivered = append(b.undelivered, serial)
		}
	}()
	if b.texts == smpp.SubmitSM {
		put(smpp.Login{Mode: smpp.BindTransceiver, SystemID: "carrier", Password: "secret"}.PDU(sequence))
	}
	in := bufio.NewReader(conn)
	for range 200 + b.random.IntN(800) {
		p, err := smpp.ReadPDU(in, smpp.MaxPDU)
		if err != nil {
			return
		}
		b.mu.Lock()
		switch p.Command {
		case b.replies:
			put(p.Answer(b.receive(p)))
		case b.texts.Response():
			if again := b.random.IntN(10) == 0; again || p.Status != smpp.StatusOK {
				b.undelivered = append(b.undelivered, pending[p.Sequence])
				b.duplicated++
			}
			delete(pending, p.Sequence)
		case smpp.BindTransceiver, smpp.EnquireLink, smpp.Unbind:
			put(p.Answer(smpp.StatusOK))
		}
		b.mu.Unlock()
		for ; len(pending) < window && len(b.undelivered) > 0; b.undelivered = b.undelivered[1:] {
			sequence++
			pending[sequence] = b.undelivered[0]
			put(textFrom(b.undelivered[0], b.c.choice(b.undelivered[0]).Code).PDU(b.texts, sequence))
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.dropped++
}

func (b *badCarrier) receive(p smpp.PDU) smpp.Status {
	if b.random.IntN(50) == 0 {
		b.throttled++
		return []smpp.Status{smpp.StatusThrottled, smpp.StatusQueueFull}[b.throttled%2]
	}
	m, _ := smpp.ParseMessage(p)
	serial, _ := strconv.Atoi(strings.TrimPrefix(string(m.To.Number), phonePrefix))
	switch reply := string(m.Data); {
	case serial > 0 && strings.Contains(reply, b.c.choice(serial).Receipt):
		delete(b.unanswered, serial)
	case !strings.HasPrefix(reply, "No receipt yet"):
		b.c.t.Errorf("ballot %d got %q", serial, reply)
	}
	return smpp.StatusOK
}

const phonePrefix = "9990055"

func textFrom(serial int, text string) smpp.Message {
	from := smpp.Address{TON: 1, NPI: 1, Number: smpp.Number(fmt.Sprintf("%s%05d", phonePrefix, serial))}
	return smpp.Message{From: from, To: smpp.Address{Number: "54321"}, Data: []byte(text)}
}

func smscTable(smsc net.Listener) string {
	return fmt.Sprintf("[[carrier]]\nsystem_id = 'ddemos'\npassword = 'secret'\nconnect = %q\n", smsc.Addr())
}

func TestFiveThousandVotesOverBadLinks(t *testing.T) {
	const voters = 5000
	c := setUp(t, config{voters: voters, boards: 1, trustees: 1,
		questions: "[[question]]\ntext = 'Agreed?'\noptions = ['Yes', 'No']"})
	smsc := smpptest.Listen(t)
	c.configure("gateway-1", carriersExample(t, "toml carrier")+"window = 50\n"+smscTable(smsc))
	c.startAll()

	inbound := newBadCarrier(c, smpp.SubmitSM, smpp.DeliverSM, 1, voters/2)
	outbound := newBadCarrier(c, smpp.DeliverSM, smpp.SubmitSM, voters/2+1, voters)
	var carriers sync.WaitGroup
	carriers.Go(func() {
		inbound.run(t.Context(), func() (net.Conn, error) { return net.Dial("tcp", c.m.Network.Gateways[0].SMPP) })
	})
	carriers.Go(func() { outbound.run(t.Context(), smsc.Accept) })
	t.Cleanup(func() { _ = smsc.Close(); carriers.Wait() })

	for _, b := range []*badCarrier{inbound, outbound} {
		electiontest.WaitFor(t, "every voter's receipt", b.done)
		b.mu.Lock()
		t.Logf("%d replies throttled, %d links dropped, %d texts delivered again", b.throttled, b.dropped, b.duplicated)
		if b.throttled == 0 || b.dropped == 0 || b.duplicated == 0 {
			t.Error("the link was not bad enough")
		}
		b.mu.Unlock()
	}
	cast := make([]rehearsal.Line, voters)
	for i := range cast {
		cast[i] = c.choice(i + 1)
	}
	c.finish(cast)
	log := c.log("gateway-1")
	if strings.Contains(log, phonePrefix) || strings.Contains(log, cast[0].Code) ||
		strings.Contains(log, cast[0].Receipt) {
		t.Error("the gateway's log holds a number, code or receipt")
	}
}
