package check

import (
	"fmt"

	"ddemos/internal/node/condition"
)

// explain words an obstacle between some machine and a node, and gives its remedy.
func explain(o condition.Obstacle, node string) (detail, remedy string) {
	operator := node + "'s operator"
	switch o {
	case condition.Untried:
		return "the first try is still under way", "Run this again in ten seconds."
	case condition.UnknownName:
		return "its name is not in the DNS",
			`Add the DNS record, or give the node its real address with "ddemos move".`
	case condition.Refused:
		return "the connection is refused",
			operator + " must start the node, and check that node.toml listens on that port."
	case condition.Silent:
		return "nothing answers",
			"Open that port in the firewalls at both ends, and check that the address is " + node + "'s."
	case condition.NoCertificate:
		return "the address is https, but the port has no certificate",
			operator + " must set acme, or certificate and key, in node.toml and restart, or put an HTTPS proxy in front."
	case condition.NotIssued:
		return "the port speaks HTTPS, but has no certificate yet", "A node that has just started needs a minute to get " +
			"one. After that, " + operator + ` finds the cause in its log, or by giving "ddemos check" its folder.`
	case condition.Untrusted:
		return "its certificate is not trusted", operator + " must serve the full chain of a current certificate " +
			"for that name, from an authority that the other machine trusts (see its ca-certificates)."
	case condition.NoWrites:
		return "it can be read, but a trial write does not get through",
			operator + " must have the proxy pass PUT requests, or else upgrade ddemos."
	}
	return fmt.Sprintf("what answers is not %s of this election", node),
		operator + ` must start the right folder on that port, or the node needs another address from "ddemos move".`
}

// unreachable adds the fault that this machine's request to a node ended in err.
func (r *Report) unreachable(node string, topic Topic, address string, err error) {
	obstacle := condition.ObstacleOf(err)
	detail, remedy := explain(obstacle, node)
	if obstacle == condition.NoCertificate || obstacle == condition.NotIssued || obstacle == condition.Untrusted {
		topic = Certificate
	}
	if obstacle == condition.Untrusted || obstacle == condition.Stranger {
		detail = fmt.Sprintf("%s (%v)", detail, err)
	}
	r.fault(node, topic, "at "+address+", "+detail, remedy)
}
