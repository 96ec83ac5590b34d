package limits

import (
	"cmp"
	"net"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"ddemos/internal/node/settings"
)

// Guard is one channel's limits, with the counters that show an operator when they bite.
type Guard struct {
	*Tries
	connections int
	evicted     prometheus.Counter
}

// NewGuard applies the operator's limits, or the defaults, to a channel. The registerer may be nil.
func NewGuard(channel string, s settings.Limits, defaultConnections int, metrics prometheus.Registerer) *Guard {
	counter := func(name, help string) prometheus.Counter {
		return promauto.With(metrics).NewCounter(prometheus.CounterOpts{
			Name: name, Help: help, ConstLabels: prometheus.Labels{"channel": channel}})
	}
	refused := counter("ddemos_gateway_overload_total", "Votes answered as unavailable because too many were waiting.")
	return &Guard{
		Tries: NewTries(cmp.Or(s.VotesAtOnce, settings.DefaultVotesAtOnce),
			cmp.Or(s.InvalidPerMinute, settings.DefaultInvalidPerMinute), refused.Inc),
		connections: cmp.Or(s.Connections, defaultConnections),
		evicted:     counter("ddemos_gateway_evicted_connections_total", "Connections closed to make room for new ones."),
	}
}

// Listen limits the connections that inner accepts.
func (g *Guard) Listen(inner net.Listener) *Listener {
	return NewListener(inner, g.connections, g.evicted.Inc)
}
