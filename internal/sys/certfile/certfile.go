// Package certfile serves HTTPS from certificate files that may be renewed at any time: by the operator ([Config]),
// or by the server itself, through ACME ([Keeper]).
package certfile

import (
	"crypto/tls"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap"
)

// rereadAfter is how soon a renewed certificate is in use.
const rereadAfter = time.Minute

// certificate follows its files, because an election can outlast a certificate.
type certificate struct {
	certFile, keyFile string
	log               *zap.Logger

	mu      sync.Mutex
	current *tls.Certificate
	read    time.Time
}

// Config reads two PEM files. It offers HTTP/1.1 alone, so a limit on connections also limits requests.
func Config(certFile, keyFile string, log *zap.Logger) (*tls.Config, error) {
	c := &certificate{certFile: certFile, keyFile: keyFile, log: log}
	if err := c.load(); err != nil {
		return nil, fmt.Errorf("certificate, key: %w; name a PEM certificate chain and its private key", err)
	}
	return c.config(), nil
}

func (c *certificate) config() *tls.Config {
	return &tls.Config{MinVersion: tls.VersionTLS12, NextProtos: []string{"http/1.1"}, GetCertificate: c.get}
}

func (c *certificate) load() error {
	c.read = time.Now()
	pair, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
	if err == nil {
		c.current = &pair
	}
	return err
}

func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.current == nil {
		return nil, errors.New("the certificate has not been issued yet")
	}
	if time.Since(c.read) >= rereadAfter {
		if err := c.load(); err != nil {
			c.log.Warn("keeping the old certificate: check the files that certificate and key name", zap.Error(err))
		}
	}
	return c.current, nil
}
