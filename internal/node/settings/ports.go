package settings

import (
	"bytes"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"

	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/certfile"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/textfile"
)

// Port is an address that a node listens at, and the key of node.toml that holds it.
type Port struct{ Key, Address string }

// Outline is what node.toml says of a node's place on its machine, whatever its role.
type Outline struct {
	// Operator is the operator's port, which is also among Ports. It may be empty.
	Operator string
	Ports    []Port
	// Certificate and Key are the paths of the files for HTTPS, or empty.
	Certificate, Key string
	// ACME is nil unless the node gets its own certificate.
	ACME *certfile.ACME
}

// LoadOutline reads the settings of a core, a board or a gateway. For any other role it is empty.
func LoadOutline(n *nodedir.Node) (o Outline, err error) {
	var acme ACME
	switch n.Role {
	case nodedir.Core:
		var s Core
		err = Load(n, &s)
		o = Outline{Operator: s.Operator, Ports: []Port{{"listen", s.Listen}}}
	case nodedir.Board:
		var s Board
		err = Load(n, &s)
		o, acme = Outline{s.Operator, []Port{{"listen", s.Listen}}, s.Certificate, s.Key, nil}, s.ACME
	case nodedir.Gateway:
		var s Gateway
		err = Load(n, &s)
		o = Outline{s.Operator, []Port{{"http", s.HTTP}, {"ssh", s.SSH}, {"telnet", s.Telnet}, {"smpp", s.SMPP}},
			s.Web.Certificate, s.Web.Key, nil}
		acme = s.Web.ACME
	}
	if err == nil && acme != (ACME{}) {
		if o.ACME, err = acme.order(n, o.Ports[0].Address, o.Certificate+o.Key != ""); err != nil {
			err = exit.Usagef("%s: %w", n.Path(nodedir.SettingsFile), err)
		}
	}
	o.Ports = append(o.Ports, Port{"operator", o.Operator})
	o.Ports = slices.DeleteFunc(o.Ports, func(p Port) bool { return p.Address == "" })
	if o.Certificate != "" {
		o.Certificate, o.Key = InFolder(n.Dir, o.Certificate), InFolder(n.Dir, o.Key)
	}
	return o, err
}

// Clashes reports whether two listeners could not have these two addresses at once.
func Clashes(a, b string) bool {
	hostA, portA, errA := net.SplitHostPort(strings.Replace(a, "localhost:", "127.0.0.1:", 1))
	hostB, portB, errB := net.SplitHostPort(strings.Replace(b, "localhost:", "127.0.0.1:", 1))
	return errA == nil && errB == nil && portA == portB && portA != "0" &&
		(hostA == hostB || everywhere(hostA) || everywhere(hostB))
}

// everywhere reports whether listening at this host means on every interface.
func everywhere(host string) bool { return host == "" || net.ParseIP(host).IsUnspecified() }

// Local is where a program on the same machine reaches a node that listens at this address.
func Local(address string) string {
	if host, port, err := net.SplitHostPort(address); err == nil && everywhere(host) {
		return net.JoinHostPort("127.0.0.1", port)
	}
	return address
}

// operatorLine matches a line that sets the key, and the template's line that shows how.
var operatorLine = regexp.MustCompile(`(?m)^[ \t]*(# )?operator[ \t]*=.*\n?`)

// WithOperator takes the text of a node.toml that has no operator's port, and gives it one at this address.
func WithOperator(file []byte, address string) []byte {
	file = plainText(file)
	// The key must come before any table. It takes the place of the template's line, if that does.
	at := 0
	if line := operatorLine.FindIndex(file); line != nil && !bytes.Contains(file[:line[0]], []byte("[")) {
		at = line[0]
	}
	return slices.Concat(file[:at], fmt.Appendf(nil, "operator = %q\n", address), operatorLine.ReplaceAll(file[at:], nil))
}

// plainText is a node.toml in UTF-8, with lines that end in a line feed.
func plainText(file []byte) []byte {
	if file = textfile.Decode(file); !bytes.Contains(file, []byte("\n")) {
		return bytes.ReplaceAll(file, []byte("\r"), []byte("\n"))
	}
	return file
}
