package core

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
)

// metrics are totals and states only: none names a slot.
type metrics struct {
	syncs     prometheus.Histogram
	delivered prometheus.Gauge
}

func newMetrics(c *Core, registerer prometheus.Registerer) *metrics {
	with := promauto.With(registerer)
	gauge := func(name, help string, labels prometheus.Labels, value func() float64) {
		with.NewGaugeFunc(prometheus.GaugeOpts{Name: "ddemos_core_" + name, Help: help, ConstLabels: labels}, value)
	}
	flag := map[bool]float64{true: 1}
	for _, phase := range election.Phases() {
		gauge("phase", "1 for the phase that the core is in.", prometheus.Labels{"phase": string(phase)},
			func() float64 { return flag[c.status().Phase == phase] })
	}
	gauge("recorded_votes", "Votes in the core's own set.", nil, func() float64 { return float64(c.status().Recorded) })
	gauge("pending_votes", "Votes that the core is collecting receipts for.", nil, func() float64 { return float64(c.status().Pending) })
	gauge("closed_cores", "Cores known to have closed.", nil, func() float64 { return float64(c.status().Closed) })
	gauge("done_cores", "Cores known to have signed a vote set.", nil, func() float64 { return float64(c.status().Done) })
	gauge("agreement_round", "The round that agreement has reached; 0 outside it.", nil, func() float64 { return float64(c.status().Round) })
	gauge("disk_full", "1 while the core refuses work for lack of disk space.", nil, func() float64 { return flag[c.status().Full] })
	gauge("quorum", "How many cores a receipt needs.", nil, func() float64 { return float64(c.node.Manifest.Quorum()) })
	for _, l := range c.links.cores {
		if l == nil {
			continue
		}
		peer := prometheus.Labels{"peer": nodedir.Core.Name(l.core)}
		gauge("peer_up", "1 while the link to that core is up.", peer, func() float64 { return flag[l.up.Load()] })
		gauge("clock_skew_seconds", "That core's clock less this one's, give or take the link's delay.", peer,
			func() float64 { return float64(l.skew.Load()) / 1000 })
	}
	return &metrics{
		syncs: with.NewHistogram(prometheus.HistogramOpts{Name: "ddemos_core_sync_seconds",
			Help: "Time that one sync of the journal took.", Buckets: prometheus.ExponentialBuckets(0.0001, 4, 9)}),
		delivered: with.NewGauge(prometheus.GaugeOpts{Name: "ddemos_core_boards_delivered",
			Help: "Boards that hold the core's DONE, its share of msk and the vote set."}),
	}
}
