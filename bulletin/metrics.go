package bulletin

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"ddemos/internal/record/boardapi"
)

// metrics count requests by kind only, so none tells which ballot was looked up.
type metrics struct {
	requests *prometheus.CounterVec
}

func newMetrics(b *Board, registerer prometheus.Registerer) *metrics {
	factory := promauto.With(registerer)
	gauge := func(name, help string, labels prometheus.Labels, value func(boardapi.Status) int) {
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: "ddemos_board_" + name, Help: help, ConstLabels: labels},
			func() float64 { return float64(value(b.status())) })
	}
	flag := map[bool]int{true: 1}
	for _, phase := range []boardapi.Phase{boardapi.Waiting, boardapi.Closed, boardapi.Counting, boardapi.Finished} {
		gauge("phase", "1 for the phase that the board is in.", prometheus.Labels{"phase": string(phase)},
			func(s boardapi.Status) int { return flag[s.Phase == phase] })
	}
	gauge("dones", "Cores whose DONE the board holds.", nil, func(s boardapi.Status) int { return len(s.Dones) })
	gauge("msk_shares", "Cores whose share of msk the board holds.", nil, func(s boardapi.Status) int { return len(s.Shares) })
	gauge("postings", "Trustees whose whole posting the board holds.", nil, func(s boardapi.Status) int { return len(s.Posted) })
	gauge("failing", "1 if the shares or postings that the board holds do not verify.", nil, func(s boardapi.Status) int { return flag[s.Failing] })
	return &metrics{factory.NewCounterVec(prometheus.CounterOpts{
		Name: "ddemos_board_requests_total", Help: "Reads and writes, by kind and HTTP status."}, []string{"kind", "code"})}
}

func (m *metrics) count(kind string, next http.Handler) http.Handler {
	return promhttp.InstrumentHandlerCounter(m.requests.MustCurryWith(prometheus.Labels{"kind": kind}), next)
}
