package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/certtest"
	"ddemos/internal/testkit/electiontest"
)

// wantFaults waits until "ddemos check" finds just these faults. Each is the start of "node, topic: detail".
func (c *cluster) wantFaults(dirs []string, want ...string) {
	c.t.Helper()
	var got []string
	defer func() {
		if c.t.Failed() {
			c.t.Logf("want the faults %q; the last were %q", want, got)
		}
	}()
	electiontest.WaitFor(c.t, "check to find the faults", func() bool {
		r := try(c.t, append([]string{"check", "--json", c.manifest}, dirs...)...)
		var report struct {
			Findings []struct{ Node, Topic, State, Detail, Remedy string }
		}
		must(c.t, json.Unmarshal([]byte(r.stdout), &report))
		got = nil
		for _, f := range report.Findings {
			if f.State == "fault" && f.Remedy != "" {
				got = append(got, fmt.Sprintf("%s, %s: %s", f.Node, f.Topic, f.Detail))
			}
		}
		return r.status == min(len(want), 1) && slices.EqualFunc(got, want, strings.HasPrefix)
	})
}

// set puts a line at the top of a node's node.toml.
func (c *cluster) set(name, line string) {
	settings, err := os.ReadFile(c.path(name, "node.toml"))
	must(c.t, err)
	must(c.t, os.WriteFile(c.path(name, "node.toml"), append([]byte(line+"\n"), settings...), 0o600))
}

func (c *cluster) restart(names ...string) {
	c.stop(names...)
	c.start(names...)
}

func freeAddress(t *testing.T) string {
	address, err := rehearsal.FreeAddress()
	must(t, err)
	return address
}

func TestCheckPassesASoundElectionAndSpendsNoBallot(t *testing.T) {
	c := setUp(t, config{top: "links = true\nlanguage = \"el\""})
	c.startAll()
	c.wantFaults([]string{c.out})
	wantWords(t, exits(t, 0, "check", c.manifest), "core-4 ok: identity, release, phase, clock, disk, routes",
		"board-3 ok: identity, release, clock, disk, writes, page", "election ok: page",
		"gateway-1 ok: identity, release, clock, routes, page, web, ssh, telnet", "A voter can get a receipt now.")
	c.finish(c.castRange(1, 1))
}

func TestCheckFindsBrokenRoutes(t *testing.T) {
	c := setUp(t, config{opens: time.Now().Add(time.Hour), closes: time.Now().Add(2 * time.Hour)})
	exits(t, 0, "move", "board-2", "http://"+freeAddress(t), c.path("core-1"))
	exits(t, 0, "move", "core-4", freeAddress(t), c.path("core-2"))
	exits(t, 0, "move", "core-3", freeAddress(t), c.path("gateway-1"))
	c.startAll()
	routes := []string{"core-1, routes: it cannot write to board-2", "core-2, routes: it has no link to core-4"}
	c.wantFaults(nil, append(routes, "core-3, routes: no gateway passes on",
		"gateway-1, routes: it has no link to core-3")...)
	electiontest.WaitFor(t, "core 1 to log it", func() bool {
		return strings.Contains(c.log("core-1"), "no route to the board")
	})

	// With a core's folder, no gateway is needed. A node that is down is one fault, not one for each route to it.
	c.stop("gateway-1", "board-3")
	c.wantFaults([]string{c.path("core-2")}, append(routes, "core-2, folder: "+c.path("core-2", "election.json"),
		"board-3, identity: at http", "gateway-1, identity", "gateway-1, ssh", "gateway-1, telnet", "gateway-1, sms")...)
}

