package sms

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/smpp"
)

// This file is the dialogue over USSD. It remembers nothing. A provider sends all that was typed in the session with
// each step, and the screen follows from that alone. So a later step casts the earlier votes again, which only gives
// the same receipts.

const (
	// ussdTime is how long a step may wait for the cores. Networks end a session that is silent for much longer.
	ussdTime = 4 * time.Second
	// screenBytes holds 160 characters of the GSM alphabet, or 70 of any other.
	screenBytes = 140
	// leaveKey ends the session.
	leaveKey = "0"
)

// A screen is what the handset shows next.
type screen struct {
	text string
	asks bool // false ends the session
	// overflow is what did not fit, where the voter cannot ask for more.
	overflow string
}

// A session is what was typed so far.
type session struct {
	codes []election.Code // each once
	// latest is the slot of the last code typed.
	latest election.Slot
	// unread says why the last entry gave no code, if it was meant as one. firstUnread says so of the first such entry.
	unread, firstUnread error
	// keys are the short entries since the last code. Each asks for another page.
	keys []string
}

// readSession reads the dialled string and then the answers, both of which have stars between their entries.
func readSession(m *election.Manifest, dialled, typed string) (s session) {
	entries := strings.FieldsFunc(dialled+"*"+typed, func(r rune) bool { return r == '*' || r == '#' })
	for len(entries) > 0 {
		n := entriesInCode(m, entries)
		entry := strings.Join(entries[:n], " ")
		entries = entries[n:]
		codes, err := m.FindCodes(entry)
		if s.unread = err; errors.Is(err, election.ErrNoCode) {
			s.unread, s.keys = nil, append(s.keys, strings.TrimSpace(entry))
		}
		s.firstUnread = cmp.Or(s.firstUnread, s.unread)
		for _, code := range codes {
			if s.latest, s.keys = code.Slot, nil; !slices.Contains(s.codes, code) {
				s.codes = append(s.codes, code)
			}
		}
	}
	return s
}

// entriesInCode is 1, unless the first entries are the groups of one code. A keypad has a star and often no space.
func entriesInCode(m *election.Manifest, entries []string) int {
	const group = 4
	n := (m.CodeDigits() + group - 1) / group
	isCode := func(from int) bool {
		_, err := m.ReadCode(strings.Join(entries[from:from+n], ""))
		return err == nil
	}
	groups := 0
	for groups < len(entries) && len(entries[groups]) == group {
		groups++
	}
	if len(entries) < n || groups < n-1 || !isCode(0) {
		return 1
	}
	// A code of 20 digits has no short last group to show where it ends, and check digits pass by chance once in 97
	// times. So a service's number before a code may pass for its start. The reading that ends with the groups wins.
	if extra := groups % n; groups > n && extra > 0 && isCode(extra) {
		return 1
	}
	return n
}

// ussd takes a session one step on. Without history, typed is only the latest answer, so a vote must come whole.
func (d *desk) ussd(ctx context.Context, dialled, typed string, history bool) screen {
	m := d.client.Manifest()
	s := readSession(m, dialled, typed)
	if !history {
		s.unread = s.firstUnread // the entries came at once, so a later one corrects nothing
	}
	var complete, begun []election.Code
	for _, vote := range election.BySlot(s.codes) {
		switch needed := m.Question(vote[0].Slot).Max; {
		case len(vote) > needed:
			return d.show(d.words.Text("sms.ussd_too_many"), false)
		case len(vote) < needed:
			begun = vote
		case vote[0].Slot == s.latest: // its receipts come first
			complete = slices.Concat(vote, complete)
		default:
			complete = append(complete, vote...)
		}
	}
	switch {
	case errors.Is(s.unread, election.ErrNoSuch):
		return d.show(d.words.Text("sms.invalid"), false)
	case s.unread != nil:
		return d.show(d.words.Text("sms.ussd_mistyped"), true)
	case slices.Contains(s.keys, leaveKey) && len(s.codes) > 0, typed == leaveKey && !history:
		return d.show(d.words.Text("sms.ussd_bye"), false)
	case len(s.codes) == 0:
		return d.show(d.words.Text("sms.ussd_start"), true)
	case begun != nil && !history:
		return d.show(d.words.Text("sms.ussd_together", "count", strconv.Itoa(m.Question(begun[0].Slot).Max)), true)
	case begun != nil && (len(complete) == 0 || complete[0].Slot != s.latest):
		q := m.Question(begun[0].Slot)
		return d.show(d.words.about(q, "ussd_code", "ussd_rank", "number", strconv.Itoa(len(begun)+1),
			"count", strconv.Itoa(q.Max)), true)
	}
	return d.castSession(ctx, complete, len(s.keys), history)
}

