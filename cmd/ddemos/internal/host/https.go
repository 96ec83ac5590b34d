package host

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/retry"
)

// The names of a certificate's files, as certbot has them.
const chainFile, keyFile = "fullchain.pem", "privkey.pem"

// HTTPS is the operator's choice of a certificate. At most one of its fields is set.
type HTTPS struct {
	// Authority is "letsencrypt", or an ACME directory. By naming it she accepts its terms.
	Authority string
	// Files is a folder with fullchain.pem and privkey.pem, to copy.
	Files string
}

// Apply writes the choice into a folder whose node is not in service. It refuses one that would then serve plain HTTP
// at its https address.
func (c HTTPS) Apply(n *nodedir.Node) error {
	public := settings.PublicURL(n)
	_, port, _ := net.SplitHostPort(settings.URLAddress(public))
	secure := strings.HasPrefix(public, "https:")
	if c != (HTTPS{}) {
		if !secure {
			return exit.Usagef("%s has no https address, so it needs no certificate; leave that flag out", n.Name())
		}
		if err := c.write(n, port); err != nil {
			return err
		}
	}
	own, err := settings.LoadOutline(n)
	if err != nil {
		return exit.Usagef("%s", strings.Replace(err.Error(), n.Path(nodedir.SettingsFile)+": ", "", 1))
	}
	direct := slices.ContainsFunc(own.Ports, func(p settings.Port) bool {
		return p.Address == settings.ListenAddress(settings.URLAddress(public))
	})
	if secure && direct && own.Certificate == "" && own.ACME == nil {
		return exit.Usagef(`%s needs a certificate, so nothing was installed. Add one of:
  --acme letsencrypt   to get and renew one, which accepts Let's Encrypt's terms
  --certificate DIR    to copy %s and %s from there
  --settings FILE      a node.toml that listens on another port, behind your HTTPS proxy`, public, chainFile, keyFile)
	}
	return nil
}

func (c HTTPS) write(n *nodedir.Node, port string) error {
	lines := fmt.Sprintf("acme = %q\n", c.Authority)
	if c.Files != "" {
		lines = fmt.Sprintf("certificate = %q\nkey = %q\n", chainFile, keyFile)
		if err := copyCertificate(c.Files, n.Dir); err != nil {
			return err
		}
	} else if port != "443" {
		lines += "acme_http = \":80\"\n"
	}
	file := n.Path(nodedir.SettingsFile)
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	return durable.WriteFile(file, settings.WithHTTPS(text, n.Role, lines), 0o600)
}

func copyCertificate(from, to string) error {
	if _, err := tls.LoadX509KeyPair(filepath.Join(from, chainFile), filepath.Join(from, keyFile)); err != nil {
		return exit.Usagef("--certificate: %w; give a folder with %s and its %s", err, chainFile, keyFile)
	}
	for _, name := range []string{chainFile, keyFile} {
		data, err := os.ReadFile(filepath.Join(from, name))
		if err == nil {
			err = durable.WriteFile(filepath.Join(to, name), data, 0o600)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// AwaitCertificate waits until a node that gets its own certificate has one, or has failed to get it.
func (in Instance) AwaitCertificate(ctx context.Context) {
	own, err := settings.LoadOutline(in.Node)
	for err == nil && own.ACME != nil {
		leaf, failure := own.ACME.Outcome()
		if leaf != nil || failure != nil || in.property(ctx, "SubState") != "running" || !retry.Sleep(ctx, pollEvery) {
			return
		}
	}
}
