package sms

import (
	"hash/maphash"
	"sync"
	"time"

	"ddemos/internal/smpp"
)

// A replyKind says which of a sender's allowances a reply draws on.
type replyKind int

const (
	chatReply    replyKind = iota // to a text that holds no code and asks for nothing
	helpReply                     // to HELP and its kin
	stopReply                     // to STOP and its kin
	waitReply                     // "no receipt yet", which each redelivery would repeat
	refusalReply                  // to a code that was not recorded
	receiptReply                  // has no allowance, and always goes
)

// allowances are the replies that one sender may get in a capPeriod.
var allowances = [receiptReply]uint8{chatReply: 5, helpReply: 5, stopReply: 5, waitReply: 5, refusalReply: 30}

const (
	capPeriod = time.Hour
	// maxSenders bounds the memory. Reaching it starts a new period early.
	maxSenders = 200_000
)

var senderSeed = maphash.MakeSeed()

// replyCaps ends the exchange with a handset that answers every message.
type replyCaps struct {
	mu    sync.Mutex
	since time.Time
	sent  map[uint64][receiptReply]uint8 // by a hash of the sender's number
}

func (c *replyCaps) allow(sender smpp.Number, kind replyKind, now time.Time) bool {
	if kind == receiptReply || sender == "" { // senders with no number would all share one allowance
		return true
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if now.Sub(c.since) >= capPeriod || len(c.sent) >= maxSenders {
		c.since, c.sent = now, map[uint64][receiptReply]uint8{}
	}
	key := maphash.String(senderSeed, string(sender))
	sent := c.sent[key]
	if sent[kind] >= allowances[kind] {
		return false
	}
	sent[kind]++
	if kind == stopReply {
		sent[chatReply] = allowances[chatReply] // from now on she hears only what she asks for
	}
	c.sent[key] = sent
	return true
}
