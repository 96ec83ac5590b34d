package ballots

import (
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"regexp"
	"strings"

	"ddemos/internal/messages"
)

// A setback is why a letter did not go, and how far it had come.
type setback struct {
	at  stage
	err error
}

// A cause says whom a setback concerns, and so what the run does next.
type cause int

const (
	badAddress    cause = iota // this voter only: name her, and go on
	refused                    // this message, for good; several in a row mean that all will be
	greylisted                 // this voter, for now: come back to her
	delayed                    // this message, for now; several in a row mean that the server is in trouble
	unconfirmed                // the connection broke after the whole message, which may have gone
	busy                       // everyone, for now: wait
	overQuota                  // everyone, for hours: stop
	silent                     // everyone: stop
	misconfigured              // everyone, until the organiser changes something: stop
)

// Providers number their refusals as they like, so the words count too. The numbers are those of RFC 3463.
var (
	mailboxFull = regexp.MustCompile(`(?i)^[45]\.2\.2 |(mailbox|inbox|user|recipient)( is)? (full|over quota)|` +
		`mailbox (size|quota)|exceeded storage`)
	quota      = regexp.MustCompile(`(?i)^(5\.4\.5|[45]\.5\.3|5\.1\.90) |quota|\b(daily|hourly)\b|per (day|hour)\b`)
	throttled  = regexp.MustCompile(`(?i)\brate\b|ratelimit|throttl|too (many|much)|(sending|message|recipient)s? limit`)
	notAllowed = regexp.MustCompile(`(?i)^5\.(7\.\d+|1\.[78]|5\.[01]) |relay(ing)? |\b(helo|sender)\b`)
	noSuchUser = regexp.MustCompile(`^5\.(1\.(1|2|3|6|10)|2\.1) `)
	ofThisLink = regexp.MustCompile(`(?i)\b(connection|session)\b`)
	echoed     = regexp.MustCompile(`<[^<>]*>|\S+@\S+`)
)

const serverClosing = 421

// reply returns the server's answer, or 0 if it gave none. The addresses that it echoes are left out, so that
// quota@example.org is no quota.
func (s *setback) reply() (code int, text string) {
	if r, ok := errors.AsType[*textproto.Error](s.err); ok {
		return r.Code, echoed.ReplaceAllString(r.Msg, "")
	}
	return 0, ""
}

func (s *setback) timedOut() bool {
	e, ok := errors.AsType[net.Error](s.err)
	return ok && e.Timeout()
}

func (s *setback) beforeMail() bool { return s.at == connecting || s.at == loggingIn }

// leavesConnection reports whether the server refused one message, and will take the next.
func (s *setback) leavesConnection() bool {
	code, _ := s.reply()
	return errors.Is(s.err, errNotASCII) || code != 0 && code != serverClosing && !s.beforeMail()
}

// mayBeWear reports whether a new connection might do better at once: servers drop one that has idled, and limit the
// messages of each.
func (s *setback) mayBeWear() bool {
	code, text := s.reply()
	if code == 0 {
		return !s.timedOut() && s.at != handingOver && !errors.Is(s.err, errNotASCII)
	}
	why := s.cause(true)
	return code == serverClosing || (why == overQuota || why == busy) && ofThisLink.MatchString(text)
}

// cause judges a setback. reached says that the server has let us in before.
func (s *setback) cause(reached bool) cause {
	code, text := s.reply()
	temporary := code/100 == 4
	switch {
	case errors.Is(s.err, errNotASCII):
		return badAddress
	case s.timedOut():
		return silent
	case code == 0 && s.beforeMail() && !reached:
		return misconfigured
	case code == 0 && s.at == handingOver:
		return unconfirmed
	case code == 0 && (s.beforeMail() || s.at == namingSender):
		return busy
	case code == 0:
		return delayed
	case noSuchUser.MatchString(text), mailboxFull.MatchString(text) && s.at != namingSender && !s.beforeMail():
		return badAddress
	case strings.HasPrefix(text, "4.2.1 ") && s.at == namingRecipient: // Her mailbox is busy, not the server.
		return greylisted
	case quota.MatchString(text), throttled.MatchString(text) && !temporary:
		return overQuota
	case temporary && (code == serverClosing || throttled.MatchString(text) || s.beforeMail() || s.at == namingSender):
		return busy
	case s.beforeMail() || s.at == namingSender:
		return misconfigured
	case temporary && s.at == namingRecipient:
		return greylisted
	case temporary:
		return delayed
	case s.at == namingRecipient && !notAllowed.MatchString(text):
		return badAddress
	}
	return refused
}

func (s *setback) String() string {
	text := s.err.Error()
	if r, ok := errors.AsType[*textproto.Error](s.err); ok {
		text = fmt.Sprintf("%d %s", r.Code, r.Msg)
	}
	return fmt.Sprintf("%.400s", messages.ForTerminal(quotedSecret.ReplaceAllString(oneLine(text), "…")))
}

// quotedSecret matches the secret part of a link, and a code. A spam filter may quote what it dislikes.
var quotedSecret = regexp.MustCompile(`#[\w-]{12,}|\d(?:[ -]?\d){15,}`)

// flags lists what to check after a setback that the organiser must mend.
func (s *setback) flags() string {
	switch s.at {
	case connecting:
		return "--smtp, --implicit-tls, --ca and --hello"
	case loggingIn:
		return "--user, and the password or token"
	default:
		return "--from and --user"
	}
}
