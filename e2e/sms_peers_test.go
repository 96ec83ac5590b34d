package e2e

import (
	_ "embed"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/rehearsal"
	"ddemos/internal/smpp"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/testkit/smpptest"
)

// carriersExample is the block of docs/carriers.md that is marked with this language.
func carriersExample(t *testing.T, language string) string {
	page, err := os.ReadFile("../docs/carriers.md")
	must(t, err)
	block := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindSubmatch(page)
	if block == nil {
		t.Fatalf("docs/carriers.md has no %s example", language)
	}
	return string(block[1])
}

func portOf(address string) string { return address[strings.LastIndex(address, ":")+1:] }

func freePort(t *testing.T) string {
	address, err := rehearsal.FreeAddress()
	must(t, err)
	return portOf(address)
}

// outsider is another project's program, running until the test ends.
type outsider struct {
	t   *testing.T
	log string
}

func startOutsider(t *testing.T, dir string, stop os.Signal, program string, args ...string) outsider {
	o := outsider{t, filepath.Join(dir, program+".out")}
	cmd := exec.CommandContext(t.Context(), electiontest.NeedProgram(t, program), args...)
	log, err := os.Create(o.log)
	must(t, err)
	defer log.Close()
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.Env = dir, log, log, append(os.Environ(), "TMPDIR="+dir)
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(stop) }, time.Minute
	must(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Wait() // it was told to stop
		if out := o.output(); t.Failed() {
			t.Logf("%s:\n%s", program, out[max(0, len(out)-3000):])
		}
	})
	return o
}

func (o outsider) output() string {
	out, _ := os.ReadFile(o.log)
	return string(out)
}

func (o outsider) await(text string) {
	o.t.Helper()
	electiontest.WaitFor(o.t, fmt.Sprintf("%q in %s", text, filepath.Base(o.log)), func() bool {
		return strings.Contains(o.output(), text)
	})
}

// dissect has tshark print a line for each packet to or from one loopback port,
// on which nothing listens yet.
func dissect(t *testing.T, port string) outsider {
	tshark := startOutsider(t, t.TempDir(), os.Interrupt, "tshark", "-n", "-l", "-p", "-i", "lo", "-f",
		"host 127.0.0.1 and tcp port "+port,
		"-d", "tcp.port=="+port+",smpp", "-T", "fields", "-e", "frame.protocols", "-e", "smpp.command_id", "-e",
		"_ws.malformed")
	electiontest.WaitFor(t, "tshark to capture", func() bool {
		if conn, err := net.Dial("tcp", "127.0.0.1:"+port); err == nil {
			_ = conn.Close()
		}
		out := tshark.output()
		if strings.Contains(out, "permission") {
			if os.Getenv("CI") == "true" {
				t.Fatal("tshark may not capture on loopback")
			}
			t.Skip("skipped: tshark may not capture on loopback")
		}
		return strings.Contains(out, "ip:tcp")
	})
	return tshark
}

// wellFormed waits for tshark to see these commands, and demands that it found no fault.
func wellFormed(t *testing.T, tshark outsider, commands ...smpp.Command) {
	t.Helper()
	for _, command := range commands {
		tshark.await(fmt.Sprintf("0x%08x", uint32(command)))
		tshark.await(fmt.Sprintf("0x%08x", uint32(command.Response())))
	}
	if strings.Contains(tshark.output(), "Malformed") {
		t.Fatal("tshark found a malformed PDU")
	}
}

// kannelAsCarrier sends the texts that its HTTP port is given.
//
//go:embed testdata/kannel.conf
var kannelAsCarrier string

