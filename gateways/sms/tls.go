package sms

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"

	"go.uber.org/zap"

	"ddemos/internal/node/settings"
	"ddemos/internal/sys/certfile"
)

// ownTLS presents our certificate, and picks up renewed files. It is nil if neither file is named.
func ownTLS(certificate, key, dir string, log *zap.Logger) (*tls.Config, error) {
	if certificate == "" && key == "" {
		return nil, nil
	}
	if certificate == "" || key == "" {
		return nil, errors.New("certificate and key go together; give both")
	}
	config, err := certfile.Config(settings.InFolder(dir, certificate), settings.InFolder(dir, key), log)
	if err != nil {
		return nil, err
	}
	config.NextProtos = nil // this is not HTTP
	return config, nil
}

// clientTLS trusts ca_certificate if there is one, and otherwise the system's roots.
func clientTLS(c settings.Carrier, host, dir string, log *zap.Logger) (*tls.Config, error) {
	own, err := ownTLS(c.Certificate, c.Key, dir, log)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
	if own != nil {
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			return own.GetCertificate(nil)
		}
	}
	if c.CACertificate == "" {
		return config, nil
	}
	roots, err := os.ReadFile(settings.InFolder(dir, c.CACertificate))
	if err != nil {
		return nil, fmt.Errorf("ca_certificate: %w", err)
	}
	config.RootCAs = x509.NewCertPool()
	if !config.RootCAs.AppendCertsFromPEM(roots) {
		return nil, fmt.Errorf("ca_certificate: %s holds no certificate; give one in PEM form", c.CACertificate)
	}
	return config, nil
}
