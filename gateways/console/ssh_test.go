package console

import (
	"crypto/ed25519"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"ddemos/election"
	"ddemos/internal/client/consoleclient"
	"ddemos/internal/node/settings"
	"ddemos/internal/testkit/electiontest"
)

func (g *gateway) ssh(user string) *ssh.Client {
	g.t.Helper()
	key, err := ssh.NewPublicKey(g.Gateway.SSH.Private().Public())
	must(g.t, err)
	conn, channels, requests, err := ssh.NewClientConn(g.dial(g.addr.SSH), "",
		&ssh.ClientConfig{User: user, HostKeyCallback: ssh.FixedHostKey(key)})
	must(g.t, err)
	return ssh.NewClient(conn, channels, requests)
}

func (g *gateway) session(user string) *ssh.Session {
	g.t.Helper()
	session, err := g.ssh(user).NewSession()
	must(g.t, err)
	return session
}

func (g *gateway) terminal() (*ssh.Session, *voter) {
	g.t.Helper()
	session := g.session("vote")
	in, err := session.StdoutPipe()
	must(g.t, err)
	out, err := session.StdinPipe()
	must(g.t, err)
	must(g.t, session.RequestPty("xterm", 24, 40, nil))
	for range 50 {
		must(g.t, session.WindowChange(24, 40))
	}
	must(g.t, session.Shell())
	return session, (&voter{t: g.t, in: in, out: out}).expect("Code:")
}

func TestExitStatusIsZeroOnlyWhenRecorded(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition(electiontest.PickOne(), upToThree))
	code, receipt := g.Line(1, 0, election.A, 0)
	rival, _ := g.Line(1, 0, election.A, 1)
	a, _ := g.Line(1, 1, election.A, 0)
	b, _ := g.Line(1, 1, election.A, 1)
	c, rc := g.Line(1, 1, election.A, 2)
	other, otherReceipt := g.Line(2, 0, election.A, 0)
	third, _ := g.Line(3, 0, election.A, 0)
	for _, tc := range []struct {
		user, command, input, reply string
		ok                          bool
	}{
		{"vote", code, "", receipt, true},
		{"de", code, "", "Quittung", true},
		{"root", "id", "", "mistyped", false},
		{"vote", rival, "", "was already", false},
		{"vote", code + " " + a, "", "incomplete", false},
		{"vote", a + " " + b + " " + c, "", rc, true},
		{"vote", "", code, receipt, true},
		{"vote", "", typo(code) + "\n" + code + "\n", receipt, true},
		{"vote", "", code + "\n" + typo(a) + "\n", "mistyped", false},
		{"vote", "", code + "\n" + a + "\n", "No receipt was given", false},
		{"vote", "", "", "Goodbye", false},
		{"vote", "", typo(a) + b + c + "\n" + code + "\n", receipt, false},
		{"vote", "", typo(code) + "\n" + a + b + c + "\n", rc, false},
		{"vote", "", code + "\n" + a + b + c + "\n" + other + "\n", otherReceipt, true},
		{"vote", "", code + "\n" + a + b + c + "\n" + typo(third) + "\n", "mistyped", false},
		{"vote", "", code + "\n" + a + b + c + "\n" + rival + "\n", "was already", false},
		{"vote", "keys", "", "\nRSA SHA256:", true},
	} {
		session := g.session(tc.user)
		session.Stdin = strings.NewReader(tc.input)
		if reply, err := session.Output(tc.command); (err == nil) != tc.ok || !strings.Contains(string(reply), tc.reply) {
			t.Errorf("%q, %q: %v after\n%s", tc.command, tc.input, err, reply)
		}
	}
}

func TestInATerminalTheUpArrowBringsATypoBack(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition())
	code, receipt := g.Line(1, 0, election.A, 0)
	session, v := g.terminal()
	for width := range 50 {
		must(t, session.WindowChange(24, width))
	}
	v.send(typo(code)+"\r").expect("mistyped", "Code:")
	v.send("\x1b[A\x1b[H\x1b[C\x7f"+code[:1]+"\r").expect(receipt, "type q").send("q\r").end()
	must(t, session.Wait())
}

func TestTerminalsSendACodeInManyWays(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition())
	keypad := func(code string) (keys string) {
		for _, digit := range election.Digits(code) {
			keys += "\x1bO" + string(digit-'0'+'p')
		}
		return keys + "\x1bOM"
	}
	serial := 0
	for name, keys := range map[string]func(code string) string{
		"after a lone Esc": func(code string) string { return "\x1b" + code + "\r" },
		"with hard spaces": func(code string) string { return strings.ReplaceAll(code, " ", "\xa0") + "\r" },
		"on the keypad":    keypad,
		"with cursor keys": func(code string) string { return code[5:] + strings.Repeat("\x1bOD", 40) + code[:5] + "\r" },
	} {
		serial++
		code, receipt := g.Line(serial, 0, election.A, 0)
		t.Log(name)
		_, v := g.terminal()
		v.send(keys(code)).expect(receipt)
		if !strings.Contains(name, "cursor") {
			g.telnet().send(keys(code)).expect(receipt)
		}
	}
}

