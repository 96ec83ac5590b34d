// Package mailaddr gives an e-mail address the one spelling by which it is compared, and the one in which it is sent.
package mailaddr

import (
	"strings"

	"golang.org/x/net/idna"
)

// ASCII spells an international domain in its xn-- form, which every mail server takes.
// An address whose domain has no such form is returned as it is, for the server to judge.
func ASCII(address string) string {
	at := strings.LastIndexByte(address, '@')
	domain, err := idna.Lookup.ToASCII(address[at+1:])
	if at < 0 || err != nil {
		return address
	}
	return address[:at+1] + domain
}

// Key is equal for two spellings of one mailbox.
func Key(address string) string { return strings.ToLower(strings.ToUpper(ASCII(address))) }
