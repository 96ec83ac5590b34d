package relocate

import (
	"bytes"
	"fmt"
	"os"
	"regexp"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
)

// listenLine matches the lines of node.toml that set-up derives from the node's address.
var listenLine = regexp.MustCompile(`(?m)^(?:listen|http|ssh|telnet|smpp) *= "[^"\n]*"`)

// relisten has a node listen at its new address. It changes only lines that are
// still as set-up wrote them, and returns a remark on each of the others.
func relisten(n *nodedir.Node, next election.Network) (remarks []string, err error) {
	path := n.Path(nodedir.SettingsFile)
	before, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	after := before
	olds := listenLine.FindAll(settings.Template(n.Manifest.Network, n.Role, n.Index()), -1)
	for i, line := range listenLine.FindAll(settings.Template(next, n.Role, n.Index()), -1) {
		old := regexp.MustCompile("(?m)^" + regexp.QuoteMeta(string(olds[i])))
		if old.Match(after) {
			after = old.ReplaceAllLiteral(after, line)
		} else if !bytes.Equal(line, olds[i]) && !bytes.Contains(after, line) {
			remarks = append(remarks,
				fmt.Sprintf("%s has been edited, so it is left to you; the new address would need: %s", path, line))
		}
	}
	if bytes.Equal(before, after) {
		return remarks, nil
	}
	if err := replace(path, after); err != nil {
		remarks = append(remarks,
			fmt.Sprintf("%s is not changed (%v); make the node listen at its new address yourself", path, err))
	}
	return remarks, nil
}
