package e2e

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/rehearsal"
	"ddemos/internal/smpp"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/testkit/smpptest"
)

func filesIn(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		files[path] = string(content)
		return err
	}))
	return files
}

func TestAKilledGatewayLosesNoSMSVote(t *testing.T) {
	c := setUp(t, config{})
	smsc := smpptest.Listen(t)
	c.configure("gateway-1", smscTable(smsc))
	before := filesIn(t, c.path("gateway-1"))
	c.startAll()

	var link *smpptest.Peer
	bind := func() {
		link = smpptest.Accept(t, smsc)
		link.Put(link.Expect(smpp.BindTransceiver).Answer(smpp.StatusOK))
	}
	deliver := func(serial int) smpp.Status {
		return link.Ask(textFrom(serial, c.choice(serial).Code).PDU(smpp.DeliverSM, 0)).Status
	}
	wantReceipt := func(serial int) {
		electiontest.WaitFor(t, "the text to be accepted", func() bool { return deliver(serial) == smpp.StatusOK })
		electiontest.WaitFor(t, "the receipt", func() bool {
			reply := link.Expect(smpp.SubmitSM)
			link.Put(reply.Answer(smpp.StatusOK))
			return strings.Contains(string(reply.Body), c.choice(serial).Receipt)
		})
	}

	// The gateway dies with one vote answered, one whose reply the carrier has
	// not accepted, and one that has no outcome because no quorum is up.
	bind()
	wantReceipt(1)
	electiontest.WaitFor(t, "the text to be accepted", func() bool { return deliver(2) == smpp.StatusOK })
	c.kill("core-1", "core-2")
	if status := deliver(3); status != smpp.StatusSystemError {
		t.Fatalf("a vote with no outcome was acknowledged with %v", status)
	}
	c.kill("gateway-1")

	c.start("core-1", "core-2", "gateway-1")
	bind()
	for serial := 1; serial <= 3; serial++ {
		wantReceipt(serial)
	}
	c.finish([]rehearsal.Line{c.choice(1), c.choice(2), c.choice(3)})
	if !maps.Equal(before, filesIn(t, c.path("gateway-1"))) {
		t.Error("the gateway wrote to its folder")
	}
}

func TestVoteBySMSCommand(t *testing.T) {
	c := setUp(t, config{gateways: 2})
	line := c.choice(1)
	rival := c.ballots.Part(1, 0, election.B)[0]
	says := func(status int, want string, args ...string) {
		t.Helper()
		r := exits(t, status, append([]string{"vote", "--sms", c.manifest}, args...)...)
		if !strings.Contains(r.stdout+r.stderr, want) {
			t.Errorf("want %q in:\n%s%s", want, r.stdout, r.stderr)
		}
	}
	says(2, "add a [[carrier]] table", line.Code)
	c.configure("gateway-1", carriersExample(t, "toml carrier"))
	c.configure("gateway-2", carriersExample(t, "toml carrier")+"language = 'fr'\nalphabet = 'gsm-packed'")
	says(3, "Check that the gateway runs", line.Code)

	c.startAll()
	says(0, "Open: ", "HELP")
	says(2, "a digit is wrong", line.Code[1:])
	says(2, "exactly one code", line.Code, rival.Code)
	says(0, "Receipt: "+line.Receipt+"\n", line.Code)
	says(1, "used: ", rival.Code)

	t.Setenv("DDEMOS_SMPP_PASSWORD", "wrong")
	says(1, "invalid password", "--carrier", "carrier", line.Code)
	t.Setenv("DDEMOS_SMPP_PASSWORD", "secret")
	says(0, line.Receipt, "--carrier", "carrier", line.Code)
	c.stop("gateway-1")
	says(0, line.Receipt+"\nS'il figure près", line.Code)
}
