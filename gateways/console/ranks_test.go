package console

import (
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/client/consoleclient"
	"ddemos/internal/node/settings"
	"ddemos/internal/testkit/electiontest"
)

func TestARankingLineByLine(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition(electiontest.Ranked()))
	codes, receipts := g.Lines(1, 0, election.B, 14, 2, 5, 3) // no third choice, Blue, Red, and a second line of rank 1
	v := g.telnet().expect("Enter 3 codes from one part: one from the block of each rank")
	v.send(codes[1]+"\n").expect("from the next rank's block", "Code 2 of 3:")
	v.send(codes[3]+"\n"+codes[0]+"\n").expect("not a valid ranking", "exactly one code from the block", "Code:")
	v.send(strings.Join(codes[:3], "\n") + "\n").expect(receipts[:3]...)
}

func TestTheLongestVoteFitsOneLineAndOneCommand(t *testing.T) {
	e, codes, receipts := electiontest.LongestVote(t)
	g := startWith(t, settings.Console{}, e)
	g.telnet().send(strings.Join(codes, " ") + "\n").expect(receipts...)
	g.telnet().send(strings.Join(codes, "\n") + "\n").expect("Code 64 of 64:").expect(receipts...)
	reply, err := consoleclient.SSH(t.Context(), g.Manifest, 0, strings.Join(codes, " "))
	if must(t, err); !strings.Contains(reply, strings.Join(receipts, "\n")) {
		t.Error("SSH did not give the receipts in order")
	}
}
