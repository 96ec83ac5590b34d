package organise

import (
	"crypto/rand"
	"maps"
	"slices"

	"ddemos/election"
)

// A question is put before something that cannot be undone. Its page sends the same form again, with a ticket.
type question struct {
	Warnings []string
	Button   string
	// Reason asks why, for the officer's ledger.
	Reason bool
}

func (q *question) Error() string { return "this needs to be confirmed" }

// confirm returns nil once the organiser has read the warnings, and pressed the button whose text has this key.
func (r *request) confirm(button string, warnings ...string) error {
	if r.confirmed {
		return nil
	}
	return &question{Warnings: warnings, Button: r.text(button)}
}

// A ticket stands for one question. It is good once, so a double click or a reload repeats nothing, and only for the
// election that it was put in, so a tab that was left open can do nothing to a later one.
type ticket struct {
	id       string
	election election.Digest
	used     bool
}

const (
	ticketField = "confirmed"
	maxTickets  = 100
)

func (r *request) fingerprint() election.Digest {
	if r.manifest == nil {
		return election.Digest{}
	}
	return r.manifest.Fingerprint
}

// formAgain lists the form's fields, and a new ticket, for a question's page to send. A password is remembered instead.
func (r *request) formAgain() []field {
	t := ticket{id: rand.Text(), election: r.fingerprint()}
	r.remember(func() { r.tickets = append(r.tickets[max(0, len(r.tickets)+1-maxTickets):], t) })
	fields := []field{{Name: ticketField, Value: t.id}}
	for _, name := range slices.Sorted(maps.Keys(r.PostForm)) {
		if name != passwordField && name != ticketField && name != "reason" {
			fields = append(fields, field{Name: name, Value: r.PostFormValue(name)})
		}
	}
	return fields
}

// takeTicket sets confirmed if the form has a good ticket. Repeated means that this very answer has come before.
func (r *request) takeTicket() (repeated bool, err error) {
	if !r.PostForm.Has(ticketField) {
		return false, nil
	}
	r.remember(func() {
		i := slices.IndexFunc(r.tickets, func(t ticket) bool { return t.id == r.PostFormValue(ticketField) })
		if i >= 0 {
			t := &r.tickets[i]
			repeated, r.confirmed, t.used = t.used, !t.used && t.election == r.fingerprint(), true
		}
	})
	if !repeated && !r.confirmed {
		return false, r.refuse("stale")
	}
	return repeated, nil
}
