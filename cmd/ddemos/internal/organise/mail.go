package organise

import (
	"cmp"
	"fmt"
	"os"

	"ddemos/authority/ballots"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/internal/sys/tomlfile"
)

// This file has the mail server's settings, which the ballots and the officer's messages share.

// passwordField is never put back into a page.
const passwordField = "password"

type mailView struct {
	folder.Mail
	// Ready means that mail can be sent without a word more. OAuth means that it takes no password.
	Ready, HasPassword, OAuth bool
}

func (r *request) mailView() mailView {
	v := mailView{Mail: r.Mail, OAuth: r.folder.Has(folder.OAuth)}
	r.remember(func() { v.HasPassword = r.mailPassword != "" })
	v.Rate = cmp.Or(v.Rate, ballots.DefaultPerMinute)
	v.Ready = v.Server != "" && (v.User == "" || v.HasPassword || v.OAuth)
	return v
}

func (r *request) saveMailSettings() error {
	var mail folder.Mail
	if err := decode(r, &mail); err != nil {
		return err
	}
	mail.Server, mail.User, mail.From = r.typed("server"), r.typed("user"), r.typed("from")
	mail.Greeting = unixLines.Replace(mail.Greeting)
	r.remember(func() {
		// A password is for one server and user, and must not be shown to another.
		if typed := r.PostFormValue(passwordField); typed != "" || mail.Server != r.Mail.Server || mail.User != r.Mail.User {
			r.mailPassword = typed
		}
	})
	r.Mail = mail
	return r.folder.Choose(func(c *folder.Choices) { c.Mail = mail })
}

func (r *request) mailOptions() (opts ballots.MailOptions, err error) {
	v := r.mailView()
	if !v.Ready {
		return opts, r.refuse("mail.not_ready")
	}
	opts = ballots.MailOptions{From: v.From, ReplyTo: v.ReplyTo, Greeting: v.Greeting, PerMinute: v.Rate,
		Server: ballots.Server{Address: v.Server, ImplicitTLS: v.ImplicitTLS, User: v.User}}
	if !v.OAuth {
		r.remember(func() { opts.Server.Password = r.mailPassword })
		return opts, nil
	}
	var app ballots.OAuth
	data, err := os.ReadFile(r.folder.Path(folder.OAuth))
	if err == nil {
		err = tomlfile.Decode(data, &app)
	}
	if err != nil {
		return opts, fmt.Errorf("%s: %w", folder.OAuth, err)
	}
	opts.Server.Token, err = app.Tokens(nil)
	return opts, err
}

// mailFlags are the flags that give a command the same server.
func (r *request) mailFlags() string {
	m := r.Mail
	flags := flagText("smtp", m.Server) + flagText("implicit-tls", m.ImplicitTLS) + flagText("user", m.User) +
		flagText("from", m.From) + flagText("reply-to", m.ReplyTo) + flagText("rate", m.Rate)
	if r.folder.Has(folder.OAuth) {
		flags += flagText("oauth", folder.OAuth)
	}
	return flags
}
