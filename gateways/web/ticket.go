package web

import (
	"math/rand/v2"
	"strconv"
	"sync"
	"time"
)

// A browser keeps what a form sent, and offers to send it again to whoever presses Back. That would show the next
// person at a shared computer the last voter's receipt. The page's script prevents it; tickets do so without a script.

// A ticket is a random number in each form. It says nothing about the voter, and guards nothing but her screen.
type ticket uint64

func newTicket() ticket { return ticket(rand.Uint64()) }

// ticketLife allows for a double click, or a reload on a slow link.
const ticketLife = 10 * time.Second

// tickets remembers when recent forms were first sent, in fixed memory. A newer ticket may take an older one's place.
type tickets struct {
	mu   sync.Mutex
	sent [1 << 16]struct {
		ticket ticket
		at     int64 // in Unix milliseconds
	}
}

// spent notes that a form has come, and reports whether it first came long ago. A form with no ticket never is.
func (t *tickets) spent(text string, now time.Time) bool {
	number, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	first := &t.sent[number%uint64(len(t.sent))]
	if first.ticket != ticket(number) {
		first.ticket, first.at = ticket(number), now.UnixMilli()
	}
	return now.Sub(time.UnixMilli(first.at)) > ticketLife
}
