package e2e

import (
	"flag"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"ddemos/internal/client/consoleclient"
	"ddemos/internal/node/settings"
)

// loiter opens connections of which half stay silent and half dribble a request that never ends. It
// returns once every dribbler has sent a byte.
func loiter(t *testing.T, address, start string, count int) {
	conns := make([]net.Conn, count)
	for i := range conns {
		conn, err := net.Dial("tcp", address)
		must(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		conns[i] = conn
	}
	dribble := func(text string) {
		for i := 0; i < count; i += 2 {
			_, _ = io.WriteString(conns[i], text) // the gateway may have closed it
		}
	}
	dribble(start)
	var dribbling sync.WaitGroup
	t.Cleanup(dribbling.Wait)
	dribbling.Go(func() {
		for tick := time.Tick(time.Second); t.Context().Err() == nil; <-tick {
			dribble("1")
		}
	})
}

func TestTwoThousandLoiterersDoNotStopAVoter(t *testing.T) {
	for name, setting := range map[string]string{"with room to spare": "# max_connections =",
		"when full": "max_connections = 500 #"} {
		t.Run(name, func(t *testing.T) {
			c := setUp(t, config{cores: 1, boards: 1, trustees: 1})
			file := c.path("gateway-1", "node.toml")
			settings, err := os.ReadFile(file)
			must(t, err)
			if strings.Count(string(settings), "# max_connections =") < 2 {
				t.Fatal("node.toml does not offer max_connections")
			}
			must(t, os.WriteFile(file, []byte(strings.ReplaceAll(string(settings), "# max_connections =", setting)), 0o600))
			c.startAll("board-1")

			g := c.m.Network.Gateways[0]
			loiter(t, g.HTTP, "POST /api/v1/votes HTTP/1.1\r\nHost: x\r\nContent-Length: 999\r\n\r\n", 2000)
			loiter(t, g.SSH, "SSH-2.0-", 2000)
			loiter(t, g.Telnet, "1", 2000)

			must(t, c.cast(c.choice(1)))
			reply, err := consoleclient.SSH(t.Context(), c.m, 0, c.choice(2).Code)
			if err != nil || !strings.Contains(reply, c.choice(2).Receipt) {
				t.Errorf("SSH: %v\n%s", err, reply)
			}
			reply, err = consoleclient.Telnet(t.Context(), c.m, 0, c.choice(3).Code)
			if err != nil || !strings.Contains(reply, c.choice(3).Receipt) {
				t.Errorf("telnet: %v\n%s", err, reply)
			}
			c.stop("gateway-1")
		})
	}
}

// Each port is filled with the costliest connections known: heads and lines that stop just short of a limit.
func TestAFullGatewayStaysWithinItsMemory(t *testing.T) {
	perConnection := map[string]int{"http": 160 << 10, "ssh": 640 << 10, "telnet": 64 << 10}
	connections := 1000
	if *fullHouse {
		connections = settings.DefaultWebConnections
	}
	var tiny, large strings.Builder
	for i := 0; tiny.Len() < 30<<10; i++ {
		fmt.Fprintf(&tiny, "%x:\r\n", i)
	}
	for i := range 120 {
		fmt.Fprintf(&large, "%x: %s\r\n", i, strings.Repeat("a", 260))
	}
	const request = "POST /api/v1/votes HTTP/1.1\r\nHost: x\r\n"
	for name, flood := range map[string]struct{ port, opening string }{
		"tiny headers":  {"http", request + tiny.String()},
		"large headers": {"http", request + large.String() + "Content-Length: 8000\r\n\r\n" + strings.Repeat("1", 7999)},
		"ssh":           {"ssh", "SSH-2.0-x\r\n\x00\x04\x00\x00" + strings.Repeat("a", 256<<10-1)},
		"telnet":        {"telnet", strings.Repeat("1", 4000)},
	} {
		t.Run(name, func(t *testing.T) {
			c := setUp(t, config{cores: 1, boards: 1, trustees: 1})
			file := c.path("gateway-1", "node.toml")
			content, err := os.ReadFile(file)
			must(t, err)
			limit := connections
			if flood.port != "http" {
				limit = min(limit, settings.DefaultConsoleConnections)
			}
			must(t, os.WriteFile(file, []byte(strings.ReplaceAll(string(content), "# max_connections =",
				fmt.Sprint("max_connections = ", limit, " #"))), 0o600))
			c.startAll("board-1")
			before, g := peakMemory(t, c.nodes["gateway-1"]), c.m.Network.Gateways[0]
			address := map[string]string{"http": g.HTTP, "ssh": g.SSH, "telnet": g.Telnet}[flood.port]
			for range limit + limit/2 {
				conn, err := net.Dial("tcp", address)
				must(t, err)
				defer conn.Close()
				_, _ = io.WriteString(conn, flood.opening) // the gateway may have closed it
			}
			must(t, c.cast(c.choice(1)))
			time.Sleep(time.Second) // for it to read what has arrived
			peak := peakMemory(t, c.nodes["gateway-1"])
			t.Logf("%d connections: a peak of %d MiB, or %d KiB each", limit, peak>>20, (peak-before)/limit>>10)
			if peak-before > limit*perConnection[flood.port] {
				t.Errorf("that is over %d KiB each", perConnection[flood.port]>>10)
			}
		})
	}
}

var fullHouse = flag.Bool("full-house", false, "fill the gateway to its default limits on connections")

// peakMemory is the most bytes that a process has had resident.
func peakMemory(t *testing.T, p *process) int {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if err != nil {
		t.Skip("skipped: this system does not report a process's peak memory")
	}
	var kib int
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(rest, &kib)
	must(t, err)
	return kib << 10
}
