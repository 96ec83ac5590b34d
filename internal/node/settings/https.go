package settings

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"slices"

	"go.uber.org/zap"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/certfile"
)

// LetsEncrypt is the word that stands for that authority's directory.
const LetsEncrypt = "letsencrypt"

const letsEncryptDirectory = "https://acme-v02.api.letsencrypt.org/directory"

// ACME holds the keys with which a board or a gateway gets its own certificate.
type ACME struct {
	// Authority is [LetsEncrypt] or a directory's address. Naming one accepts its terms, so set-up never does.
	Authority string `toml:"acme"`
	// Challenge is where to answer the authority over plain HTTP, if it cannot reach the node's own port.
	Challenge string `toml:"acme_http"`
}

const acmeTemplate = `# Or get and renew one from "letsencrypt" or an ACME directory. That accepts its terms.
# acme = "letsencrypt"
# It checks at port 443. If the node is on another, answer it at port 80, which opens only then.
# acme_http = ":80"
`

// PublicURL is the web address of a board or a gateway, or "" if it has none.
func PublicURL(n *nodedir.Node) string {
	switch network := n.Manifest.Network; {
	case n.Role == nodedir.Board && len(network.Boards) > 0:
		return network.Boards[n.Index()].URL
	case n.Role == nodedir.Gateway && len(network.Gateways) > 0:
		return network.Gateways[n.Index()].WebURL()
	}
	return ""
}

// order checks the keys for a node that listens at this address.
func (a ACME) order(n *nodedir.Node, listen string, hasFiles bool) (*certfile.ACME, error) {
	public, err := url.Parse(PublicURL(n))
	directory := a.Authority
	if directory == LetsEncrypt {
		directory = letsEncryptDirectory
	}
	switch _, port, _ := net.SplitHostPort(a.Challenge); {
	case !election.IsSecure(directory):
		return nil, fmt.Errorf("acme: %q is no authority; write %q, or the https address of an ACME directory",
			a.Authority, LetsEncrypt)
	case hasFiles:
		return nil, errors.New("acme takes the place of certificate and key; keep one or the other")
	case err != nil || public.Scheme != "https" || listen == "":
		return nil, errors.New(`acme: the node serves no https address; give it one with "ddemos move", or leave acme out`)
	case a.Challenge != "" && !portNumber.MatchString(port):
		return nil, fmt.Errorf(`acme_http: %q is not an address; write it like ":80"`, a.Challenge)
	}
	return &certfile.ACME{Directory: directory, Name: public.Hostname(), Dir: n.Path("acme"), Listen: listen,
		HTTP: a.Challenge}, nil
}

var (
	portNumber = regexp.MustCompile(`^[1-9][0-9]{0,4}$`)
	webTable   = regexp.MustCompile(`(?m)^[ \t]*\[web\].*\n`)
)

// WithHTTPS adds lines such as acme = "..." to a board's or a gateway's node.toml, where that role has them.
func WithHTTPS(file []byte, role nodedir.Role, lines string) []byte {
	file = plainText(file)
	if role != nodedir.Gateway {
		return append([]byte(lines), file...)
	}
	if table := webTable.FindIndex(file); table != nil {
		return slices.Concat(file[:table[1]], []byte(lines), file[table[1]:])
	}
	return append(file, "\n[web]\n"+lines...)
}

// Keeper prepares the node to get its own certificate. It is nil if the settings name no authority.
func Keeper(n *nodedir.Node, log *zap.Logger) (*certfile.Keeper, error) {
	own, err := LoadOutline(n)
	if err != nil || own.ACME == nil {
		return nil, err
	}
	return certfile.NewKeeper(*own.ACME, log)
}
