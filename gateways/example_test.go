package gateways_test

import (
	"context"
	"fmt"
	"path/filepath"
	"time"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/gateways/gateway"
)

// A voter's program needs only the published election.json, and a code from her ballot.
func ExampleCast() {
	out, ballot, stop := startElection("gateway-1")
	defer stop()

	m, err := election.LoadManifest(filepath.Join(out, "election.json"))
	if err != nil {
		panic(err)
	}
	// Unavailable settles nothing, so send the same code again. It is one vote however often it is sent.
	answer, err := gateways.Cast(context.Background(), m, []string{ballot.Code})
	for tries := 1; answer.Outcome == election.Unavailable && tries < 600; tries++ {
		time.Sleep(100 * time.Millisecond)
		answer, err = gateways.Cast(context.Background(), m, []string{ballot.Code})
	}
	if err != nil {
		panic(err)
	}
	fmt.Println(answer.Outcome)
	fmt.Println("the receipt is the ballot's:", answer.Receipts[0] == ballot.Receipt)
	// Output:
	// recorded
	// the receipt is the ballot's: true
}

// A gateway's operator can run its standard channels inside her own program, and add a channel to them.
func Example_embedding() {
	out, ballot, stop := startElection()
	defer stop()

	g, err := gateway.Open(filepath.Join(out, "gateway-1"), nil, nil)
	if err != nil {
		panic(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- g.Serve(ctx) }() // the web, SSH, telnet and SMS, as node.toml says

	// A channel of one's own hands over the text that a voter typed, and shows her the replies.
	kiosk := g.Client().For("kiosk")
	fmt.Println(kiosk.CastText(ctx, "1234")[0].Outcome)
	reply := kiosk.CastText(ctx, ballot.Code)[0]
	for tries := 1; reply.Outcome == election.Unavailable && tries < 600; tries++ {
		time.Sleep(100 * time.Millisecond) // the links to the cores are still coming up
		reply = kiosk.CastText(ctx, ballot.Code)[0]
	}
	fmt.Println(reply.Outcome)
	fmt.Println("the receipt is the ballot's:", reply.Receipts[0] == ballot.Receipt)

	cancel()
	fmt.Println(<-served, g.Close())
	// Output:
	// mistyped
	// recorded
	// the receipt is the ballot's: true
	// <nil> <nil>
}
