package opsport

import (
	"math"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/version"
)

// Register adds the metrics that every role has.
func Register(r prometheus.Registerer, n *nodedir.Node, ready func() bool) {
	r.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	gauge := func(name, help string, labels prometheus.Labels, value func() float64) {
		promauto.With(r).NewGaugeFunc(prometheus.GaugeOpts{Name: "ddemos_" + name, Help: help, ConstLabels: labels}, value)
	}
	always := func(value int64) func() float64 { return func() float64 { return float64(value) } }
	gauge("node_info", "Always 1; the labels say which node, election and release this is.",
		prometheus.Labels{"node": n.Name(), "role": string(n.Role),
			"fingerprint": n.Fingerprint.String(), "version": version.String()},
		always(1))
	gauge("node_ready", "1 while the node reaches a quorum of cores; always 1 on a board.", nil, func() float64 {
		if ready() {
			return 1
		}
		return 0
	})
	gauge("node_time_seconds", "The node's clock, as Unix time.", nil,
		func() float64 { return float64(time.Now().UnixMilli()) / 1000 })
	gauge("election_closes_seconds", "The closing time, as Unix time.", nil, always(n.Manifest.Closes.Unix()))
	gauge("election_boards", "How many boards the election has.", nil, always(int64(n.Manifest.Boards)))
	if n.Role == nodedir.Gateway {
		return // it writes nothing
	}
	const help = "Room left on the disk of the node's folder; NaN if the disk does not tell."
	gauge("disk_free_bytes", help, nil, func() float64 {
		free, err := durable.Free(n.Dir)
		if err != nil {
			return math.NaN()
		}
		return float64(free)
	})
}
