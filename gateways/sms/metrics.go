package sms

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// metrics are by carrier, and never by sender.
type metrics struct {
	links, queued, unfinished *prometheus.GaugeVec
	binds, messages, replies  *prometheus.CounterVec
	strangers                 prometheus.Counter
}

func newMetrics(r prometheus.Registerer) *metrics {
	with := promauto.With(r)
	gauge := func(name, help string, labels ...string) *prometheus.GaugeVec {
		return with.NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, append(labels, "carrier"))
	}
	counter := func(name, help string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{"carrier", "result"})
	}
	return &metrics{
		links:      gauge("ddemos_smpp_links", "Links that are bound now.", "mode"),
		queued:     gauge("ddemos_smpp_queued_replies", "SMS that the carrier has yet to accept."),
		unfinished: gauge("ddemos_smpp_unfinished_texts", "Texts in several parts that are being held."),
		binds:      counter("ddemos_smpp_binds_total", "Binds, in either direction."),
		messages:   counter("ddemos_smpp_messages_total", "Messages from the carrier, by what was done with them."),
		replies:    counter("ddemos_smpp_replies_total", "SMS to voters, by what became of each try."),
		strangers: with.NewCounter(prometheus.CounterOpts{
			Name: "ddemos_smpp_unbound_connections_total", Help: "Connections to the smpp port that ended without a bind."}),
	}
}

// carrierMetrics are one carrier's share of the metrics.
type carrierMetrics struct {
	links                    *prometheus.GaugeVec
	queued, unfinished       prometheus.Gauge
	binds, messages, replies *prometheus.CounterVec
}

// of starts a carrier's series at zero, so that one that never binds can raise an alert.
func (m *metrics) of(name string) carrierMetrics {
	label := prometheus.Labels{"carrier": name}
	c := carrierMetrics{
		links:      m.links.MustCurryWith(label),
		queued:     m.queued.With(label),
		unfinished: m.unfinished.With(label),
		binds:      m.binds.MustCurryWith(label),
		messages:   m.messages.MustCurryWith(label),
		replies:    m.replies.MustCurryWith(label),
	}
	for _, mode := range modeNames {
		c.links.WithLabelValues(mode)
	}
	c.binds.WithLabelValues("failed")
	c.replies.WithLabelValues("refused")
	c.replies.WithLabelValues("expired")
	return c
}
