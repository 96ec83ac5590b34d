package ballots

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/wneessen/go-mail"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/sys/exit"
)

// This file is the officer's messages that hold no ballot. They hold no web address either, so that a voter can take
// any reminder with a link in it for a forgery.

// link matches an address with a scheme, with "www." or with a path, without the punctuation that follows it.
var link = regexp.MustCompile(`(?i)(\b[a-z][a-z\d+.-]*://|\bwww\.|([\pL\d-]+\.)+\pL{2,}/)(\S*[^\s.,;:!?)»”])?`)

// A note is a message of plain text.
type note struct {
	subject    string
	paragraphs []string
}

// text gives the note's subject and body for one voter. The organiser's title and contact may hold web addresses.
func (p *Post) text(n note, r ballotfile.Recipient) (subject, body string) {
	paragraphs := slices.Concat([]string{owner(r), strings.Join(p.greet(r), "\n")}, n.paragraphs)
	if p.words.Contact != "" {
		paragraphs = append(paragraphs, p.words.Text("vote.contact")+"\n"+p.words.Contact)
	}
	body = strings.Join(slices.DeleteFunc(paragraphs, func(s string) bool { return s == "" }), "\n\n") + "\n"
	instead := p.words.Text("officer.no_link")
	return link.ReplaceAllLiteralString(n.subject, instead), link.ReplaceAllLiteralString(body, instead)
}

func (p *Post) composeNote(n note) composer {
	return func(r ballotfile.Recipient) (letter, error) {
		subject, body := p.text(n, r)
		msg := mail.NewMsg(mail.WithNoDefaultUserAgent())
		msg.SetBodyString(mail.TypeTextPlain, body)
		return p.address(msg, r, subject)
	}
}

// SendNotice tells a voter, at her own address, that her ballot was replaced for these questions.
func (p *Post) SendNotice(ctx context.Context, r ballotfile.Recipient, questions election.QuestionSet) error {
	w := p.words
	return p.deliverOne(ctx, r, p.composeNote(note{w.Text("officer.replaced_subject", "title", w.Title), []string{
		w.Text("officer.replaced", "title", w.Title, "questions", questions.String()), w.Text("officer.not_you")}}))
}

// CheckReminder tells whether the options suit a reminder.
func (p *Post) CheckReminder() error {
	if link.MatchString(p.opts.Greeting) {
		return exit.Usagef("--greeting holds a web address, and a reminder never has one; leave it out")
	}
	return nil
}

// Remind mails each of the voters, except those whom the log at logPath shows as reminded, and adds to that log.
// The counts are good even with an error.
func (p *Post) Remind(ctx context.Context, voters []ballotfile.Recipient, closes time.Time,
	logPath string) (counts Mailed, err error) {
	// The voters whom the officer has added are numbered after the spares, and each took one.
	past, err := mailHistory(logPath, p.election.Ballots+p.election.Spares)
	if err != nil {
		return counts, err
	}
	var due []ballotfile.Recipient
	for _, r := range voters {
		switch {
		case r.Email == "":
			counts.NoAddress++
		case past[r.Number].sent:
			counts.Earlier++
		default:
			due = append(due, r)
		}
	}
	failedLast(due, past)
	w, zone := p.words, p.election.Location()
	remind, how := "officer.remind", "officer.how"
	if p.election.Links {
		remind, how = "officer.link_remind", "officer.link_how"
	}
	reminder := note{w.Text("officer.remind_subject", "title", w.Title), []string{
		w.Text(remind, "title", w.Title),
		w.Text("officer.closes", "time", w.Time(closes, zone), "zone", messages.Zone(closes, zone)),
		w.Text(how), w.Text("officer.lost")}}
	if p.opts.DryRun {
		subject, body := p.text(reminder, ballotfile.Recipient{})
		p.show(subject + "\n\n" + body)
		p.list(due, &counts)
		return counts, nil
	}
	log, err := openLog(logPath)
	if err != nil {
		return counts, err
	}
	defer log.Close()
	err = p.deliverAll(ctx, due, p.composeNote(reminder), noteIn(log), &counts)
	return counts, err
}
