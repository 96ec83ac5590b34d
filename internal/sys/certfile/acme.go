package certfile

import (
	"cmp"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/caddyserver/certmagic"
	"github.com/mholt/acmez/v3"
	"github.com/mholt/acmez/v3/acme"
	"go.uber.org/zap"

	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/retry"
)

const (
	// An authority allows only a few failures an hour, so the pause after one starts long, and then doubles.
	firstPause, longestPause = 2 * time.Minute, time.Hour
	orderTimeout             = 3 * time.Minute
)

// ACME says how a server gets its own certificate from an authority. Using it accepts that authority's terms.
type ACME struct {
	// Directory is the authority's address. There is no default.
	Directory string
	// Name is the host that the certificate is for.
	Name string
	// Dir keeps the account, the certificate and its key across restarts.
	Dir string
	// Listen is the server's own address, at which the authority checks the name. It comes to the name's port 443.
	Listen string
	// HTTP, if set, is where the authority checks instead, coming to port 80. It is open only during an order.
	HTTP string
}

// file holds the chain and its key together, so that one rename replaces both.
func (a ACME) file() string { return filepath.Join(a.Dir, "certificate.pem") }

func (a ACME) failureFile() string { return filepath.Join(a.Dir, "failure.txt") }

// Outcome tells another process how the last order went. Both results are nil while the first is under way. A
// certificate comes with an error if it could not be renewed.
func (a ACME) Outcome() (*x509.Certificate, error) {
	var leaf *x509.Certificate
	if pair, err := tls.LoadX509KeyPair(a.file(), a.file()); err == nil && pair.Leaf.VerifyHostname(a.Name) == nil {
		leaf = pair.Leaf
	}
	if failure, err := os.ReadFile(a.failureFile()); err == nil {
		return leaf, errors.New(string(failure))
	}
	return leaf, nil
}

// RenewalTime is when a [Keeper] replaces a certificate: with a third of its life left.
func RenewalTime(c *x509.Certificate) time.Time {
	return c.NotAfter.Add(-c.NotAfter.Sub(c.NotBefore) / 3)
}

// A Keeper gets a certificate and renews it, while [Keeper.Run] runs. No visitor can make it order one.
type Keeper struct {
	ACME
	served *certificate
}

// NewKeeper takes up the certificate of an earlier run, if there is one. It asks the authority nothing yet.
func NewKeeper(a ACME, log *zap.Logger) (*Keeper, error) {
	if a.Directory == "" {
		return nil, errors.New("acme: no authority is named")
	}
	// Writing now finds a read-only folder before an order is spent on it.
	err := durable.MkdirAll(a.Dir, 0o700)
	if err == nil {
		err = errors.Join(durable.WriteFile(a.failureFile(), nil, 0o600), os.Remove(a.failureFile()))
	}
	if err != nil {
		return nil, fmt.Errorf("acme: %w; make the folder writable, or use certificate files", err)
	}
	k := &Keeper{a, &certificate{certFile: a.file(), keyFile: a.file(), log: log}}
	_ = k.served.load() // Run orders one in place of a file that is missing or damaged
	return k, nil
}

// Config is like the function [Config], and also answers the authority. Handshakes fail until there is a certificate.
func (k *Keeper) Config() *tls.Config {
	config := k.served.config()
	config.NextProtos = append(config.NextProtos, acmez.ACMETLS1Protocol)
	config.GetCertificate = func(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
		if !slices.Equal(hello.SupportedProtos, []string{acmez.ACMETLS1Protocol}) {
			return k.served.get(hello)
		}
		challenge, ok := certmagic.GetACMEChallenge(hello.ServerName)
		if !ok {
			return nil, errors.New("no order is under way")
		}
		return acmez.TLSALPN01ChallengeCert(challenge.Challenge)
	}
	return config
}

