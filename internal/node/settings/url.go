package settings

import (
	"cmp"
	"net"
	"net/url"
)

// URLAddress is the host and port of a web address, or "" if it has none.
func URLAddress(web string) string {
	u, err := url.Parse(web)
	if err != nil {
		return ""
	}
	port := cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	return net.JoinHostPort(u.Hostname(), port)
}
