package settings

import (
	"bytes"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"

	"ddemos/internal/node/nodedir"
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
}

// LoadOutline reads the settings of a core, a board or a gateway. For any other role it is empty.
func LoadOutline(n *nodedir.Node) (o Outline, err error) {
	switch n.Role {
	case nodedir.Core:
		var s Core
		err = Load(n, &s)
		o = Outline{Operator: s.Operator, Ports: []Port{{"listen", s.Listen}}}
	case nodedir.Board:
		var s Board
		err = Load(n, &s)
		o = Outline{s.Operator, []Port{{"listen", s.Listen}}, s.Certificate, s.Key}
	case nodedir.Gateway:
		var s Gateway
		err = Load(n, &s)
		o = Outline{s.Operator, []Port{{"http", s.HTTP}, {"ssh", s.SSH}, {"telnet", s.Telnet}, {"smpp", s.SMPP}},
			s.Web.Certificate, s.Web.Key}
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
	file = textfile.Decode(file)
	if !bytes.Contains(file, []byte("\n")) {
		file = bytes.ReplaceAll(file, []byte("\r"), []byte("\n"))
	}
	// The key must come before any table. It takes the place of the template's line, if that does.
	at := 0
	if line := operatorLine.FindIndex(file); line != nil && !bytes.Contains(file[:line[0]], []byte("[")) {
		at = line[0]
	}
	return slices.Concat(file[:at], fmt.Appendf(nil, "operator = %q\n", address), operatorLine.ReplaceAll(file[at:], nil))
}
