package e2e

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ddemos/internal/rehearsal"
	"ddemos/internal/smpp"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/testkit/smpptest"
)

// The manual's two ways to use a modem, with a link to this test in the modem's place.
func TestKannelCarriesAModemsTexts(t *testing.T) {
	electiontest.NeedProgram(t, "bearerbox")
	c := setUp(t, config{cores: 1, boards: 1, trustees: 1})
	c.configure("gateway-1", carriersExample(t, "toml modem")+"language = 'el'\n"+carriersExample(t, "toml carrier"))
	c.startAll()
	var cast []rehearsal.Line
	for _, way := range []string{"get-url", "bridge"} {
		t.Run(way, func(t *testing.T) {
			network, dir, gateway := smpptest.Listen(t), t.TempDir(), c.m.Network.Gateways[0]
			conf, modem := carriersExample(t, "kannel modem"), "smsc = smpp\nhost = 127.0.0.1\ntransceiver-mode = true\n"+
				"smsc-username = a\nsmsc-password = b\nsystem-type = c\nport = "+portOf(network.Addr().String())+"\n"
			if way == "bridge" {
				conf, modem = conf+"\n"+carriersExample(t, "kannel bridge"), modem+"reroute-smsc-id = ddemos\n"
			}
			conf = strings.NewReplacer("smsc = at\nmodemtype = generic\ndevice = /dev/ttyUSB0\n", modem, "13000", freePort(t),
				"13001", freePort(t), "8080", portOf(gateway.HTTP), "2775", portOf(gateway.SMPP)).Replace(conf)
			must(t, os.WriteFile(filepath.Join(dir, "kannel.conf"), []byte(conf), 0o600))
			startOutsider(t, dir, os.Kill, "bearerbox", "kannel.conf").await("Start-up done")
			if way == "bridge" {
				electiontest.WaitFor(t, "Kannel to bind", func() bool { return strings.Contains(c.log("gateway-1"), "\tbound\t") })
			} else {
				startOutsider(t, dir, os.Kill, "smsbox", "kannel.conf").await("Connected to bearerbox")
			}
			phone := acceptKannel(t, network)
			for _, form := range []string{"VOTE27 %; a&b+c", "Ψήφος %"} {
				line := c.choice(len(cast) + 1)
				reply := phone(strings.Replace(form, "%", line.Code, 1))
				if !strings.Contains(reply, line.Receipt) || way == "get-url" && !strings.Contains(reply, "ψήφος") {
					t.Fatalf("want the receipt %s, and got %q", line.Receipt, reply)
				}
				cast = append(cast, line)
			}
		})
	}
	c.finish(cast)
}

// acceptKannel plays the mobile network. It returns a function that sends a text and gives the reply.
func acceptKannel(t *testing.T, network *net.TCPListener) func(text string) string {
	link := smpptest.Accept(t, network)
	link.Put(link.Next().Answer(smpp.StatusOK))
	return func(text string) string {
		parts, err := smpp.Composer{}.Compose(smpp.Address{Number: "15555550100"}, smpp.Address{Number: "54321"}, text, 1)
		must(t, err)
		for i, part := range parts {
			link.Put(part.PDU(smpp.DeliverSM, uint32(i+1)))
		}
		var joiner smpp.Joiner
		for {
			p := link.Next()
			if p.Command == smpp.EnquireLink || p.Command == smpp.SubmitSM {
				answer := p.Answer(smpp.StatusOK)
				if p.Command == smpp.SubmitSM {
					answer.Body = []byte("1\x00") // Kannel insists on a message_id
				}
				link.Put(answer)
			}
			if m, _ := smpp.ParseMessage(p); p.Command == smpp.SubmitSM {
				if whole, _ := joiner.Add(m, time.Now()); whole != nil {
					return whole.Body
				}
			}
		}
	}
}
