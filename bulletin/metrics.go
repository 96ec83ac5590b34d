package bulletin

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"ddemos/internal/record/boardapi"
)

func (b *Board) registerMetrics(registerer prometheus.Registerer) {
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
	gauge("msk_shares", "Cores whose share of msk the board holds.", nil,
		func(s boardapi.Status) int { return len(s.Shares) })
	gauge("postings", "Trustees whose whole posting the board holds.", nil,
		func(s boardapi.Status) int { return len(s.Posted) })
	gauge("failing", "1 if the shares or postings that the board holds do not verify.", nil,
		func(s boardapi.Status) int { return flag[s.Failing] })
	b.requests = factory.NewCounterVec(prometheus.CounterOpts{
		Name: "ddemos_board_requests_total", Help: "Reads and writes, by kind and HTTP status."}, []string{"kind", "code"})
}

// counted counts the requests that a handler answers, under this kind.
func (b *Board) counted(kind string, next http.HandlerFunc) http.Handler {
	return promhttp.InstrumentHandlerCounter(b.requests.MustCurryWith(prometheus.Labels{"kind": kind}), next)
}
