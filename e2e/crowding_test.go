package e2e

import (
	"io"
	"net"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"ddemos/internal/client/consoleclient"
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
