// Package gateway runs a gateway from its folder, as "ddemos run" does. Another program can use it to serve the
// standard channels itself, or to add a channel of its own.
//
// Start at [Open]. Package [gateways] has an example.
package gateway

import (
	"context"
	"net"
	"net/http"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"ddemos/gateways"
	"ddemos/gateways/console"
	"ddemos/gateways/sms"
	"ddemos/gateways/web"
	"ddemos/internal/node/condition"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/certfile"
	"ddemos/internal/sys/exit"
	"ddemos/internal/voting/cast"
)

// A Gateway holds links to the cores, and the ports of the channels that its node.toml turns on.
type Gateway struct {
	node     *nodedir.Node
	settings settings.Gateway
	log      *zap.Logger
	metrics  prometheus.Registerer
	client   *gateways.Client
	channels []channel
	texts    *sms.Server      // nil with no SMPP channel
	web      *web.Server      // nil with no web channel
	keeper   *certfile.Keeper // nil unless the gateway gets its own certificate
	examined examination

	pool       *cast.Pool
	linking    sync.WaitGroup
	disconnect context.CancelFunc
}

// Open checks a gateway's folder, opens its channels' ports, and starts connecting to the cores. It does not wait for
// them: the client's Ready method tells when a quorum is reachable. The log and the registerer may be nil.
//
// The operator's port is left to the caller, who gets the metrics through the registerer.
func Open(dir string, log *zap.Logger, registerer prometheus.Registerer) (*Gateway, error) {
	if log == nil {
		log = zap.NewNop()
	}
	g := &Gateway{log: log, metrics: registerer}
	var err error
	if g.node, err = settings.Open(dir, nodedir.Gateway, &g.settings); err != nil {
		return nil, err
	}
	if g.pool, err = cast.NewPool(g.node, log, registerer); err != nil {
		return nil, exit.Usagef("%w", err)
	}
	ctx, disconnect := context.WithCancel(context.Background())
	g.disconnect = disconnect
	g.client = gateways.NewClient(g.node.Manifest, g.pool, registerer)
	if err := g.openChannels(); err != nil {
		_ = g.Close() // the first error is the one to mend
		return nil, err
	}
	g.linking.Go(func() { g.pool.Run(ctx) })
	return g, nil
}

// Client casts votes from Open until Close, whether or not Serve runs. It limits no sender, so a channel that faces
// the public must slow down those who guess codes.
func (g *Gateway) Client() *gateways.Client { return g.client }

// Host serves another site under /name on the web channel's port, as a server does its boards. Call it before Serve.
func (g *Gateway) Host(name string, site http.Handler) error {
	if g.web == nil {
		return exit.Usagef("%s turns http off, which %s needs; give it an address", g.node.Path(nodedir.SettingsFile), name)
	}
	g.web.Host(name, site)
	return nil
}

// Serve runs the standard channels until ctx ends or one of them fails, and returns once they have finished the
// votes that are under way. Call it at most once.
func (g *Gateway) Serve(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, c := range g.channels {
		group.Go(func() error { return c.Serve(ctx, c.listener) })
	}
	if g.keeper != nil {
		group.Go(func() error { return g.keeper.Run(ctx) })
	}
	<-ctx.Done()
	return group.Wait()
}

// Close frees the ports and ends the links to the cores. Call it once Serve has returned and your own channels have
// stopped, since their last votes need those links.
func (g *Gateway) Close() error {
	for _, c := range g.channels {
		if c.listener != nil {
			_ = c.listener.Close() // its server has usually closed it
		}
	}
	g.disconnect()
	g.linking.Wait()
	return g.pool.Close()
}

// A server answers on its listener until the context ends, and then finishes the votes that are under way.
type server interface {
	Serve(context.Context, net.Listener) error
}

// A channel is one way of voting that node.toml turns on.
type channel struct {
	server
	listener net.Listener // nil for SMS when no carrier binds to us
}

// openChannels makes the server of each channel that is turned on, and opens its address.
func (g *Gateway) openChannels() error {
	s, dir := &g.settings, g.node.Dir
	if s.Web.Certificate != "" && s.Web.Key != "" {
		s.Web.Certificate, s.Web.Key = settings.InFolder(dir, s.Web.Certificate), settings.InFolder(dir, s.Web.Key)
	}
	texts := sms.Config{Client: g.client, Settings: s, Dir: dir, Log: g.log.Named("sms"), Metrics: g.metrics,
		PublicURL: g.node.Manifest.Network.Gateways[g.node.Index()].WebURL()}
	// routes are what other channels serve on the http port, which is opened last.
	routes, err := sms.NewWebhooks(texts)
	if err != nil {
		return exit.Usagef("%s: %w", g.node.Path(nodedir.SettingsFile), err)
	}
	if g.keeper, err = settings.Keeper(g.node, g.log); err != nil {
		return err
	}
	routes[condition.Route] = http.HandlerFunc(g.serveCondition)
	for _, c := range []struct {
		key, address, table string // in node.toml
		on                  bool
		open                func() (server, error)
	}{
		{"ssh", s.SSH, "[console]: ", s.SSH != "", func() (server, error) {
			server, err := console.NewSSH(g.client, g.node.Keys.SSH.Private(), s.Console, g.log, g.metrics)
			if err != nil {
				return nil, err
			}
			g.log.Info("SSH host keys", zap.Stringers("fingerprints", server.HostKeys()))
			routes["/ssh-keys"] = http.HandlerFunc(server.ServeHostKeys)
			return server, nil
		}},
		{"telnet", s.Telnet, "[console]: ", s.Telnet != "", func() (server, error) {
			return console.NewTelnet(g.client, s.Console, g.log, g.metrics)
		}},
		{"smpp", s.SMPP, "", s.SMPP != "" || len(s.Carriers) > 0, func() (server, error) {
			g.texts, err = sms.New(texts)
			return g.texts, err
		}},
		{"http", s.HTTP, "[web]: ", s.HTTP != "", func() (server, error) {
			server, err := web.New(g.client, s.Web, g.log, g.metrics)
			if err != nil {
				return nil, err
			}
			for path, handler := range routes {
				server.Mount(path, handler)
			}
			if g.web = server; g.keeper != nil {
				server.UseTLS(g.keeper.Config())
			}
			return server, nil
		}},
	} {
		if !c.on {
			continue
		}
		var opened channel
		if opened.server, err = c.open(); err != nil {
			return exit.Usagef("%s: %s%w", g.node.Path(nodedir.SettingsFile), c.table, err)
		}
		if c.address != "" {
			if opened.listener, err = settings.Listen(g.node, c.key, c.address, g.log); err != nil {
				return err
			}
		}
		g.channels = append(g.channels, opened)
	}
	return nil
}
