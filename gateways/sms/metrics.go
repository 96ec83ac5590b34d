package sms

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// metrics are one carrier's. None is by sender.
type metrics struct {
	links                    *prometheus.GaugeVec
	queued, unfinished       prometheus.Gauge
	binds, messages, replies *prometheus.CounterVec
}

func newMetrics(r prometheus.Registerer, carrier string) metrics {
	with, label := promauto.With(r), prometheus.Labels{"carrier": carrier}
	gauge := func(name, help string) prometheus.GaugeOpts {
		return prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: label}
	}
	counter := func(name, help string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help, ConstLabels: label}, []string{"result"})
	}
	m := metrics{
		links:      with.NewGaugeVec(gauge("ddemos_smpp_links", "Links that are bound now."), []string{"mode"}),
		queued:     with.NewGauge(gauge("ddemos_smpp_queued_replies", "SMS that the carrier has yet to accept.")),
		unfinished: with.NewGauge(gauge("ddemos_smpp_unfinished_texts", "Texts in several parts that are being held.")),
		binds:      counter("ddemos_smpp_binds_total", "Binds, in either direction."),
		messages:   counter("ddemos_smpp_messages_total", "Messages from the carrier, by what was done with them."),
		replies:    counter("ddemos_smpp_replies_total", "SMS to voters, by what became of each try."),
	}
	// These series start at zero, so that a carrier that never binds can raise an alert.
	for _, mode := range modeNames {
		m.links.WithLabelValues(mode)
	}
	m.binds.WithLabelValues("failed")
	m.replies.WithLabelValues("refused")
	m.replies.WithLabelValues("expired")
	return m
}
