package settings

import (
	"errors"
	"fmt"
)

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
