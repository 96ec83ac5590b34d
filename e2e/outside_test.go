package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"ddemos/internal/rehearsal"
)

// outsideProgram embeds the gateway in the folder that it is given, and casts one code through a channel of its own
// and one through the HTTP API. The compiler refuses it any of our internal packages.
const outsideProgram = `package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"time"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/gateways/gateway"
)

func main() {
	m, err := election.LoadManifest(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	g, err := gateway.Open(os.Args[2], nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- g.Serve(ctx) }()

	reply := gateways.Reply{Outcome: election.Unavailable}
	for ; reply.Outcome == election.Unavailable; time.Sleep(50 * time.Millisecond) {
		reply = g.Client().For("kiosk").CastText(ctx, os.Args[3])[0]
	}
	answer := gateways.Answer{Outcome: election.Unavailable}
	for ; answer.Outcome == election.Unavailable && err == nil; time.Sleep(50 * time.Millisecond) {
		answer, err = gateways.Cast(ctx, m, os.Args[4:])
	}
	fmt.Println(m.Title, reply.Receipts, answer.Receipts)

	stop()
	if err := errors.Join(err, <-served, g.Close()); err != nil {
		log.Fatal(err)
	}
}
`

func TestAnotherModuleEmbedsAGatewayAndVotes(t *testing.T) {
	source, err := filepath.Abs("..")
	must(t, err)
	sums, err := os.ReadFile("../go.sum")
	must(t, err)
	module := t.TempDir()
	for name, text := range map[string]string{
		"go.mod":  fmt.Sprintf("module outside\n\ngo 1.26.0\n\nrequire ddemos v0.0.0\n\nreplace ddemos => %q\n", source),
		"go.sum":  string(sums),
		"main.go": outsideProgram,
	} {
		must(t, os.WriteFile(filepath.Join(module, name), []byte(text), 0o600))
	}
	run := func(program string, args ...string) string {
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		cmd := exec.CommandContext(ctx, program, args...)
		cmd.Dir, cmd.Env = module, append(os.Environ(), "GOPROXY=off", "GOWORK=off")
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", program, err, out)
		}
		return strings.TrimSpace(string(out))
	}
	// With our go.sum, -mod=mod finds all that "go mod tidy" would in the modules that built these tests.
	run("go", "build", "-mod=mod", "-o", "outside")

	c := setUp(t, config{})
	c.startAll("gateway-1")
	first, second := c.choice(1), c.choice(2)
	got := run(filepath.Join(module, "outside"), c.manifest, c.path("gateway-1"), first.Code, second.Code)
	if want := fmt.Sprintf("Test election [%s] [%s]", first.Receipt, second.Receipt); got != want {
		t.Fatalf("the program printed %q, want %q", got, want)
	}
	c.finish([]rehearsal.Line{first, second})
}
