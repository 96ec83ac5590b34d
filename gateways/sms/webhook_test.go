package sms

import (
	"crypto/hmac"
	"crypto/sha1"
	"encoding/base64"
	"encoding/xml"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	twilio "github.com/twilio/twilio-go/client"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

const (
	webhookSecret = "0123456789abcdef"
	plainTable    = "[[webhook]]\nkind = 'plain'\nsecret = '" + webhookSecret + "'\n"
	ussdTable     = "[[webhook]]\nkind = 'ussd'\nsecret = '" + webhookSecret + "'\n"
	twilioTable   = "[[webhook]]\nkind = 'twilio'\nsecret = '12345'\n"
)

// call posts a form to a webhook as a proxy passes it on, or uses GET if there is none.
func (r *rig) call(target string, form url.Values, headers ...string) *httptest.ResponseRecorder {
	request := httptest.NewRequest(http.MethodGet, "http://10.0.0.1:8080"+target, nil)
	if form != nil {
		request = httptest.NewRequest(http.MethodPost, request.URL.String(), strings.NewReader(form.Encode()))
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	for header := range slices.Chunk(headers, 2) {
		request.Header.Set(header[0], header[1])
	}
	response := httptest.NewRecorder()
	r.webhooks[request.URL.Path].ServeHTTP(response, request)
	return response
}

func signAsTwilio(token, address string, form url.Values) string {
	for _, name := range slices.Sorted(maps.Keys(form)) {
		address += name + form.Get(name)
	}
	mac := hmac.New(sha1.New, []byte(token))
	mac.Write([]byte(address))
	return base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

// textTwilio sends a signed message, and returns the messages in the TwiML that comes back.
func (r *rig) textTwilio(fields ...string) []string {
	r.t.Helper()
	form := url.Values{"From": {"+" + string(voter.Number)}, "NumMedia": {"0"}}
	for field := range slices.Chunk(fields, 2) {
		form.Set(field[0], field[1])
	}
	got := r.call("/sms/twilio", form, "X-Twilio-Signature", signAsTwilio("12345", publicURL+"/sms/twilio", form))
	var twiml struct {
		XMLName xml.Name `xml:"Response"`
		Message []string
	}
	if err := xml.Unmarshal(got.Body.Bytes(), &twiml); err != nil || got.Code != http.StatusOK {
		r.t.Fatalf("%d, %v: %s", got.Code, err, got.Body)
	}
	return twiml.Message
}

func TestTwiliosPublishedExample(t *testing.T) {
	r := start(t, twilioTable+"url = 'https://example.com/myapp.php?foo=1&bar=2'")
	form := url.Values{"CallSid": {"CA1234567890ABCDE"}, "Caller": {"+14158675310"}, "Digits": {"1234"},
		"From": {"+14158675310"}, "To": {"+18005551212"}}
	for _, want := range []int{http.StatusOK, http.StatusForbidden} {
		if got := r.call("/sms/twilio?foo=1&bar=2", form, "X-Twilio-Signature",
			"L/OH5YylLD5NRKLltdqwSvS0BnU="); got.Code != want {
			t.Errorf("%v got %d", form, got.Code)
		}
		form.Set("Digits", "1235")
	}
}

func TestWeAcceptExactlyWhatTwiliosValidatorDoes(t *testing.T) {
	addresses := []string{"https://a.example/sms", "https://a.example:443/sms", "https://a.example:8443/sms",
		"http://a.example/sms", "http://a.example:80/sms", "https://b.example/sms", "http://10.0.0.1:8080/sms/twilio"}
	validator, accepted := twilio.NewRequestValidator("12345"), 0
	for _, public := range addresses[:4] {
		r := start(t, twilioTable+"url = '"+public+"'")
		for i, signed := range addresses {
			for _, token := range []string{"12345", "54321"} {
				code, _ := r.vote(i + 1)
				form, before := url.Values{"Body": {"Ψ & " + code + "\n+="}, "BodyExtra": {""}, "a": {"é"}}, r.Voted()
				signature := signAsTwilio(token, signed, form)
				want := validator.ValidateBody(public, []byte(form.Encode()), signature)
				got := r.call("/sms/twilio", form, "X-Twilio-Signature", signature).Code == http.StatusOK
				if got != want || (r.Voted() > before) != want {
					t.Errorf("at %s, signed for %s with %s: accepted %v, and %d votes", public, signed, token, got, r.Voted())
				}
			}
		}
		accepted += r.Voted()
	}
	if accepted != 8 {
		t.Errorf("%d were accepted", accepted)
	}
}

func TestTwilioGetsTwiML(t *testing.T) {
	d := electiontest.Definition()
	d.Messages = map[string]map[string]string{
		"en": {"sms.closed": "</Message><Redirect>" + strings.Repeat("Too late. ", 170)},
	}
	r := startElection(t, d, twilioTable)
	code, receipt := r.vote(1)
	reply := r.textTwilio("Body", "VOTE27 "+code)
	if len(reply) != 1 || !strings.Contains(reply[0], receipt) {
		t.Fatalf("got %q", reply)
	}
	for _, fields := range [][]string{{"Body", "Liked “" + reply[0] + "”"}, {"Body", "STOP"},
		{"Body", "HELP", "OptOutType", "HELP"}, {"MessageStatus", "delivered"}} {
		if got := r.textTwilio(fields...); got != nil {
			t.Errorf("%q got %q", fields, got)
		}
	}
	r.Force(election.Closed)
	if got := r.textTwilio("Body", code); len(got) != 2 || strings.Join(got, " ")+" " != d.Messages["en"]["sms.closed"] {
		t.Errorf("a long reply with markup became %q", got)
	}
	query := "?Body=" + url.QueryEscape(code)
	if got := r.call("/sms/twilio"+query, nil, "X-Twilio-Signature",
		signAsTwilio("12345", publicURL+"/sms/twilio"+query, nil)); got.Code != http.StatusOK {
		t.Errorf("GET got %d", got.Code)
	}
}

func TestAPlainWebhookNeedsItsSecret(t *testing.T) {
	r := start(t, plainTable+"text_field = 'msg'")
	code, receipt := r.vote(1)
	msg := "/sms/plain?from=1&msg=" + url.QueryEscape(code)
	for _, target := range []string{msg, msg + "&secret=", msg + "&secret=" + webhookSecret[1:]} {
		if got := r.call(target, nil, "Authorization", "Bearer "); got.Code != http.StatusForbidden || r.Voted() != 0 {
			t.Errorf("%s got %d", target, got.Code)
		}
	}
	for i, got := range []*httptest.ResponseRecorder{
		r.call(msg+"&secret="+webhookSecret, nil),
		r.call(msg, nil, "Authorization", "Bearer "+webhookSecret),
		r.call(msg, nil, "Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte("any:"+webhookSecret))),
		r.call("/sms/plain?secret="+webhookSecret, url.Values{"msg": {ucs2("ص " + code)}}),
	} {
		if !strings.Contains(got.Body.String(), receipt) {
			t.Errorf("way %d got %d: %s", i, got.Code, got.Body)
		}
	}
	for want, form := range map[string]url.Values{"Set text_field": {"text": {code}},
		"at most": {"msg": {strings.Repeat("1", maxWebhookBody)}}} {
		if got := r.call("/sms/plain?secret="+webhookSecret, form); got.Code != http.StatusBadRequest ||
			!strings.Contains(got.Body.String(), want) {
			t.Errorf("got %d: %s", got.Code, got.Body)
		}
	}
	for i := range allowances[chatReply] + 1 {
		got := r.call("/sms/plain?from=1&msg=Driving&secret="+webhookSecret, nil)
		if silent := got.Body.Len() == 0; silent != (i == allowances[chatReply]) {
			t.Errorf("auto-reply %d got %q", i+1, got.Body)
		}
	}
}

func TestMistakesInAWebhookAreNamed(t *testing.T) {
	for table, want := range map[string]string{
		"[[webhook]]\nsecret = 'x'":                 "kind is missing",
		"[[webhook]]\nkind = 'vonage'":              `kind: "vonage" is unknown`,
		"[[webhook]]\nkind = 'plain'":               "secret is missing",
		"[[webhook]]\nkind = 'ussd'\nsecret = 'x'":  "at least 16",
		plainTable + "secret_env = 'X'":             "secret is given twice",
		plainTable + "path = '/api/v1/votes'":       "starts with /sms/",
		plainTable + "url = 'https://a.example'":    "url is only for",
		plainTable + "language = 'xx'":              "language:",
		plainTable + plainTable:                     "[[webhook]] 2: path:",
		twilioTable + "url = 'vote.example.org/in'": "url: write the address",
		"http = ''\n" + plainTable:                  "http port, which is off",
	} {
		if _, err := prepare(t, electiontest.Definition(), table); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", table, err)
		}
	}
}