func TestCheckFindsTheWrongThingAtAnAddress(t *testing.T) {
	c, other := setUp(t, config{}), setUp(t, config{})
	c.configure("gateway-1", "[[carrier]]\nsystem_id = \"carrier\"\npassword = \"secret\"")
	other.start("core-1", "board-1", "gateway-1")
	c.startAll("core-4")
	// The published copy sends core 4, a board and the consoles to another election, and lists board 2 twice.
	n, theirs := &c.m.Network, other.m.Network
	n.Cores[3], n.Boards[0] = theirs.Cores[0], theirs.Boards[0]
	n.Gateways[0].SSH, n.Gateways[0].Telnet = theirs.Gateways[0].SSH, theirs.Gateways[0].Telnet
	n.Boards[2].URL = proxyTo(t, n.Boards[1].URL, 1<<30)
	published, err := c.m.Encode()
	must(t, err)
	must(t, os.WriteFile(c.manifest, published, 0o600))
	const stranger = ", what answers is not"
	c.wantFaults([]string{other.path("core-2")}, other.path("core-2")+", folder: it is of another election",
		"core-4, identity: at "+n.Cores[3].Address+stranger, "board-1, identity: at "+n.Boards[0].URL+stranger,
		"board-3, identity: at "+n.Boards[2].URL+stranger, "gateway-1, ssh: at "+n.Gateways[0].SSH+stranger,
		"gateway-1, telnet: at "+n.Gateways[0].Telnet+stranger, "gateway-1, sms: 1 of its 1 carriers have no link")
}

// proxyTo gives the address of a proxy that turns away writes of over this many bytes.
func proxyTo(t *testing.T, board string, limit int64) string {
	target, err := url.Parse(board)
	must(t, err)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength > limit {
			http.Error(w, "too large", http.StatusRequestEntityTooLarge)
		} else {
			httputil.NewSingleHostReverseProxy(target).ServeHTTP(w, r)
		}
	}))
	t.Cleanup(proxy.Close)
	return proxy.URL
}

func TestCheckFindsProxiesAndCertificatesThatWillFail(t *testing.T) {
	c := setUp(t, config{cores: 1, boards: 5, closes: time.Now().Add(2 * time.Hour)})
	boards := c.m.Network.BoardURLs()
	for i, address := range []string{proxyTo(t, boards[0], 0), proxyTo(t, boards[1], 100),
		"https" + boards[2][4:], "https" + boards[3][4:], "https" + boards[4][4:]} {
		exits(t, 0, "move", fmt.Sprintf("board-%d", i+1), address, c.path("core-1"), c.manifest)
	}
	// Each certificate lasts an hour, and only board 5's is trusted.
	for _, name := range []string{"board-4", "board-5"} {
		t.Setenv("SSL_CERT_FILE", certtest.Write(t, c.path(name)).CertFile)
		c.configure(name, "certificate = \"cert.pem\"\nkey = \"key.pem\"")
	}
	c.startAll()
	c.wantFaults(nil, "core-1, routes: it cannot write to board-1", "board-1, writes", "board-2, writes",
		"board-3, certificate: at https"+boards[2][4:]+", the address is https, but the port has no certificate",
		"board-4, certificate: at https"+boards[3][4:]+", its certificate is not trusted",
		"board-5, certificate: the certificate of "+boards[4][7:]+" ends on")
}

func TestEveryToolTellsOfFullAndClosedCores(t *testing.T) {
	c := setUp(t, config{})
	core, gateway := c.openOperatorPort("core-1"), c.openOperatorPort("gateway-1")
	c.set("core-1", "min_free_mib = 1_000_000_000")
	c.startAll()
	says := func(status int, words string, args ...string) {
		t.Helper()
		electiontest.WaitFor(t, words, func() bool {
			r := try(t, args...)
			return r.status == status && strings.Contains(r.stdout+r.stderr, words)
		})
	}
	says(3, "its disk is nearly full", "health", core)
	if status, _ := httpGet(t, "http://"+core+"/linkedz"); status != http.StatusOK {
		t.Errorf("a load balancer would drop a node for its disk: status %d", status)
	}
	says(0, "A voter can get a receipt now. One more failing core would stop that: core-1's", "status", c.manifest)
	must(t, c.cast(c.choice(1)))

	exits(t, 0, "close", c.path("core-2"), "--yes")
	says(0, "No voter can get a receipt now", "status", c.manifest)
	says(0, `"quorum": false`, "status", c.manifest, "--json")
	exits(t, 3, "vote", c.manifest, c.choice(2).Code)
	c.wantFaults(nil, "core-1, disk: its disk is", "core-2, phase: it has closed ahead of the hour")

	says(0, "ready", "health", gateway)
	c.set("core-3", "min_free_mib = 1_000_000_000")
	c.restart("core-3")
	says(3, "too few cores have disk space", "health", gateway)
}
