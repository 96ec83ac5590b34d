package sms

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf16"
)

// twilioMessage is the most UTF-16 units that Twilio takes in one message.
const twilioMessage = 1600

func (h *webhook) prepareTwilio(gatewayURL string) (err error) {
	if h.TextField+h.FromField+h.DialledField != "" {
		return errors.New("remove text_field, from_field and dialled_field, since Twilio's fields have fixed names")
	}
	// Twilio confirms a STOP itself, and refuses to deliver anything after it.
	h.TextField, h.FromField, h.SilentStop = "Body", "From", true
	h.public, err = url.Parse(cmp.Or(h.URL, gatewayURL+h.Path))
	if err != nil || h.public.Host == "" || h.public.Scheme != "https" && h.public.Scheme != "http" {
		return fmt.Errorf(`url: write the address that you gave Twilio, like "https://vote.example.org%s"`, h.Path)
	}
	h.public.User, h.public.Fragment = nil, "" // Twilio signs neither
	return nil
}

// serveTwilio answers an incoming-message webhook in TwiML.
func (h *webhook) serveTwilio(w http.ResponseWriter, r *http.Request) {
	if !h.signedByTwilio(r) {
		h.refuse(w, http.StatusForbidden, "refused", "X-Twilio-Signature is wrong or missing. "+
			"Check that secret is the account's auth token, and that url is exactly the address that Twilio calls.")
		return
	}
	var response struct {
		XMLName  xml.Name `xml:"Response"`
		Messages []string `xml:"Message"`
	}
	// A report on one of our replies has no text, and Twilio has itself answered a keyword that it flags.
	if r.Form.Has(h.TextField) && r.Form.Get("OptOutType") == "" {
		response.Messages = splitLines(h.replyTo(r, r.Form.Get(h.TextField)), func(message string) bool {
			return len(utf16.Encode([]rune(message))) <= twilioMessage
		})
	}
	w.Header().Set("Content-Type", "text/xml; charset=utf-8")
	_, _ = io.WriteString(w, xml.Header) // a provider that has gone cannot be told
	_ = xml.NewEncoder(w).Encode(response)
}

// signedByTwilio checks the signature against the public address, since a proxy changes the one that we see. Twilio
// signs an address with its port in some cases and without it in others.
func (h *webhook) signedByTwilio(r *http.Request) bool {
	signature, err := base64.StdEncoding.DecodeString(r.Header.Get("X-Twilio-Signature"))
	if err != nil {
		return false
	}
	hash := sha1.New
	if len(signature) == sha256.Size { // an account may choose this, with a shared key as the secret
		hash = sha256.New
	}
	called := *h.public
	called.RawQuery = cmp.Or(r.URL.RawQuery, called.RawQuery)
	port := cmp.Or(called.Port(), map[string]string{"http": "80", "https": "443"}[called.Scheme])
	withPort := net.JoinHostPort(called.Hostname(), port)
	for _, called.Host = range []string{withPort, strings.TrimSuffix(withPort, ":"+port)} {
		mac := hmac.New(hash, []byte(h.Secret))
		mac.Write([]byte(called.String()))
		for _, name := range slices.Sorted(maps.Keys(r.PostForm)) {
			for _, value := range slices.Compact(slices.Sorted(slices.Values(r.PostForm[name]))) {
				mac.Write([]byte(name + value))
			}
		}
		if hmac.Equal(mac.Sum(nil), signature) {
			return true
		}
	}
	return false
}