func TestKannelBindsToAGateway(t *testing.T) {
	electiontest.NeedProgram(t, "bearerbox")
	c := setUp(t, config{codes: election.Full})
	address, sendsms, smsbox := c.m.Network.Gateways[0].SMPP, freePort(t), freePort(t)
	tshark := dissect(t, portOf(address))
	c.configure("gateway-1", carriersExample(t, "toml carrier"))
	c.startAll()

	dir := t.TempDir()
	ports := strings.NewReplacer("2775", portOf(address), "13000", freePort(t), "13001", smsbox, "13013", sendsms)
	must(t, os.WriteFile(filepath.Join(dir, "kannel.conf"), []byte(ports.Replace(kannelAsCarrier)), 0o600))
	startOutsider(t, dir, os.Kill, "bearerbox", "kannel.conf").await("Start-up done")
	electiontest.WaitFor(t, "Kannel to bind", func() bool { return strings.Contains(c.log("gateway-1"), "\tbound\t") })
	startOutsider(t, dir, os.Kill, "smsbox", "kannel.conf").await("Connected to bearerbox")

	accessLog := outsider{t, filepath.Join(dir, "access.log")}
	var cast []rehearsal.Line
	for i, form := range []string{
		"%s",
		"VOTE+%s+" + strings.Repeat("and+a+long+signature+", 10), // Kannel sends it in parts
		"%%D8%%B5+%s&coding=2&charset=UTF-8",
	} {
		line := c.choice(i + 1)
		query := "username=voter&password=change-me&from=15555550100&to=54321&text=" +
			fmt.Sprintf(form, url.QueryEscape(line.Code))
		electiontest.WaitFor(t, "Kannel to take a text", func() bool {
			response, err := http.Get("http://127.0.0.1:" + sendsms + "/cgi-bin/sendsms?" + query)
			return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusAccepted
		})
		accessLog.await("Receipt: " + line.Receipt)
		cast = append(cast, line)
	}

	// Refusals have other bodies than successes, so tshark should see some too.
	stranger := smpptest.Dial(t, address)
	stranger.Want(smpp.PDU{Command: smpp.EnquireLink}, smpp.StatusOK)
	stranger.Want(smpp.Message{Data: []byte("HELP")}.PDU(smpp.DataSM, 0), smpp.StatusBindState)
	stranger.Want(smpp.Login{Mode: smpp.BindReceiver, SystemID: "carrier"}.PDU(0), smpp.StatusPassword)
	stranger.ExpectClose()
	c.stop("gateway-1")
	wellFormed(t, tshark, smpp.BindTransceiver, smpp.BindReceiver, smpp.SubmitSM, smpp.DataSM, smpp.DeliverSM, smpp.Unbind)

	// That check can fail: tshark objects to a message whose length overruns it.
	c.start("gateway-1")
	cut := smpp.Message{Data: []byte("HELP")}.PDU(smpp.SubmitSM, 0)
	cut.Body = cut.Body[:len(cut.Body)-2]
	smpptest.Dial(t, address).Ask(cut)
	tshark.await("Malformed")
	c.finish(cast)
}

func TestAGatewayBindsToNetSMPP(t *testing.T) {
	if exec.Command(electiontest.NeedProgram(t, "perl"), "-MNet::SMPP", "-e1").Run() != nil {
		electiontest.NeedProgram(t, "libnet-smpp-perl") // names no program, so this skips or fails
	}
	question := "[[question]]\ntext = \"Ναι;\"\noptions = [\"Ναι\", \"Όχι\"]\n"
	c := setUp(t, config{top: `language = "el"`, mode: election.IC,
		questions: question + strings.Replace(question, ";", " ξανά;", 1)})
	port := freePort(t)
	tshark := dissect(t, port)
	c.configure("gateway-1",
		fmt.Sprintf("[[carrier]]\nsystem_id = 'ddemos'\npassword = 'twelve-chars'\n"+
			"connect = '127.0.0.1:%s'\nkeep_alive_seconds = 0.5", port))
	c.startAll()

	script, err := filepath.Abs("testdata/smsc.pl")
	must(t, err)
	first, second, other := c.choice(1), c.choice(2), c.ballots.Part(2, 1, election.B)[0]
	smsc := startOutsider(t, t.TempDir(), os.Kill, "perl", script, port, "HELP", second.Code+"\n"+other.Code, first.Code)
	smsc.await("bind ddemos twelve-chars")
	smsc.await(first.Receipt)
	wellFormed(t, tshark, smpp.EnquireLink)
	c.stop("gateway-1")
	smsc.await("unbound")
	wellFormed(t, tshark, smpp.BindTransceiver, smpp.DeliverSM, smpp.SubmitSM, smpp.Unbind)

	heard := strings.ReplaceAll(smsc.output(), "\nreply 15555550100: ", "") // joins the parts
	for _, want := range []string{"Στείλτε τον κωδικό", second.Receipt, other.Receipt} {
		if !strings.Contains(heard, want) {
			t.Errorf("the SMSC never got %q", want)
		}
	}
	c.finish([]rehearsal.Line{first, second})
}
