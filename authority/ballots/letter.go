package ballots

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	netmail "net/mail"
	"regexp"
	"strings"

	"github.com/wneessen/go-mail"

	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/internal/mailaddr"
	"ddemos/internal/node/codesfile"
)

var digit = regexp.MustCompile(`\d`)

// specimen is a ballot that looks real and cannot vote: its digits are blanked.
func (s *Set) specimen() (*codesfile.Ballot, error) {
	b, err := s.codes.Ballot(1)
	if err != nil {
		return nil, err
	}
	b.Serial = 0
	blank := func(s string) string { return digit.ReplaceAllString(s, "#") }
	for _, questions := range b.Parts {
		for _, lines := range questions {
			for i := range lines {
				lines[i].Code, lines[i].Receipt = blank(lines[i].Code), blank(lines[i].Receipt)
			}
		}
	}
	return b, nil
}

// mailView is what a voter's message says. A recipient without a serial gets the specimen.
func (m *mailing) mailView(r ballotfile.Recipient) (view, error) {
	read := m.specimen
	if r.Serial != 0 {
		read = func() (*codesfile.Ballot, error) { return m.ballot(r.Serial) }
	}
	b, err := read()
	if err != nil {
		return view{}, err
	}
	v := m.words.view(r, b)
	v.Subject, v.Caution = m.words.Text("ballot.subject", "title", m.words.Title), m.words.Text("ballot.no_forward")
	if m.replyTo != nil {
		v.Caution = m.words.Text("ballot.reply")
	}
	// A household must see whose ballot a message holds without opening it.
	if m.shared[mailaddr.Key(r.Email)] {
		owner := strings.TrimSpace(r.Name + " (" + r.ID + ")")
		v.Subject, v.Owner = v.Subject+" – "+owner, m.words.Text("ballot.for", "name", owner)
	}
	return v, nil
}

func (m *mailing) compose(r ballotfile.Recipient) (letter, error) {
	v, err := m.mailView(r)
	if err != nil {
		return letter{}, err
	}
	to := &netmail.Address{Name: r.Name, Address: mailaddr.ASCII(cmp.Or(m.To, r.Email))}
	msg := mail.NewMsg(mail.WithNoDefaultUserAgent())
	msg.FromMailAddress(m.from)
	msg.ToMailAddress(to)
	if m.replyTo != nil {
		msg.ReplyToMailAddress(m.replyTo)
	}
	msg.Subject(v.Subject)
	// The library's own id would name the authority's machine.
	msg.SetMessageIDWithValue(rand.Text() + m.from.Address[strings.LastIndex(m.from.Address, "@"):])
	// An out-of-office reply could quote the codes.
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetGenHeader("X-Auto-Response-Suppress", "OOF, AutoReply")
	html := htmlTemplates.Lookup("mail")
	if err := errors.Join(msg.SetBodyTextTemplate(textTemplate, v), msg.AddAlternativeHTMLTemplate(html, v)); err != nil {
		return letter{}, err
	}
	var text bytes.Buffer
	_, err = msg.WriteTo(&text)
	return letter{from: m.from.Address, to: to.Address, text: text.Bytes()}, err
}
