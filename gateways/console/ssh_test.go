package console

import (
	"strings"
	"testing"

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
