// Package opsport is a node's private port: metrics, health and profiles. It
// only ever reads, and nothing on it is about one voter.
package opsport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"net/http/pprof"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"ddemos/internal/node/limits"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/version"
)

// AddressVariable names the environment variable that replaces node.toml's "operator".
const AddressVariable = "DDEMOS_OPERATOR"

// The routes for probes. Liveness never depends on other nodes: a restart cannot mend those.
const (
	AliveRoute = "/healthz"
	ReadyRoute = "/readyz"
	// LinkedRoute is for a load balancer. It overlooks full disks, since such a node still has answers to give.
	LinkedRoute = "/linkedz"
)

// Hindrance is what keeps a running node from its work. The ready route answers with these words.
type Hindrance string

// The hindrances.
const (
	None      Hindrance = ""
	NoQuorum  Hindrance = "no quorum of cores is reachable"
	DiskFull  Hindrance = "the disk is nearly full"
	CoresFull Hindrance = "too few cores have disk space"
)

// Alive is the error of a probe that reached a node which is not ready.
type Alive struct{ Hindrance Hindrance }

func (a Alive) Error() string {
	switch a.Hindrance {
	case DiskFull:
		return "the node runs, but its disk is nearly full, so it takes nothing new; " +
			"make room outside its folder, and it resumes by itself"
	case CoresFull:
		return `the gateway runs, but too few cores have disk space to take a vote; "ddemos status" names them`
	}
	return "the node runs, but reaches no quorum of cores; its log names those that it misses"
}

const (
	maxConnections = 64
	maxScrapes     = 8
	timeout        = 10 * time.Second
)

// Serve answers on listener until ctx ends.
func Serve(ctx context.Context, listener net.Listener, metrics prometheus.Gatherer, hindrance func() Hindrance) error {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(metrics, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}))
	mux.HandleFunc("GET "+AliveRoute, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	probe := func(w http.ResponseWriter, r *http.Request) {
		if h := hindrance(); h == None || r.URL.Path == LinkedRoute && h != NoQuorum {
			fmt.Fprintln(w, "ok")
		} else {
			http.Error(w, string(h), http.StatusServiceUnavailable)
		}
	}
	mux.HandleFunc("GET "+ReadyRoute, probe)
	mux.HandleFunc("GET "+LinkedRoute, probe)
	// These two profiles hold only function names and counts. A goroutine dump could show codes among its arguments.
	mux.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
	mux.Handle("GET /debug/pprof/heap", pprof.Handler("heap"))

	server := &http.Server{Handler: mux, MaxHeaderBytes: 16 << 10,
		ReadTimeout: timeout, WriteTimeout: timeout, IdleTimeout: 2 * time.Minute}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	err := limits.ServeHTTP(server, limits.NewListener(listener, maxConnections, func() {}))
	if !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serving the operator's port: %w", err)
	}
	return nil
}

// Probe asks the operator's port that listens at address whether its node is ready.
func Probe(ctx context.Context, address string) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	_, port, err := net.SplitHostPort(address)
	target := "http://" + settings.Local(address) + ReadyRoute
	request, badURL := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil || badURL != nil || port == "" {
		return exit.Usagef(`%q is not an address; give the one that "operator" has in node.toml, like 127.0.0.1:9100`,
			address)
	}
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		return exit.NotYetf(`%w; check that the node runs, and that its node.toml sets "operator"`, err)
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(response.Body, 64))
	switch {
	case response.StatusCode == http.StatusServiceUnavailable:
		return exit.NotYetf("%w", Alive{Hindrance(strings.TrimSpace(string(body)))})
	case response.StatusCode != http.StatusOK || string(body) != "ok\n":
		return fmt.Errorf(`%s does not answer like an operator's port; give the address that "operator" has in node.toml`,
			address)
	}
	return nil
}

// Register adds the metrics that every role has.
func Register(r prometheus.Registerer, n *nodedir.Node, ready func() bool, closes func() time.Time) {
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
	gauge("election_closes_seconds", "The closing time, by the latest order that the node has, as Unix time.", nil,
		func() float64 { return float64(closes().Unix()) })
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
