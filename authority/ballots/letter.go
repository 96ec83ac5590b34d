package ballots

import (
	"bytes"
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

func (s *Set) ballotOrSpecimen(serial int) (*codesfile.Ballot, error) {
	if serial == 0 {
		return s.specimen()
	}
	return s.ballot(serial)
}

// greet returns the lines of the greeting. A line that needs a name is left out for a voter who has none.
func (m *mailing) greet(r ballotfile.Recipient) (lines []string) {
	for line := range strings.Lines(strings.ReplaceAll(m.Greeting, `\n`, "\n")) {
		if r.Name != "" || !strings.Contains(line, "{name}") {
			lines = append(lines, oneLine(strings.ReplaceAll(line, "{name}", r.Name)))
		}
	}
	return lines
}

// mailView is what a voter's message says. A recipient without a serial gets the specimen.
func (m *mailing) mailView(r ballotfile.Recipient) (view, error) {
	b, err := m.ballotOrSpecimen(r.Serial)
	if err != nil {
		return view{}, err
	}
	v := m.words.view(r, b)
	v.Greeting = m.greet(r)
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
	to := &netmail.Address{Name: r.Name, Address: mailaddr.ASCII(r.Email)}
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
