// Package transport is how cores, gateways and the officer reach a core: gRPC over mutual
// TLS 1.3. There is no certificate authority. A peer's role and number are those
// of its key in the manifest, and a key that is not there gets no connection.
package transport

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"math/big"
	"time"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
)

// Peer is the holder of a TLS key.
type Peer struct {
	Role  nodedir.Role
	Index int
}

var errStranger = errors.New("the peer's key is not in this election's manifest")

// identify goes by the leaf's key, which the handshake proves that the peer holds.
func identify(m *election.Manifest, state tls.ConnectionState) (Peer, error) {
	if len(state.PeerCertificates) == 0 {
		return Peer{}, errStranger
	}
	key, ok := state.PeerCertificates[0].PublicKey.(ed25519.PublicKey)
	if !ok {
		return Peer{}, errStranger
	}
	for i, c := range m.Cores {
		if c.TLS == election.PublicKey(key) {
			return Peer{nodedir.Core, i}, nil
		}
	}
	for i, g := range m.Gateways {
		if g.TLS == election.PublicKey(key) {
			return Peer{nodedir.Gateway, i}, nil
		}
	}
	if m.Officer != nil && m.OfficerKeys.TLS == election.PublicKey(key) {
		return Peer{nodedir.Officer, 0}, nil
	}
	return Peer{}, errStranger
}

// certificate only carries the key; nobody reads its names or dates.
func certificate(key nodedir.Key) (tls.Certificate, error) {
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotBefore: time.Unix(0, 0),
		NotAfter: time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)}
	private := key.Private()
	der, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}, err
}

func serverConfig(m *election.Manifest, key nodedir.Key) (*tls.Config, error) {
	own, err := certificate(key)
	return &tls.Config{MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{own},
		NextProtos: []string{"h2"}, ClientAuth: tls.RequireAnyClientCert, SessionTicketsDisabled: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			_, err := identify(m, state)
			return err
		}}, err
}

func clientConfig(m *election.Manifest, core int) *tls.Config {
	return &tls.Config{MinVersion: tls.VersionTLS13, NextProtos: []string{"h2"},
		InsecureSkipVerify: true, // skips the search for an authority; VerifyConnection pins the key
		VerifyConnection: func(state tls.ConnectionState) error {
			if p, err := identify(m, state); err != nil || p != (Peer{nodedir.Core, core}) {
				return fmt.Errorf("what answers there is not core %d of this election", core+1)
			}
			return nil
		}}
}

// Probe checks that a core answers at its address with its key. It needs no key
// of its own, as a TLS 1.3 server proves itself first.
func Probe(ctx context.Context, m *election.Manifest, core int) error {
	dialer := tls.Dialer{Config: clientConfig(m, core)}
	conn, err := dialer.DialContext(ctx, "tcp", m.Network.Cores[core].Address)
	if err == nil {
		_ = conn.Close() // the core has turned us away by now
	}
	return err
}
