package sms

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"

	"ddemos/internal/settings"
)

// loadKeyPair returns no certificate if neither file is named.
func loadKeyPair(certFile, keyFile, dir string) ([]tls.Certificate, error) {
	if certFile == "" && keyFile == "" {
		return nil, nil
	}
	if certFile == "" || keyFile == "" {
		return nil, errors.New("certificate and key go together; give both")
	}
	pair, err := tls.LoadX509KeyPair(settings.InFolder(dir, certFile), settings.InFolder(dir, keyFile))
	if err != nil {
		return nil, fmt.Errorf("certificate and key: %w; give a certificate and its key, in PEM form", err)
	}
	return []tls.Certificate{pair}, nil
}

// clientTLS trusts ca_certificate if there is one, and otherwise the system's roots.
func clientTLS(c settings.Carrier, host, dir string) (*tls.Config, error) {
	certificates, err := loadKeyPair(c.Certificate, c.Key, dir)
	config := &tls.Config{ServerName: host, Certificates: certificates, MinVersion: tls.VersionTLS12}
	if err != nil || c.CACertificate == "" {
		return config, err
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
