package e2e

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/certtest"
	"ddemos/internal/testkit/electiontest"
)

// pebble is an ACME authority on loopback. The processes that a test starts afterwards trust it, and no other.
type pebble struct {
	directory string
	stop      func()
}

// startPebble has the authority check names at these two ports, in place of 443 and 80.
func startPebble(t *testing.T, tlsPort, httpPort string) pebble {
	dir, listen, management := t.TempDir(), freeAddress(t), freeAddress(t)
	own, config := certtest.Write(t, dir), filepath.Join(dir, "pebble.json")
	must(t, os.WriteFile(config, fmt.Appendf(nil, `{"pebble": {"listenAddress": %q, "managementListenAddress": %q,
		"certificate": %q, "privateKey": %q, "tlsPort": %s, "httpPort": %s}}`,
		listen, management, own.CertFile, own.KeyFile, tlsPort, httpPort), 0o600))
	cmd := exec.Command(electiontest.NeedProgram(t, "pebble"), "-config", config)
	cmd.Env = append(os.Environ(), "PEBBLE_VA_NOSLEEP=1", "PEBBLE_WFE_NONCEREJECT=0", "PEBBLE_AUTHZREUSE=0")
	must(t, cmd.Start())
	p := pebble{"https://" + listen + "/dir", func() { _, _ = cmd.Process.Kill(), cmd.Wait() }}
	t.Cleanup(p.stop)
	fetch := func(address string) (body []byte) {
		electiontest.WaitFor(t, "Pebble to start", func() bool {
			response, err := own.Client().Get(address)
			if err != nil {
				return false
			}
			defer response.Body.Close()
			body, err = io.ReadAll(response.Body)
			return err == nil && response.StatusCode == http.StatusOK
		})
		return body
	}
	fetch(p.directory)
	trusted, err := os.ReadFile(own.CertFile)
	must(t, err)
	roots := filepath.Join(dir, "roots.pem")
	must(t, os.WriteFile(roots, append(trusted, fetch("https://"+management+"/roots/0")...), 0o600))
	t.Setenv("SSL_CERT_FILE", roots)
	t.Setenv("SSL_CERT_DIR", t.TempDir())
	return p
}

// servedSerial is the serial number of the certificate at a port of this machine, once there is one.
func servedSerial(t *testing.T, port string) (serial string) {
	electiontest.WaitFor(t, "a certificate at port "+port, func() bool {
		// "ddemos check" is what verifies it.
		conn, err := tls.Dial("tcp", "127.0.0.1:"+port, &tls.Config{InsecureSkipVerify: true})
		if err != nil {
			return false
		}
		defer conn.Close()
		serial = conn.ConnectionState().PeerCertificates[0].SerialNumber.String()
		return true
	})
	return serial
}

// farOff is a close that comes after the end of any certificate that Pebble issues.
var farOff = time.Now().AddDate(10, 0, 0)

func TestOneServerHoldsAnElectionFromCardsWithItsOwnCertificate(t *testing.T) {
	port := freePort(t)
	authority := startPebble(t, port, freePort(t))
	c := newCluster(t)
	cards, plan := filepath.Join(c.dir, "cards"), filepath.Join(c.dir, "election.toml")
	keyOf := func(name string) string { return filepath.Join(c.dir, name+".key") }
	exits(t, 0, "join", "server", "localhost:"+port, "--key", keyOf("server"), "--out", cards,
		"--core-ports", strings.Join([]string{freePort(t), freePort(t), freePort(t), freePort(t)}, ","))
	trustees := []string{"trustee-1", "trustee-2", "trustee-3"}
	for _, name := range trustees {
		exits(t, 0, "join", "trustee", "--name", name, "--key", keyOf(name), "--out", cards)
	}
	text := config{trustees: 3, top: "links = true", closes: farOff}.toml(election.Network{})
	must(t, os.WriteFile(plan, []byte(text), 0o600))
	wantWords(t, exits(t, 0, "setup", plan, "--holders", cards, "--out", c.out), "survives neither its loss nor its lying")
	c.load()
	for _, name := range append(trustees, "server") {
		exits(t, 0, "unseal", c.path(name+".tar.age"), "--key", keyOf(name))
	}
	if shares, _ := filepath.Glob(c.path("server", "trustee*")); len(shares) > 0 {
		t.Errorf("the server holds %v", shares)
	}
	file := c.path("server", nodedir.SettingsFile)
	template, err := os.ReadFile(file)
	must(t, err)
	asked := settings.WithHTTPS(template, nodedir.Gateway, fmt.Sprintf("acme = %q\n", authority.directory))
	must(t, os.WriteFile(file, asked, 0o600))

	c.start("server")
	first := servedSerial(t, port)
	c.wantFaults([]string{c.path("server")})

	t.Log("a restart needs no authority")
	authority.stop()
	if status := c.nodes["server"].signal(t, syscall.SIGTERM); status != 0 {
		t.Errorf("the server ended with status %d", status)
	}
	c.start("server")
	if again := servedSerial(t, port); again != first {
		t.Errorf("the certificate was %s, and is now %s", first, again)
	}
	line := c.choice(1)
	wantWords(t, eventually(t, "vote", c.manifest, line.Code), line.Receipt)
	exits(t, 0, "close", c.path("server"), "--yes")
	c.tally()
	c.wantResult(c.audit(), []rehearsal.Line{line})
	wantWords(t, exits(t, 1, "forget", c.out, "--yes"), "may hold votes")
}

func TestABoardSaysWhyItHasNoCertificateAndGetsOneOverHTTP(t *testing.T) {
	port, httpPort := freePort(t), freePort(t)
	authority := startPebble(t, freePort(t), httpPort)
	c := setUp(t, config{cores: 1, boards: 1, closes: farOff})
	exits(t, 0, "move", "board-1", "https://localhost:"+port, c.out)
	c.configure("board-1", fmt.Sprintf("acme = %q", authority.directory))
	c.startAll()
	c.wantFaults([]string{c.path("board-1")}, "board-1, certificate: the authority refused localhost",
		"board-1, certificate: at https://localhost:"+port+", the port speaks HTTPS, but has no certificate yet")
	if log := c.log("board-1"); !strings.Contains(log, `set acme_http = ":80"`) {
		t.Errorf("the log gives no remedy:\n%s", log)
	}

	c.configure("board-1", fmt.Sprintf("acme_http = \"127.0.0.1:%s\"", httpPort))
	c.restart("board-1")
	c.wantFaults([]string{c.path("board-1")})
	if conn, err := net.Dial("tcp", "127.0.0.1:"+httpPort); err == nil {
		_ = conn.Close()
		t.Error("the port for the authority stays open, so no second election could use it")
	}

	t.Log("a certificate near its end is replaced")
	first, kept := servedSerial(t, port), c.path("board-1", "acme", "certificate.pem")
	c.stop("board-1")
	certtest.WriteAged(t, kept, "localhost")
	c.start("board-1")
	electiontest.WaitFor(t, "a renewal", func() bool {
		serial := servedSerial(t, port)
		return serial != first && serial != certtest.AgedSerial
	})
}
