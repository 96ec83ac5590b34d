package sms

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"go.uber.org/zap"
	"golang.org/x/time/rate"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/messages"
	"ddemos/internal/node/settings"
	"ddemos/internal/smpp"
)

const (
	// maxWebhookBody holds the longest text with every byte escaped, and a provider's other fields.
	maxWebhookBody = 4 * smpp.MaxText
	// webhookTime is how long a text may wait for the cores. Twilio gives up after 15 seconds.
	webhookTime = 10 * time.Second
	// leastSecret is the length of the shortest secret that an operator may make up.
	leastSecret = 16
)

// webhookPath leaves out the characters that routers and proxies treat specially.
var webhookPath = regexp.MustCompile(`^/sms(/[\w-][\w.-]*)+$`)

// A webhook takes one provider's texts over HTTP, and gives each reply in the response.
type webhook struct {
	settings.Webhook // with its defaults and its secret filled in
	*desk
	public   *url.URL // what Twilio calls
	log      *zap.Logger
	warnings rate.Sometimes
	requests *prometheus.CounterVec
}

// NewWebhooks checks the [[webhook]] tables, and returns each one's handler by its path. Its errors name the table and
// key to mend.
func NewWebhooks(c Config) (map[string]http.Handler, error) {
	m := c.Client.Manifest()
	handlers, names := map[string]http.Handler{}, map[string]bool{}
	for i, table := range c.Settings.Webhooks {
		catalogue, err := messages.New(m.Language, m.Messages)
		if err != nil {
			return nil, err
		}
		h, err := newWebhook(c, table, catalogue)
		switch {
		case err != nil:
		case handlers[h.Path] != nil:
			err = fmt.Errorf("path: %q is an earlier webhook's too; give each its own", h.Path)
		case names[h.Name]:
			err = fmt.Errorf("name: %q is an earlier webhook's too; give each its own", h.Name)
		}
		if err != nil {
			return nil, fmt.Errorf("[[webhook]] %d: %w", i+1, err)
		}
		h.log = cmp.Or(c.Log, zap.NewNop()).With(zap.String("webhook", h.Name))
		h.requests = promauto.With(c.Metrics).NewCounterVec(prometheus.CounterOpts{Name: "ddemos_webhook_requests_total",
			Help: "Requests to an SMS or USSD webhook.", ConstLabels: prometheus.Labels{"webhook": h.Name}}, []string{"result"})
		h.capped = h.requests.WithLabelValues("capped")
		handlers[h.Path], names[h.Name] = h, true
		h.log.Info("taking texts", zap.String("path", h.Path))
	}
	return handlers, nil
}

func newWebhook(c Config, table settings.Webhook, catalogue *messages.Catalogue) (h *webhook, err error) {
	h = &webhook{Webhook: table, warnings: rate.Sometimes{Interval: time.Minute}}
	h.Path = cmp.Or(h.Path, "/sms/"+string(h.Kind))
	h.Name = cmp.Or(h.Name, strings.TrimPrefix(h.Path, "/sms/"))
	h.Secret, err = table.ReadSecret(c.Dir)
	switch err = cmp.Or(checkChoice("kind", h.Kind, settings.Twilio, settings.Plain, settings.USSD), err); {
	case err != nil:
		return nil, err
	case h.Kind == "":
		return nil, errors.New(`kind is missing; write "twilio", "plain" or "ussd"`)
	case c.Settings.HTTP == "":
		return nil, errors.New(`webhooks are served on the http port, which is off; ` +
			`set http = ":8080" at the top of the file`)
	case !webhookPath.MatchString(h.Path):
		return nil, fmt.Errorf(`path: %q cannot be used; write one that starts with /sms/, like "/sms/modem"`, h.Path)
	case h.Secret == "":
		return nil, errors.New("secret is missing; give secret, secret_file or secret_env")
	case h.Kind == settings.Twilio:
		err = h.prepareTwilio(c.PublicURL)
	case h.URL != "":
		err = errors.New(`url is only for kind = "twilio"; remove it, and set path if you need another`)
	case len(h.Secret) < leastSecret:
		err = fmt.Errorf(`secret: it needs at least %d characters; "openssl rand -hex 16" makes a good one`, leastSecret)
	}
	if err != nil {
		return nil, err
	}
	h.TextField, h.FromField = cmp.Or(h.TextField, "text"), cmp.Or(h.FromField, "from")
	h.DialledField = cmp.Or(h.DialledField, "serviceCode")
	h.desk, err = newDesk(c.Client, catalogue, h.Language)
	return h, err
}

