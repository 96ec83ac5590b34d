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

// specimen is a message that looks like the one for the recipient's serial, and cannot vote: its digits are blanked,
// and its link opens the page with no ballot.
func (m *mailing) specimen(r ballotfile.Recipient) (view, error) {
	b, err := m.codes.Ballot(r.Serial)
	if err != nil {
		return view{}, err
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
	v := m.mailView(m.words, r, b, false)
	if m.manifest.Links {
		v.Link = m.manifest.Network.BallotPageURL() + "#SPECIMEN"
	}
	return v, nil
}

func (m *mailing) ballotView(r ballotfile.Recipient) (view, error) {
	b, err := m.ballot(r.Serial)
	if err != nil {
		return view{}, err
	}
	return m.mailView(m.words, r, b, m.shared[mailaddr.Key(r.Email)]), nil
}

// greet returns the lines of the greeting. A line that needs a name is left out for a voter who has none.
func (p *Post) greet(r ballotfile.Recipient) (lines []string) {
	for line := range strings.Lines(strings.ReplaceAll(p.opts.Greeting, `\n`, "\n")) {
		if r.Name != "" || !strings.Contains(line, "{name}") {
			lines = append(lines, oneLine(strings.ReplaceAll(line, "{name}", r.Name)))
		}
	}
	return lines
}

// mailView is what the message with a ballot says. A household must see whose ballot a message holds without opening
// it, so named puts her name in the subject.
func (p *Post) mailView(w *wording, r ballotfile.Recipient, b *codesfile.Ballot, named bool) view {
	v := w.view(r, b)
	v.Greeting = p.greet(r)
	v.Subject, v.Caution = w.Text("ballot.subject", "title", w.Title), w.Text("ballot.no_forward")
	if p.replyTo != nil && w.layout.Links {
		v.Caution = w.Text("ballot.link_reply")
	} else if p.replyTo != nil {
		v.Caution = w.Text("ballot.reply")
	}
	if owner := owner(r); named && owner != "" {
		v.Subject, v.Owner = v.Subject+" – "+owner, w.Text("ballot.for", "name", owner)
	}
	return v
}

func owner(r ballotfile.Recipient) string {
	if r.ID == "" {
		return r.Name
	}
	return strings.TrimSpace(r.Name + " (" + r.ID + ")")
}

// A composer makes a voter's letter.
type composer func(ballotfile.Recipient) (letter, error)

// composeWith makes letters that hold a ballot, as plain text and as HTML.
func (p *Post) composeWith(viewFor func(ballotfile.Recipient) (view, error)) composer {
	return func(r ballotfile.Recipient) (letter, error) {
		v, err := viewFor(r)
		if err != nil {
			return letter{}, err
		}
		msg, html := mail.NewMsg(mail.WithNoDefaultUserAgent()), htmlTemplates.Lookup("mail")
		if err := errors.Join(msg.SetBodyTextTemplate(textTemplate, v), msg.AddAlternativeHTMLTemplate(html, v)); err != nil {
			return letter{}, err
		}
		return p.address(msg, r, v.Subject)
	}
}

// address gives a message its headers and its envelope.
func (p *Post) address(msg *mail.Msg, r ballotfile.Recipient, subject string) (letter, error) {
	to := &netmail.Address{Name: r.Name, Address: mailaddr.ASCII(r.Email)}
	msg.FromMailAddress(p.from)
	msg.ToMailAddress(to)
	if p.replyTo != nil {
		msg.ReplyToMailAddress(p.replyTo)
	}
	msg.Subject(subject)
	// The library's own id would name the authority's machine.
	msg.SetMessageIDWithValue(rand.Text() + p.from.Address[strings.LastIndex(p.from.Address, "@"):])
	// An out-of-office reply could quote the codes.
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetGenHeader("X-Auto-Response-Suppress", "OOF, AutoReply")
	var text bytes.Buffer
	_, err := msg.WriteTo(&text)
	return letter{from: p.from.Address, to: to.Address, text: text.Bytes()}, err
}
