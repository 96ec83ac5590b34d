package e2e

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"ddemos/authority/officer"
	"ddemos/election"
	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
)

// postForm gives the body of the first gateway's answer.
func (c *cluster) postForm(path string, form url.Values) string {
	response, err := http.PostForm(c.m.Network.Gateways[0].WebURL()+path, form)
	must(c.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(c.t, err)
	return string(body)
}

func TestShortCodesOnEveryChannel(t *testing.T) {
	t.Parallel()
	const secret = "sixteen-letters-at-least"
	c := setUp(t, config{codes: election.Short, top: "links = true\nspares = 1\nofficer = {}", boards: 1, trustees: 1})
	c.configure("gateway-1", carriersExample(t, "toml carrier")+"[[webhook]]\nkind = 'ussd'\nsecret = '"+secret+"'")
	c.startAll()
	host, port, err := net.SplitHostPort(c.m.Network.Gateways[0].Telnet)
	must(t, err)
	said := func(output string, _ int) string { return output }
	channels := map[string]func(code string) string{
		"API":  func(code string) string { return eventually(t, "vote", c.manifest, code).stdout },
		"form": func(code string) string { return c.postForm("/", url.Values{"code": {code}}) },
		"SSH":  func(code string) string { return said(converse(t, append(c.openSSH(), code))) },
		"telnet": func(code string) string {
			return said(converse(t, []string{"telnet", host, port}, keystroke{"Code: ", code + "\n"}))
		},
		"SMS": func(code string) string { return eventually(t, "vote", "--sms", c.manifest, code).stdout },
		"USSD": func(code string) string {
			return c.postForm("/sms/ussd", url.Values{"secret": {secret}, "text": {strings.ReplaceAll(code, " ", "*")}})
		},
	}
	var cast []rehearsal.Line
	claims := "option,code\n"
	vote := func(channel string, serial int) {
		line := c.ballots.Part(serial, 0, election.A)[serial%4]
		if got := channels[channel](line.Code); len(digits(line.Code)) != 18 || !strings.Contains(got, line.Receipt) {
			t.Fatalf("%s: %s got no receipt %s in:\n%s", channel, line.Code, line.Receipt, got)
		}
		cast, claims = append(cast, line), claims+","+line.Code+"\n"
		for _, unused := range c.ballots.Part(serial, 0, election.B) {
			claims += fmt.Sprintf("%d,%s\n", unused.Option, unused.Code)
		}
	}
	for channel := range channels {
		vote(channel, len(cast)+1)
	}

	// The replacement shows only its link. Its voter's page would send the codes that set-up listed for it.
	const lost = 20
	var handed officer.Handed
	pdf := filepath.Join(c.dir, "spare.pdf")
	c.officer(&handed, "replace", "--serial", fmt.Sprint(lost), "--yes", "--link-only", "--out", pdf)
	c.wantOutcome(election.Cancelled, c.choice(lost).Code)
	link, err := c.ballots.ReadLink(c.out, c.m, handed.Spare)
	must(t, err)
	clickable, err := exec.Command(electiontest.NeedProgram(t, "pdfinfo"), "-url", pdf).Output()
	must(t, err)
	text, err := exec.Command("pdftotext", pdf, "-").Output()
	if err != nil || !strings.Contains(string(clickable), link) || strings.Contains(string(text), "Part A") {
		t.Errorf("the spare (%v) links to\n%s\nand says\n%s", err, clickable, text)
	}
	vote("SMS", handed.Spare)

	c.close()
	c.tally()
	file := filepath.Join(c.dir, "claims.csv")
	must(t, os.WriteFile(file, []byte(claims), 0o600))
	c.wantResult(c.audit("--claims", file), cast)
	must(t, os.WriteFile(file, []byte("option,code\n,"+c.ballots.Part(1, 0, election.A)[0].Code), 0o600))
	exits(t, 1, "audit", c.manifest, "--claims", file)
}
