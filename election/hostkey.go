package election

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"

	"ddemos/internal/crypto/canon"
)

// SSHFingerprint is the host key as an SSH client shows it on first connection: "SHA256:" and so on.
func (g GatewayKeys) SSHFingerprint() string {
	// The key's wire form, from RFC 8709.
	sum := sha256.Sum256(append([]byte("\x00\x00\x00\x0bssh-ed25519\x00\x00\x00\x20"), g.SSH[:]...))
	return "SHA256:" + base64.RawStdEncoding.EncodeToString(sum[:])
}

type gatewayJSON struct {
	TLS            PublicKey `json:"tls"`
	SSH            PublicKey `json:"ssh"`
	SSHFingerprint string    `json:"ssh_fingerprint"`
}

// MarshalJSON adds the host key's fingerprint, for people to compare.
func (g GatewayKeys) MarshalJSON() ([]byte, error) {
	return json.Marshal(gatewayJSON{g.TLS, g.SSH, g.SSHFingerprint()})
}

// UnmarshalJSON refuses a fingerprint that is not the key's: the manifest's hash covers only the key.
func (g *GatewayKeys) UnmarshalJSON(data []byte) error {
	var read gatewayJSON
	if err := canon.ParseJSON(data, &read); err != nil {
		return fmt.Errorf("a gateway's keys: %w", err)
	}
	*g = GatewayKeys{TLS: read.TLS, SSH: read.SSH}
	if read.SSHFingerprint != g.SSHFingerprint() {
		return errors.New("a gateway's ssh_fingerprint is not that of its ssh key")
	}
	return nil
}
