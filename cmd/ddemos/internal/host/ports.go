package host

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"syscall"

	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// An operator's port is the first free one of these.
const firstOperatorPort, lastOperatorPort = 9100, 9999

// claim is a port that an instance listens at, or will when the machine next starts.
type claim struct {
	settings.Port
	by Instance
}

// claimPorts checks that all the instance's ports are free, and gives it an operator's port if it has none.
func (h *Host) claimPorts(ctx context.Context, in Instance, running bool) (operator string, err error) {
	file := in.Node.Path(nodedir.SettingsFile)
	own, err := outline(in.Node)
	switch {
	case err != nil:
		return "", err
	case running && own.Operator == "":
		return "", exit.Usagef(`%s runs, but has no operator's port to ask; at an agreed time, run `+
			`"systemctl stop %s" and then this again`, in.Name, in.Unit())
	case running:
		return own.Operator, nil
	}
	claims := h.claims(ctx, in)
	var clashes []string
	for _, port := range own.Ports {
		if obstacle := obstacleAt(port.Address, claims); obstacle != "" {
			clashes = append(clashes, fmt.Sprintf("  %s = %q %s", port.Key, port.Address, obstacle))
		}
		claims = append(claims, claim{port, in})
	}
	if len(clashes) > 0 {
		return "", fmt.Errorf("%s is in place, but was not started, because of its ports:\n%s\n"+
			"Free them, or have the organiser move the node and then run: sudo ddemos move %s NEW-ADDRESS %s\n"+
			"Behind a proxy, or for the operator's port, change only %s. Then run this again.\n"+
			"If no ballot is out, the organiser can instead set up again with --port-offset 8000",
			in.Name, strings.Join(clashes, "\n"), in.Node.Name(), in.Dir, file)
	}
	if own.Operator != "" {
		return own.Operator, nil
	}
	for port := firstOperatorPort; port <= lastOperatorPort; port++ {
		if address := fmt.Sprintf("127.0.0.1:%d", port); obstacleAt(address, claims) == "" {
			text, err := os.ReadFile(file)
			if err != nil {
				return "", err
			}
			return address, durable.WriteFile(file, settings.WithOperator(text, address), 0o600)
		}
	}
	return "", fmt.Errorf(`no port from %d to %d is free; set "operator" in %s`, firstOperatorPort, lastOperatorPort, file)
}

// outline is the folder's own, with the ports of a server's guests added.
func outline(n *nodedir.Node) (settings.Outline, error) {
	own, err := settings.LoadOutline(n)
	for _, guest := range Nodes(n)[1:] {
		theirs, mistake := settings.LoadOutline(guest)
		for _, port := range theirs.Ports {
			own.Ports = append(own.Ports, settings.Port{Key: guest.Name() + "/" + port.Key, Address: port.Address})
		}
		err = errors.Join(err, mistake)
	}
	return own, err
}

// claims lists the ports of the other instances that start with the machine, even if they are stopped just now.
func (h *Host) claims(ctx context.Context, besides Instance) (claims []claim) {
	for _, other := range h.Instances() {
		if other.Name == besides.Name || other.Node == nil || !other.Enabled(ctx) {
			continue
		}
		theirs, _ := outline(other.Node) // with a mistake in its settings, it claims what could be read
		for _, port := range theirs.Ports {
			claims = append(claims, claim{port, other})
		}
	}
	return claims
}

// obstacleAt says why a node could not listen at this address. It is empty if it could.
func obstacleAt(address string, claims []claim) string {
	for _, c := range claims {
		if settings.Clashes(address, c.Address) {
			return fmt.Sprintf("clashes with %q of %s, in %q", c.Key, c.by.Name, c.by.Node.Manifest.Title)
		}
	}
	listener, err := net.Listen("tcp", address)
	if err == nil {
		err = listener.Close()
	}
	if errors.Is(err, syscall.EADDRINUSE) {
		return `is in use by another program, which "ss -ltnp" names`
	} else if err != nil {
		return fmt.Sprintf("cannot be opened: %v", err)
	}
	return ""
}
