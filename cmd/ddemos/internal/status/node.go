package status

import (
	"cmp"
	"context"
	"errors"
	"net"
	"strings"

	"ddemos/election"
	"ddemos/internal/messages"
)

func newNode(name, address string, err error) Node {
	n := Node{Name: name, Address: address, Up: err == nil}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		n.Problem = "no answer in time"
	case err != nil:
		// The last clause is the cause; those before it repeat the address.
		text := err.Error()
		n.Problem = messages.ForTerminal(strings.TrimSpace(text[strings.LastIndex(text, ": ")+1:]))
	}
	return n
}

// dialGateway asks a gateway that has no HTTP channel. All that it can learn is that the gateway listens.
func dialGateway(ctx context.Context, name string, g election.GatewayAddress) Node {
	address := cmp.Or(g.SSH, g.Telnet, g.SMPP)
	if address == "" {
		return Node{Name: name, Problem: "it has no address to ask"}
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err == nil {
		err = conn.Close()
	}
	return newNode(name, address, err)
}
