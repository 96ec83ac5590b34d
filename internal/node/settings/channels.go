package settings

import (
	"errors"
	"fmt"
	"net/netip"
)

// The limits that apply where node.toml sets none.
const (
	DefaultWebConnections   = 10000
	DefaultVotesAtOnce      = 4096
	DefaultInvalidPerMinute = 600
)

// Limits are the keys that the [web] and [console] tables share. Zero means the default.
type Limits struct {
	Connections      int `toml:"max_connections"`
	VotesAtOnce      int `toml:"max_votes_at_once"`
	InvalidPerMinute int `toml:"invalid_per_minute"`
}

func (l Limits) check() error {
	return errors.Join(checkLimit("max_connections", l.Connections), checkLimit("max_votes_at_once", l.VotesAtOnce),
		checkLimit("invalid_per_minute", l.InvalidPerMinute))
}

func checkLimit(key string, value int) error {
	const most = 10_000_000
	if value < 0 || value > most {
		return fmt.Errorf("%s: %d is not from 1 to %d; remove the line to get the default", key, value, most)
	}
	return nil
}

// Web is the [web] table.
type Web struct {
	Limits
	ACME
	// Certificate and Key are PEM files.
	Certificate    string   `toml:"certificate"`
	Key            string   `toml:"key"`
	TrustedProxies []string `toml:"trusted_proxies"`
}

// Check names the key of a mistake.
func (w Web) Check() error {
	if (w.Certificate == "") != (w.Key == "") {
		return errors.New("certificate and key go together; set both, or neither")
	}
	_, err := w.Proxies()
	return errors.Join(err, w.check())
}

// Proxies returns the networks whose X-Forwarded-For header is believed.
func (w Web) Proxies() ([]netip.Prefix, error) {
	return Networks("trusted_proxies", w.TrustedProxies)
}

var webTemplate = fmt.Sprintf(`
[web]
# Serve HTTPS from these PEM files, named from this folder. Renewed files are picked up.
# certificate = "fullchain.pem"
# key         = "privkey.pem"
%s# Or name the proxies that serve HTTPS for you. Only their X-Forwarded-For is believed.
# trusted_proxies = ["127.0.0.1"]
# When full, a new connection replaces an idle one, or else the stalest of the busiest address.
# max_connections = %d
# Past this many waiting votes, voters are told at once to try again.
# max_votes_at_once = %d
# An address that sends more invalid codes is slowed, never shut out. Typos do not count.
# invalid_per_minute = %d
`, acmeTemplate, DefaultWebConnections, DefaultVotesAtOnce, DefaultInvalidPerMinute)

// The console's limits where node.toml sets none.
const (
	DefaultConsoleConnections = 4096
	DefaultIdleSeconds        = 600
	DefaultSessionSeconds     = 3600
	DefaultFailedTries        = 10
)

// Console is the [console] table. Its limits apply to SSH and to telnet separately.
type Console struct {
	Limits
	IdleSeconds    int `toml:"idle_seconds"`
	SessionSeconds int `toml:"session_seconds"`
	FailedTries    int `toml:"failed_tries"`
}

// Check names the key of a mistake.
func (c Console) Check() error {
	return errors.Join(c.check(), checkLimit("idle_seconds", c.IdleSeconds),
		checkLimit("session_seconds", c.SessionSeconds), checkLimit("failed_tries", c.FailedTries))
}

var consoleTemplate = fmt.Sprintf(`
[console]
# For SSH and for telnet, each. The first three work as under [web].
# max_connections = %d
# max_votes_at_once = %d
# invalid_per_minute = %d
# The time to finish one line, and the life of a connection.
# idle_seconds = %d
# session_seconds = %d
# After this many failed tries in a row the voter must connect again.
# failed_tries = %d
`, DefaultConsoleConnections, DefaultVotesAtOnce, DefaultInvalidPerMinute,
	DefaultIdleSeconds, DefaultSessionSeconds, DefaultFailedTries)