// OpenSSH hides when keys are pressed among a stream of other packets, for as long as the voter types.
func TestChaffDoesNotUseUpTheInput(t *testing.T) {
	t.Parallel()
	g := start(t, settings.Console{}, electiontest.Definition())
	client := g.ssh("vote")
	const burst = 2 * (baseInputBytes + inputBytesPerCode)
	chaff := make([]byte, 4096)
	for sent := 0; sent < burst+2*protocolBytesPerSecond; sent += len(chaff) {
		if sent > burst*3/4 {
			time.Sleep(time.Second * time.Duration(len(chaff)) / protocolBytesPerSecond * 2)
		}
		_, _, err := client.SendRequest("chaff", true, chaff)
		must(t, err)
	}
	session, err := client.NewSession()
	must(t, err)
	code, _ := g.Line(1, 0, election.A, 0)
	must(t, session.Run(code))
	for range 1000 {
		if _, _, err = client.SendRequest("flood", true, chaff); err != nil {
			return
		}
	}
	t.Error("a flood was not cut off")
}

func TestOldClientsGetAKeyOfTheirKind(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition())
	published, err := g.session("vote").Output("keys")
	must(t, err)
	for offer, want := range map[string]string{
		ssh.KeyAlgoECDSA256: "ECDSA", ssh.KeyAlgoRSASHA512: "RSA", ssh.KeyAlgoRSASHA256: "RSA", ssh.KeyAlgoRSA: "",
		ssh.KeyAlgoECDSA256 + " " + ssh.KeyAlgoED25519: "ED25519", // the one on the ballot
	} {
		shown := ""
		_, _, _, err := ssh.NewClientConn(g.dial(g.addr.SSH), "", &ssh.ClientConfig{HostKeyAlgorithms: strings.Fields(offer),
			HostKeyCallback: func(_ string, _ net.Addr, key ssh.PublicKey) error {
				shown = ssh.FingerprintSHA256(key)
				return nil
			}})
		if (err == nil) != (want != "") || err == nil && !strings.Contains(string(published), want+" "+shown+"\n") {
			t.Errorf("%s: %v, with the key %s; published:\n%s", offer, err, shown, published)
		}
	}
}

// Voters' computers remember these keys, so no release may derive others.
func TestDerivedHostKeysNeverChange(t *testing.T) {
	signers, err := hostSigners(ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)))
	must(t, err)
	const want = "[ECDSA SHA256:IYOSqPyUsilqsoRPygntxA0Z4LwFisZkHUOoSfYznec " +
		"RSA SHA256:Ci3uu8uqJvKg0qmJRwX4LfqSkLL51uRE/amcPC4U54Y]"
	if got := fmt.Sprint((&Server{signers: signers}).HostKeys()[1:]); got != want {
		t.Errorf("got %s", got)
	}
}

func TestCtrlCAndEndlessEscapesCastNothing(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition())
	code, _ := g.Line(1, 0, election.A, 0)
	for _, keys := range []string{code + "\x03", code + "\x1b[" + strings.Repeat("1", 300)} {
		session, v := g.terminal()
		if v.send(keys).expect("Goodbye"); session.Wait() == nil || g.Voted() != 0 {
			t.Errorf("%.50q ended well, or cast a vote", keys)
		}
	}
}

func TestSSHOffersNothingButVoting(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition())
	client := g.ssh("vote")
	if _, err := client.Dial("tcp", g.addr.Telnet); err == nil {
		t.Error("a port was forwarded")
	}
	if _, err := client.Listen("tcp", "127.0.0.1:0"); err == nil {
		t.Error("a port was forwarded back")
	}
	for range maxSessions {
		session, err := client.NewSession()
		must(t, err)
		for _, request := range []string{"subsystem", "auth-agent-req@openssh.com", "x11-req"} {
			if ok, err := session.SendRequest(request, true, ssh.Marshal(struct{ Name string }{"sftp"})); ok || err != nil {
				t.Errorf("%s: %v, %v", request, ok, err)
			}
		}
	}
	if _, err := client.NewSession(); err == nil {
		t.Error("sessions have no limit")
	}
}

func TestTheSSHClientChecksTheHostKey(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition())
	code, receipt := g.Line(1, 0, election.A, 0)
	other := *g.Manifest
	other.Gateways = []election.GatewayKeys{{SSH: g.Gateway.TLS.Public()}}
	if _, err := consoleclient.SSH(t.Context(), &other, 0, code); err == nil || g.Voted() != 0 {
		t.Error("a code went to a host with another key")
	}
	if reply, err := consoleclient.SSH(t.Context(), g.Manifest, 0, code); err != nil || !strings.Contains(reply, receipt) {
		t.Errorf("got %q, %v", reply, err)
	}
}
