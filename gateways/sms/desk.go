package sms

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/messages"
	"ddemos/internal/smpp"
)

// maxCasting is how many of one desk's texts may be at the cores at once.
const maxCasting = 4096

// A desk turns the texts of one carrier or webhook into votes and replies. It knows nothing of how they travel.
type desk struct {
	client *gateways.Client
	words  wording
	echoes echoes
	caps   replyCaps
	capped prometheus.Counter // replies that caps held back

	mu      sync.Mutex
	casting int
	closed  bool
	casts   sync.WaitGroup
}

// newDesk makes a desk that replies in the language with this code, or in the election's if it is empty.
func newDesk(client *gateways.Client, catalogue *messages.Catalogue, code string) (*desk, error) {
	language, known := catalogue.FindOrDefault(code)
	if !known {
		return nil, fmt.Errorf("language: the election has no texts in %q; remove the key, or write one of %q",
			code, messages.BuiltIn())
	}
	m := client.Manifest()
	return &desk{client: client.For("sms"), words: wording{language, m}, echoes: newEchoes(m, catalogue)}, nil
}

// An answer is what a desk makes of a text.
type answer struct {
	reply string // empty for silence
	kind  replyKind
	// result is what was done, as the metrics call it.
	result string
}

// The results of reading a text.
const (
	answered = "answered" // every vote in it has an outcome
	putOff   = "put_off"  // a vote in it has no outcome yet
	helped   = "help"
	stopped  = "stop"
	ignored  = "ignored"
	farApart = "far_apart"
)

// admit makes room for one text, and reports whether there was any. If so, the caller must call leave.
func (d *desk) admit() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed || d.casting >= maxCasting {
		return false
	}
	d.casting++
	d.casts.Add(1)
	return true
}

func (d *desk) leave() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.casting--
	d.casts.Done()
}

// close admits no more texts, and waits for those under way.
func (d *desk) close() {
	d.mu.Lock()
	d.closed = true
	d.mu.Unlock()
	d.casts.Wait()
}

// answer casts the codes in a text, if it has any. Only a text that tries to vote is ever told "not counted": its
// sender may well hold a receipt already, and her phone sends much that she never typed.
func (d *desk) answer(ctx context.Context, text *smpp.Text) answer {
	if isReaction(text.Body) {
		return answer{result: ignored}
	}
	own, echoed := d.echoes.remove(text.Body)
	codes, unread := d.client.Manifest().FindCodes(own)
	switch {
	case errors.Is(unread, election.ErrNoCode):
		return d.chat(own, echoed)
	case text.Older != "" && (unread != nil || d.restsOn(text.Older, codes)):
		return answer{d.words.newer("far_apart", "mistyped"), refusalReply, farApart}
	}

	replies := d.client.CastText(ctx, own)
	if isQuotation(own) && !slices.ContainsFunc(replies, reachedCores) {
		// This may be a reaction in words that we do not know, which quotes an old typo or cuts a code short.
		return answer{d.words.newer("no_code", "mistyped"), refusalReply, answered}
	}
	return d.tell(replies)
}

func reachedCores(r gateways.Reply) bool {
	return r.Outcome != election.Mistyped && r.Outcome != election.Incomplete
}

// tell puts the outcomes of a text's votes into words.
func (d *desk) tell(replies []gateways.Reply) answer {
	has := func(o election.Outcome) bool {
		return slices.ContainsFunc(replies, func(r gateways.Reply) bool { return r.Outcome == o })
	}
	a := answer{d.words.outcomes(replies), refusalReply, answered}
	if has(election.Unavailable) {
		a.kind, a.result = waitReply, putOff
	}
	if has(election.Recorded) {
		a.kind = receiptReply
	}
	return a
}

// chat answers a text that holds no attempt at a code.
func (d *desk) chat(text string, echoed bool) answer {
	switch keywordIn(text) {
	case stopWord:
		return answer{d.words.Text("sms.stopped"), stopReply, stopped}
	case helpWord:
		return answer{d.words.help(d.client.Closes()), helpReply, helped}
	}
	switch {
	case echoed, isQuotation(text), isEmoji(text):
		return answer{result: ignored}
	case len(election.Digits(text)) > 0 && !d.words.borrows("no_code", "help"):
		return answer{d.words.Text("sms.no_code"), chatReply, helped}
	}
	return answer{d.words.help(d.client.Closes()), chatReply, helped}
}

// restsOn reports whether any of the codes comes from the older parts of a text alone. Those may be left over from an
// abandoned text. A code that runs on into the newer parts is safe, since it would not fit a different one.
func (d *desk) restsOn(older string, codes []election.Code) bool {
	// These digits, counted from the code's end, lie inside its secret and away from both ends of that.
	from, to := 23, 3
	if d.client.Manifest().Codes == election.Short {
		from = 13
	}
	return slices.ContainsFunc(codes, func(c election.Code) bool {
		digits := election.Digits(d.client.Manifest().ShowCode(c))
		return bytes.Contains(election.Digits(older), digits[len(digits)-from:len(digits)-to])
	})
}

// mayReply reports whether a's reply is to be sent, and counts it against the sender's allowance. Some providers
// confirm a STOP themselves, and want silence from us.
func (d *desk) mayReply(sender smpp.Number, a answer, silentStop bool) bool {
	if a.reply == "" {
		return false
	}
	if !d.caps.allow(sender, a.kind, time.Now()) {
		d.capped.Inc()
		return false
	}
	return a.kind != stopReply || !silentStop
}