// ServeHTTP answers a provider. Nothing of a request is logged, since even its address holds a code.
func (h *webhook) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, maxWebhookBody)
	if r.ParseForm() != nil {
		h.refuse(w, http.StatusBadRequest, "malformed",
			fmt.Sprintf("The request is not a URL-encoded form of at most %d bytes.", maxWebhookBody))
		return
	}
	switch {
	case h.Kind == settings.Twilio:
		h.serveTwilio(w, r)
	case !h.hasSecret(r):
		h.refuse(w, http.StatusForbidden, "refused",
			"The secret is wrong or missing. Give it in the field secret, as a bearer token, or as the password.")
	case h.Kind == settings.USSD:
		h.serveUSSD(w, r)
	case !r.Form.Has(h.TextField):
		h.refuse(w, http.StatusBadRequest, "malformed",
			fmt.Sprintf("The request has no field %q. Set text_field to the provider's name for the text.", h.TextField))
	default:
		reply := h.replyTo(r, smpp.Decode([]byte(r.Form.Get(h.TextField))))
		if _, ucs2 := smpp.GSM.Room(reply); ucs2 {
			w.Header().Set("X-Kannel-Coding", "2") // or Kannel would turn the letters into question marks
		}
		writeText(w, reply)
	}
}

func (h *webhook) hasSecret(r *http.Request) bool {
	_, password, _ := r.BasicAuth()
	want, right := sha256.Sum256([]byte(h.Secret)), 0
	for _, given := range []string{r.Form.Get("secret"), password,
		strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")} {
		got := sha256.Sum256([]byte(given))
		right |= subtle.ConstantTimeCompare(got[:], want[:])
	}
	return right == 1
}

// replyTo casts a text, and returns what to send back, or "" for silence. Providers do not deliver a text again, so
// when there is no outcome it is the voter who is asked to.
func (h *webhook) replyTo(r *http.Request, text string) string {
	a := h.tell([]gateways.Reply{{Outcome: election.Unavailable}})
	if h.admit() {
		defer h.leave()
		ctx, cancel := context.WithTimeout(r.Context(), webhookTime)
		defer cancel()
		a = h.answer(ctx, &smpp.Text{Body: text})
	}
	h.requests.WithLabelValues(a.result).Inc()
	if !h.mayReply(smpp.Number(r.Form.Get(h.FromField)), a, h.SilentStop) {
		return ""
	}
	return a.reply
}

// serveUSSD speaks the common form, in which each request holds all that was typed in the session.
func (h *webhook) serveUSSD(w http.ResponseWriter, r *http.Request) {
	s := h.ussd(r.Context(), r.Form.Get(h.DialledField), r.Form.Get(h.TextField), true)
	h.requests.WithLabelValues("ussd").Inc()
	if s.asks {
		writeText(w, "CON "+s.text)
	} else {
		writeText(w, "END "+s.text)
	}
}

func (h *webhook) refuse(w http.ResponseWriter, status int, result, why string) {
	h.requests.WithLabelValues(result).Inc()
	h.warnings.Do(func() { h.log.Warn("refused a request", zap.String("why", why)) })
	http.Error(w, why, status)
}

func writeText(w http.ResponseWriter, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, text) // a provider that has gone cannot be told
}
