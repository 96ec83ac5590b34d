package load

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/rehearsal"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/retry"
)

// startNodes returns once every node serves. From then on, a node that ends aborts the run.
func (r *run) startNodes(ctx context.Context) error {
	r.announce("starting")
	if r.Delay > 0 {
		if err := r.delayCores(ctx); err != nil {
			return err
		}
	}
	for _, role := range []nodedir.Role{nodedir.Core, nodedir.Board, nodedir.Gateway} {
		if role == nodedir.Board && r.CoresOnly {
			continue
		}
		for i := range role.Count(r.manifest) {
			if err := r.startNode(ctx, role, i); err != nil {
				return err
			}
		}
	}
	if r.Profiles == "" {
		return nil
	}
	for _, n := range r.nodes {
		go func() {
			if err := n.profile(ctx, r.Profiles, func() string { return *r.doing.Load() }); err != nil {
				r.abort(fmt.Errorf("profiling %s: %w; leave out --profiles", n.name, err))
			}
		}()
	}
	return nil
}

func (r *run) startNode(ctx context.Context, role nodedir.Role, index int) error {
	operator, err := rehearsal.FreeAddress()
	if err != nil {
		return err
	}
	n := node{role.Name(index), operator}
	path := r.path(n.name, nodedir.SettingsFile)
	settings, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	settings = append(fmt.Appendf(nil, "operator = %q\n", operator), settings...)
	if role == nodedir.Gateway {
		settings = append(settings, carrierSettings...)
	}
	if err := os.WriteFile(path, settings, 0o600); err != nil {
		return err
	}
	p, err := r.meter.Start(n.name, nil, r.Binary, "run", r.path(n.name))
	if err != nil {
		return err
	}
	go func() { r.abort(cmp.Or(p.Wait(ctx), fmt.Errorf("%s stopped by itself", n.name))) }()
	r.nodes = append(r.nodes, n)
	return r.await(ctx, n.name+" to start", func() bool {
		_, err := get(ctx, "http://"+operator+"/metrics")
		return err == nil
	})
}

// delayCores gives the cores, and only them, a network of delaying proxies.
func (r *run) delayCores(ctx context.Context) error {
	distant := *r.manifest
	distant.Network.Cores = nil
	for _, core := range r.manifest.Network.Cores {
		address, err := delayTo(ctx, core.Address, r.Delay)
		if err != nil {
			return err
		}
		distant.Network.Cores = append(distant.Network.Cores, election.CoreAddress{Address: address})
	}
	data, err := distant.Encode()
	if err != nil {
		return err
	}
	for i := range r.Cores {
		if err := durable.WriteFile(r.path(nodedir.Core.Name(i), nodedir.ManifestFile), data, 0o600); err != nil {
			return err
		}
	}
	return nil
}

// awaitLinks waits for every link of the cores and the gateway, not just a
// quorum, so that the first step does not measure a smaller system.
func (r *run) awaitLinks(ctx context.Context) error {
	gateway := r.nodes[len(r.nodes)-1]
	up := func(from node, series string, to node) error {
		return r.await(ctx, from.name+" to reach "+to.name, func() bool {
			value, err := from.metric(ctx, fmt.Sprintf(series, to.name))
			return err == nil && value == 1
		})
	}
	for _, to := range r.cores() {
		if err := up(gateway, "ddemos_gateway_core_up{core=%q}", to); err != nil {
			return err
		}
		for _, from := range r.cores() {
			if from == to {
				continue
			}
			if err := up(from, "ddemos_core_peer_up{peer=%q}", to); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *run) cores() []node { return r.nodes[:r.Cores] }

// await polls until reached. Polling takes CPU from the nodes, so it slows as
// the wait grows, and overstates it by 10 ms or 2% at most.
func (r *run) await(ctx context.Context, what string, reached func() bool) error {
	limit := 5*time.Minute + time.Duration(r.Ballots)*time.Duration(r.Options)*time.Millisecond
	for start := time.Now(); !reached(); {
		waited := time.Since(start)
		if waited > limit {
			return fmt.Errorf("gave up waiting for %s after %s", what, limit.Round(time.Second))
		}
		if !retry.Sleep(ctx, max(10*time.Millisecond, waited/50)) {
			return context.Cause(ctx)
		}
	}
	return nil
}

const (
	// heapMetric never falls, so it is the largest that the heap has been.
	heapMetric   = "go_memstats_heap_sys_bytes"
	agreedMetric = `ddemos_core_phase{phase="agreed"}`
	maxPage      = 16 << 20
)

var nodeClient = &http.Client{Timeout: patience, Transport: &http.Transport{DisableCompression: true}}

func get(ctx context.Context, url string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	response, err := nodeClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answers %s", url, response.Status)
	}
	return io.ReadAll(io.LimitReader(response.Body, maxPage))
}

// node is a running core, board or gateway.
type node struct {
	name     string
	operator string // the address of its operator's port
}

// metric reads one series, named with its labels.
func (n node) metric(ctx context.Context, series string) (float64, error) {
	page, err := get(ctx, "http://"+n.operator+"/metrics")
	if err != nil {
		return 0, fmt.Errorf("reading %s's metrics: %w", n.name, err)
	}
	for line := range strings.Lines(string(page)) {
		if value, ok := strings.CutPrefix(line, series+" "); ok {
			return strconv.ParseFloat(strings.TrimSpace(value), 64)
		}
	}
	return 0, fmt.Errorf("%s has no metric %s", n.name, series)
}

// profile saves CPU profiles until ctx ends. The length of a profile is fixed before it starts and that of a phase is
// not, so each covers one second, and is filed under the phase that it began in.
func (n node) profile(ctx context.Context, dir string, phase func() string) error {
	for i := 1; ; i++ {
		path := filepath.Join(dir, phase(), fmt.Sprintf("%s.%d.pprof", n.name, i))
		profile, err := get(ctx, "http://"+n.operator+"/debug/pprof/profile?seconds=1")
		if ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(path, profile, 0o644); err != nil {
			return err
		}
	}
}
