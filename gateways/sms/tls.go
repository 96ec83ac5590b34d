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
		return nil, errors.New("cert_file and key_file go together; give both")
	}
	pair, err := tls.LoadX509KeyPair(settings.InFolder(dir, certFile), settings.InFolder(dir, keyFile))
	if err != nil {
		return nil, fmt.Errorf("cert_file and key_file: %w; give a certificate and its key, in PEM form", err)
	}
	return []tls.Certificate{pair}, nil
}

// clientTLS trusts ca_file if there is one, and otherwise the system's roots.
func clientTLS(c settings.Carrier, host, dir string) (*tls.Config, error) {
	certificates, err := loadKeyPair(c.CertFile, c.KeyFile, dir)
	config := &tls.Config{ServerName: host, Certificates: certificates, MinVersion: tls.VersionTLS12}
	if err != nil || c.CAFile == "" {
		return config, err
	}
	roots, err := os.ReadFile(settings.InFolder(dir, c.CAFile))
	if err != nil {
		return nil, fmt.Errorf("ca_file: %w", err)
	}
	config.RootCAs = x509.NewCertPool()
	if !config.RootCAs.AppendCertsFromPEM(roots) {
		return nil, fmt.Errorf("ca_file: %s holds no certificate; give one in PEM form", c.CAFile)
	}
	return config, nil
}
