package core

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"ddemos/core/internal/machine"
	"ddemos/election"
	"ddemos/internal/node/condition"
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
	status := func(name, help string, value func(machine.Status) int) {
		gauge(name, help, nil, func() float64 { return float64(value(c.status())) })
	}
	status("recorded_votes", "Votes in the core's own set.", func(s machine.Status) int { return s.Recorded })
	status("pending_votes", "Votes that the core is collecting receipts for.",
		func(s machine.Status) int { return s.Pending })
	status("closed_cores", "Cores known to have closed.", func(s machine.Status) int { return s.Closed })
	status("done_cores", "Cores known to have signed a vote set.", func(s machine.Status) int { return s.Done })
	status("agreement_round", "The round that agreement has reached; 0 outside it.",
		func(s machine.Status) int { return s.Round })
	status("quorum", "How many cores a receipt needs.", func(machine.Status) int { return c.node.Manifest.Quorum() })
	gauge("disk_full", "1 while the core refuses work for lack of disk space.", nil,
		func() float64 { return flag[c.status().Full] })
	with.NewCounterFunc(prometheus.CounterOpts{Name: "ddemos_core_invalid_votes_total",
		Help: "Votes with a wrong code that gateways have sent to this core."},
		func() float64 { return float64(c.status().Invalid) })
	gauge("overdue", "1 while the core's hour is past, and it waits to hear that a quorum knows no later order.", nil,
		func() float64 { return flag[c.status().Overdue] })
	for l := range c.links.all {
		peer := prometheus.Labels{"peer": nodedir.Core.Name(l.core)}
		gauge("peer_up", "1 while the link to that core is up.", peer, func() float64 { return flag[l.up.Load()] })
		gauge("clock_skew_seconds", "That core's clock less this one's, give or take the link's delay.", peer,
			func() float64 { return float64(l.skew.Load()) / 1000 })
	}
	for board := range c.routes {
		gauge("board_up", "1 while a trial write reaches that board.", prometheus.Labels{"board": nodedir.Board.Name(board)},
			func() float64 { return flag[c.route(board) == condition.None] })
	}
	return &metrics{
		syncs: with.NewHistogram(prometheus.HistogramOpts{Name: "ddemos_core_sync_seconds",
			Help: "Time that one sync of the journal took.", Buckets: prometheus.ExponentialBuckets(0.0001, 4, 9)}),
		delivered: with.NewGauge(prometheus.GaugeOpts{Name: "ddemos_core_boards_delivered",
			Help: "Boards that hold the core's DONE, its share of msk and the vote set."}),
	}
}
