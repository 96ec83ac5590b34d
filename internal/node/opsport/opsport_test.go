package opsport

import (
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"ddemos/internal/node/nodedir"
	"ddemos/internal/testkit/electiontest"
)

func TestTheClosingTimeFollowsAnOrder(t *testing.T) {
	m, registry := electiontest.Branches(t, 1).Manifest, prometheus.NewRegistry()
	closes := m.Closes
	Register(registry, &nodedir.Node{Manifest: m}, func() bool { return true }, func() time.Time { return closes })
	closes = m.LatestClose()
	families, err := registry.Gather()
	var got int64
	for _, family := range families {
		if family.GetName() == "ddemos_election_closes_seconds" {
			got = int64(family.GetMetric()[0].GetGauge().GetValue())
		}
	}
	if err != nil || got != closes.Unix() {
		t.Errorf("the metric is %d, and the order says %d: %v", got, closes.Unix(), err)
	}
}
