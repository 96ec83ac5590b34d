package console

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/hkdf"
	"crypto/rsa"
	"crypto/sha256"
	"fmt"
	"math/big"
	"net/http"
	"strconv"

	gossh "golang.org/x/crypto/ssh"
)

// A gateway's folder and the manifest hold one host key, of type Ed25519. For clients too old to know that type, this
// file derives an ECDSA and an RSA key from its seed, so every start and every replica has the same three keys.
//
// Voters' computers remember these keys, so the derivation must never change. It therefore uses only HKDF and
// arithmetic, and none of Go's key generators, which may read their randomness differently in any release.

const (
	rsaPrimeBytes = 128 // for a 2,048-bit key, the size that every old client takes
	rsaExponent   = 65537
)

// HostKey is the public half of one of a gateway's SSH host keys, as a client shows it on first connection.
type HostKey struct {
	// Type is "ED25519", "ECDSA" or "RSA".
	Type string
	// Fingerprint is "SHA256:" and so on.
	Fingerprint string
}

func (k HostKey) String() string { return k.Type + " " + k.Fingerprint }

// HostKeys lists an SSH server's keys, the manifest's first. A telnet server has none.
func (s *Server) HostKeys() []HostKey {
	var keys []HostKey
	for i, signer := range s.signers {
		keys = append(keys, HostKey{[]string{"ED25519", "ECDSA", "RSA"}[i], gossh.FingerprintSHA256(signer.PublicKey())})
	}
	return keys
}

// ServeHostKeys publishes [Server.HostKeys] as plain text, a key to a line.
func (s *Server) ServeHostKeys(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	for _, key := range s.HostKeys() {
		fmt.Fprintln(w, key)
	}
}

// hostSigners gives the Ed25519, ECDSA and RSA keys, in that order. The RSA key never signs with SHA-1.
func hostSigners(key ed25519.PrivateKey) ([]gossh.Signer, error) {
	if len(key) != ed25519.PrivateKeySize {
		return nil, fmt.Errorf("it has %d bytes, not %d", len(key), ed25519.PrivateKeySize)
	}
	modern, err := gossh.NewSignerFromSigner(key)
	if err != nil {
		return nil, err
	}
	curve, err := gossh.NewSignerFromSigner(deriveECDSA(key.Seed()))
	if err != nil {
		return nil, err
	}
	anyHash, err := gossh.NewSignerFromSigner(deriveRSA(key.Seed()))
	if err != nil {
		return nil, err
	}
	sha2, err := gossh.NewSignerWithAlgorithms(anyHash.(gossh.AlgorithmSigner),
		[]string{gossh.KeyAlgoRSASHA512, gossh.KeyAlgoRSASHA256})
	return []gossh.Signer{modern, curve, sha2}, err
}

// candidate is the bytes of one try at a secret number. Each name and try gives bytes that tell nothing of the others.
func candidate(seed []byte, name string, try, size int) []byte {
	// HKDF fails only for sizes far beyond ours.
	bytes, _ := hkdf.Key(sha256.New, seed, nil, "ddemos ssh host key "+name+" "+strconv.Itoa(try), size)
	return bytes
}

// deriveECDSA takes the first candidate that is a valid scalar of P-256.
func deriveECDSA(seed []byte) *ecdsa.PrivateKey {
	for try := 0; ; try++ {
		if key, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), candidate(seed, "ecdsa", try, 32)); err == nil {
			return key
		}
	}
}

func deriveRSA(seed []byte) *rsa.PrivateKey {
	p, q, one := derivePrime(seed, "rsa p"), derivePrime(seed, "rsa q"), big.NewInt(1)
	totient := new(big.Int).Mul(new(big.Int).Sub(p, one), new(big.Int).Sub(q, one))
	key := &rsa.PrivateKey{PublicKey: rsa.PublicKey{N: new(big.Int).Mul(p, q), E: rsaExponent},
		D: new(big.Int).ModInverse(big.NewInt(rsaExponent), totient), Primes: []*big.Int{p, q}}
	key.Precompute()
	return key
}

// derivePrime takes the first candidate that is a prime and suits the exponent. Its two highest bits are set, so that
// the product of two has the full size, and so is its lowest.
func derivePrime(seed []byte, name string) *big.Int {
	for try := 0; ; try++ {
		bytes := candidate(seed, name, try, rsaPrimeBytes)
		bytes[0] |= 0xc0
		bytes[len(bytes)-1] |= 1
		p := new(big.Int).SetBytes(bytes)
		if new(big.Int).Mod(p, big.NewInt(rsaExponent)).Int64() != 1 && p.ProbablyPrime(4) {
			return p
		}
	}
}
