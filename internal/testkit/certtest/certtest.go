// Package certtest makes certificate files for tests of HTTPS.
package certtest

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"math/big"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Files is a self-signed certificate for 127.0.0.1.
type Files struct {
	*x509.Certificate
	CertFile, KeyFile string
}

// Write writes a new cert.pem and key.pem in dir.
func Write(t testing.TB, dir string) Files {
	t.Helper()
	return write(t, dir, &x509.Certificate{NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}})
}

// AgedSerial is the serial number of what [WriteAged] writes.
const AgedSerial = "1"

// WriteAged writes one file with a key and a certificate for name, which has one of its 90 days left.
func WriteAged(t testing.TB, path, name string) {
	t.Helper()
	f := write(t, t.TempDir(), &x509.Certificate{SerialNumber: big.NewInt(1), DNSNames: []string{name},
		NotBefore: time.Now().AddDate(0, 0, -89), NotAfter: time.Now().AddDate(0, 0, 1)})
	key, keyErr := os.ReadFile(f.KeyFile)
	chain, chainErr := os.ReadFile(f.CertFile)
	if err := errors.Join(keyErr, chainErr, os.WriteFile(path, append(key, chain...), 0o600)); err != nil {
		t.Fatal(err)
	}
}

func write(t testing.TB, dir string, template *x509.Certificate) Files {
	t.Helper()
	public, private, keyErr := ed25519.GenerateKey(nil)
	der, signErr := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, encodeErr := x509.MarshalPKCS8PrivateKey(private)
	certificate, parseErr := x509.ParseCertificate(der)
	f := Files{certificate, filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem")}
	if err := errors.Join(keyErr, signErr, encodeErr, parseErr,
		os.WriteFile(f.CertFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o600),
		os.WriteFile(f.KeyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600)); err != nil {
		t.Fatal(err)
	}
	return f
}

// Client trusts this certificate alone.
func (f Files) Client() *http.Client {
	roots := x509.NewCertPool()
	roots.AddCert(f.Certificate)
	transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}
	return &http.Client{Transport: transport}
}