// Run orders a certificate whenever one is due, until ctx ends. A failure is logged, and stops nothing.
func (k *Keeper) Run(ctx context.Context) error {
	log := k.served.log
	for pause := firstPause; ; {
		wait := longestPause
		if leaf, _ := k.Outcome(); leaf != nil && time.Now().Before(RenewalTime(leaf)) {
			wait = min(wait, time.Until(RenewalTime(leaf)))
		} else if err := k.order(ctx); ctx.Err() != nil {
			return nil
		} else if err != nil {
			wait, pause = pause, min(2*pause, longestPause)
			failure := k.explain(err)
			log.Error("no new certificate: "+failure, zap.Duration("next try in", wait))
			_ = durable.WriteFile(k.failureFile(), []byte(failure), 0o600) // the log has it too
		} else {
			wait, pause = firstPause, firstPause
			log.Info("got a certificate", zap.String("name", k.Name))
			_ = os.Remove(k.failureFile()) // there is usually none
		}
		if !retry.Sleep(ctx, wait) {
			return nil
		}
	}
}

// order gets one certificate for a new key, saves both, and puts them to use.
func (k *Keeper) order(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, orderTimeout)
	defer cancel()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	chain, err := k.issue(ctx, key)
	if err != nil {
		return err
	}
	file := append(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), chain...)
	// An answer that cannot be served must not replace a certificate that still can.
	if _, err := tls.X509KeyPair(file, file); err != nil {
		return err
	}
	if err := durable.WriteFile(k.file(), file, 0o600); err != nil {
		return err
	}
	k.served.mu.Lock()
	defer k.served.mu.Unlock()
	return k.served.load()
}

// issue is the exchange with the authority. It uses only certmagic's issuer, whose errors reach the caller; the rest of
// that library retries by itself, at another authority too, and logs visitors' addresses.
func (k *Keeper) issue(ctx context.Context, key *ecdsa.PrivateKey) (chain []byte, err error) {
	request, err := acmez.NewCSR(key, []string{k.Name})
	if err != nil {
		return nil, err
	}
	host, text, _ := net.SplitHostPort(cmp.Or(k.HTTP, k.Listen))
	port, _ := strconv.Atoi(text)
	var config *certmagic.Config
	cache := certmagic.NewCache(certmagic.CacheOptions{Logger: zap.NewNop(),
		GetConfigForCert: func(certmagic.Certificate) (*certmagic.Config, error) { return config, nil }})
	defer cache.Stop()
	config = certmagic.New(cache, certmagic.Config{Storage: &certmagic.FileStorage{Path: k.Dir}, Logger: zap.NewNop()})
	issuer := certmagic.NewACMEIssuer(config, certmagic.ACMEIssuer{CA: k.Directory, TestCA: k.Directory, Agreed: true,
		DisableHTTPChallenge: k.HTTP == "", DisableTLSALPNChallenge: k.HTTP != "", DisableDistributedSolvers: true,
		ListenHost: host, AltHTTPPort: port, AltTLSALPNPort: port, Logger: zap.NewNop()})
	if err := issuer.PreCheck(ctx, []string{k.Name}, false); err != nil {
		return nil, err
	}
	issued, err := issuer.Issue(ctx, request)
	if err != nil {
		return nil, err
	}
	return issued.Certificate, nil
}

// explain words a failed order for the operator, with what to do about it.
func (k *Keeper) explain(err error) string {
	problem, refused := errors.AsType[acme.Problem](err)
	if !refused {
		return fmt.Sprintf("the order at %s failed: %.500q. Check that address, the name %s, and that this machine "+
			"can connect out and write its folder", k.Directory, err.Error(), k.Name)
	}
	remedy := "Mend that, or use certificate files"
	switch problem.Type {
	case acme.ProblemTypeDNS:
		remedy = "Point the DNS records of " + k.Name + " at this machine"
	case acme.ProblemTypeRateLimited:
		remedy = "Wait as long as it says, or use certificate files"
	case acme.ProblemTypeConnection, acme.ProblemTypeTLS, acme.ProblemTypeUnauthorized:
		remedy = fmt.Sprintf("Port 443 of %s must lead from the internet to %q here, with no proxy between; "+
			`if it cannot, set acme_http = ":80"`, k.Name, k.Listen)
		if k.HTTP != "" {
			remedy = fmt.Sprintf("Port 80 of %s must lead from the internet to %q here, and no other program may hold it",
				k.Name, k.HTTP)
		}
	}
	return fmt.Sprintf("the authority refused %s: %.500q. %s", k.Name, problem.Detail, remedy)
}
