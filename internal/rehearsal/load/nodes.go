package load

import (
	"cmp"
	"context"
	"fmt"
	"os"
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
