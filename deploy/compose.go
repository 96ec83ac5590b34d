package deploy

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// service is a node in the Compose file.
type service struct {
	*node
	Folder, User string
	// Health is where the container finds its own operator's port, if it has one.
	Health    string
	IP        string
	Published []string
}

func composeFile(nodes []*node, o Options) (data []byte, remarks []string, err error) {
	var services []service
	var rooted []string
	taken := map[netip.Addr]string{o.Subnet.Masked().Addr().Next(): "Docker itself"}
	for _, n := range nodes {
		s := service{node: n, Health: ":" + strconv.Itoa(n.OperatorPort())}
		dir, err := filepath.Abs(n.Dir)
		if err != nil {
			return nil, nil, err
		}
		s.Folder = strings.ReplaceAll(dir, "$", "$$") // Compose would take it for a variable
		info, err := os.Stat(dir)
		if err != nil {
			return nil, nil, err
		}
		// The container runs as the folder's owner, but never as root.
		id, numbered := durable.OwnerOf(info)
		if id.User == 0 {
			id = durable.Owner{User: imageUser, Group: imageUser}
			if numbered {
				rooted = append(rooted, n.Dir)
			}
		}
		s.User = fmt.Sprintf("%d:%d", id.User, id.Group)
		switch {
		case o.Subnet.IsValid():
			err = s.place(o.Subnet, taken)
		case n.Tied:
			s.Health = n.operator
		default:
			err = s.publish()
		}
		if err != nil {
			return nil, nil, err
		}
		services = append(services, s)
	}
	if len(rooted) > 0 {
		remarks = append(remarks, fmt.Sprintf("Containers do not run as root. Before Compose starts them:\n"+
			"  chown -R %d:%[1]d %s", imageUser, strings.Join(rooted, " ")))
	}
	data, err = render("compose.yaml", struct {
		Options
		Services []service
	}{o, services})
	return data, remarks, err
}

// projectFile names the Compose project after the election. Without a name Compose goes by the folder's, and would
// replace one election's containers with the next one's. The name stands in .env because docker-compose 1.29, which
// Debian 12 has, refuses a Compose file that holds one.
func projectFile(n *node, out string) (files []file, remarks []string, err error) {
	const key = "COMPOSE_PROJECT_NAME="
	line := key + "ddemos-" + n.Tag()
	f := file{filepath.Join(out, ".env"), []byte(header + line + "\n")}
	old, missing := os.ReadFile(f.path)
	_, firstTime := os.Stat(filepath.Join(out, "compose.yaml"))
	switch {
	case missing != nil && firstTime == nil:
		remarks = append(remarks, fmt.Sprintf("The Compose project now has a name. If containers run under the old one, "+
			"stop them before you start these:\n  docker compose --project-name OLD -f %s down\n"+
			`"docker compose ls" shows OLD.`, filepath.Join(out, "compose.yaml")))
	case missing != nil:
	case !bytes.HasPrefix(old, []byte(header+key)):
		if !bytes.Contains(old, []byte(key)) {
			remarks = append(remarks, fmt.Sprintf("%s is your own, so it is left alone. Add this line to it: %s", f.path, line))
		}
		return nil, remarks, nil
	case !bytes.HasPrefix(old, f.data):
		return nil, nil, exit.Usagef("%s holds another election's files, which its containers may still need; "+
			"give --out another folder", out)
	}
	return []file{f}, remarks, nil
}

// place gives the service its address on the private network.
func (s *service) place(subnet netip.Prefix, taken map[netip.Addr]string) error {
	ip, _ := netip.ParseAddr(s.host)
	switch {
	case !subnet.Addr().Is4() || !subnet.Addr().IsPrivate():
		return exit.Usagef("--subnet: %s is not a private IPv4 network; write it like 10.77.0.0/24", subnet)
	case !subnet.Contains(ip):
		return exit.Usagef(`--subnet: %s is at %q, outside %s; give it an address inside with "ddemos move"`,
			s.Name(), s.host, subnet)
	case taken[ip] != "":
		return exit.Usagef(`--subnet: %s is at %s, and so is %s; give it an address of its own with "ddemos move"`,
			s.Name(), ip, taken[ip])
	case s.Tied:
		return exit.Usagef("--subnet: %s cannot join the others: %s", s.Name(), tiedAdvice)
	}
	taken[ip], s.IP = s.Name(), ip.String()
	return nil
}

// publish opens the node's ports on its machine: a proxied one on loopback only,
// and the operator's where node.toml wants it.
func (s *service) publish() error {
	add := func(host string, outside, inside int) {
		mapping := fmt.Sprintf("%s:%d", net.JoinHostPort(host, strconv.Itoa(outside)), inside)
		s.Published = append(s.Published, strings.TrimPrefix(mapping, ":"))
	}
	for _, p := range s.Ports {
		host := ""
		if p.Proxied {
			host = "127.0.0.1"
		}
		add(host, p.Public, p.Listen)
	}
	if s.operator == "" {
		return nil
	}
	host, number := split(s.operator)
	if host == "localhost" {
		host = "127.0.0.1"
	}
	if number == 0 || host != "" && net.ParseIP(host) == nil {
		return s.badAddress("operator", s.operator)
	}
	add(host, number, s.OperatorPort())
	return nil
}
