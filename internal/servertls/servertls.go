// Package servertls serves HTTPS from the files that tls_cert and tls_key name.
package servertls

import (
	"crypto/tls"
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

// New offers HTTP/1.1 alone: one request at a time on a connection keeps limits simple.
func New(certFile, keyFile string, log *zap.Logger) (*tls.Config, error) {
	c := &certificate{certFile: certFile, keyFile: keyFile, log: log}
	if err := c.load(); err != nil {
		return nil, fmt.Errorf("tls_cert, tls_key: %w; name a PEM certificate chain and its private key", err)
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, NextProtos: []string{"http/1.1"}, GetCertificate: c.get}, nil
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
	if time.Since(c.read) >= rereadAfter {
		if err := c.load(); err != nil {
			c.log.Warn("keeping the old certificate: check tls_cert and tls_key", zap.Error(err))
		}
	}
	return c.current, nil
}