// castSession casts whole votes, and shows one page of their outcomes, counting from 0.
func (d *desk) castSession(ctx context.Context, codes []election.Code, page int, history bool) screen {
	if !d.admit() {
		return d.show(d.words.Text("sms.unavailable"), false)
	}
	defer d.leave()
	ctx, cancel := context.WithTimeout(ctx, ussdTime)
	defer cancel()
	replies := d.client.For("ussd").CastAll(ctx, codes)

	text, recorded := d.words.onScreen(replies)
	// A refusal ends the session, so that nobody is invited to try another code for that question.
	m := d.client.Manifest()
	goesOn := recorded && len(replies) < m.ClassOf(m.Serial(codes[0].Slot)).Questions.Len()
	next := ""
	if goesOn {
		next = "\n" + d.words.Text("sms.ussd_next")
	}
	if fitsScreen(text+next) || !history {
		if s := d.show(text+next, goesOn); s.overflow == "" {
			return s
		}
		return d.show(text, false)
	}
	more := "\n" + d.words.Text("sms.ussd_more")
	pages := splitLines(text, func(p string) bool { return fitsScreen(p+more) && fitsScreen(p+next) })
	if page < len(pages)-1 {
		return screen{text: pages[page] + more, asks: true}
	}
	return screen{text: pages[len(pages)-1] + next, asks: goesOn}
}

// show is the first screen of a text. Only receipts, or an organiser's own wording, can need more than one.
func (d *desk) show(text string, asks bool) screen {
	pages := splitLines(text, fitsScreen)
	if len(pages) == 0 {
		return screen{asks: asks}
	}
	return screen{pages[0], asks, strings.Join(pages[1:], "\n")}
}

// onScreen words outcomes more briefly than a text does, and reports whether all are receipts.
func (w wording) onScreen(replies []gateways.Reply) (text string, recorded bool) {
	var refusals, receipts []string
	for _, r := range replies {
		if r.Outcome != election.Recorded {
			refusals = append(refusals, w.named(r, w.outcome(r)))
			continue
		}
		figures := w.figures(strings.Join(r.Receipts, "\n"))
		if len(r.Receipts) > 1 && w.named(r, "") != "" {
			figures = "\n" + figures
		}
		receipts = append(receipts, w.named(r, figures))
	}
	if len(receipts) > 0 {
		receipts = slices.Insert(receipts, 0, w.Text("sms.ussd_receipts"))
	}
	return strings.Join(slices.Concat(refusals, receipts), "\n"), len(refusals) == 0
}

func fitsScreen(text string) bool {
	size, _ := smpp.GSM.Room(text)
	return size <= screenBytes
}

// splitLines cuts a text into pieces that fit. It cuts between lines, so a receipt stays whole, and within a line only
// if that is too long by itself.
func splitLines(text string, fits func(string) bool) (pieces []string) {
	for text != "" {
		end := len(text)
		for _, separator := range []string{"\n", " ", ""} {
			if end = longestStart(text, separator, fits); end > 0 {
				break
			}
		}
		if end == 0 {
			return append(pieces, text) // not even one character fits
		}
		pieces, text = append(pieces, strings.TrimSpace(text[:end])), strings.TrimLeft(text[end:], " \n")
	}
	return pieces
}

// longestStart is the length of the longest start of text that fits, and that ends at a separator or at the end.
func longestStart(text, separator string, fits func(string) bool) (length int) {
	for piece := range strings.SplitAfterSeq(text, separator) {
		if !fits(strings.TrimSpace(text[:length+len(piece)])) {
			break
		}
		length += len(piece)
	}
	return length
}
