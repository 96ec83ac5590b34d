package election

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/sys/textfile"
)

// MaxManifestSize is the most bytes that election.json may have.
const MaxManifestSize = 64 << 20

// ErrFingerprint means that a manifest does not hash to the fingerprint in it.
var ErrFingerprint = errors.New(
	"the manifest does not match its fingerprint: it was changed after set-up; get a fresh copy")

// Manifest is an election's public description, election.json. All but Network
// is covered by the fingerprint that each ballot shows.
type Manifest struct {
	Format      int    `json:"format"`
	Fingerprint Digest `json:"fingerprint"`
	Layout
	Cores    []CoreKeys    `json:"cores"`
	Boards   int           `json:"boards"`
	Gateways []GatewayKeys `json:"gateways"`
	// Trustees holds each trustee's signing key; Threshold of them open the tally.
	Trustees  []PublicKey `json:"trustees"`
	Threshold int         `json:"threshold"`
	// OfficerKeys is zero if there is no officer.
	OfficerKeys OfficerKeys `json:"officer_keys,omitzero"`
	// MixKey is the Feldman points of the key that the trustees share, if a question is mixed. The first is the public
	// key.
	MixKey []Point `json:"mix_key,omitempty"`
	MSK    MSK     `json:"msk"`
	// Root is the Merkle root of the boards' chunks.
	Root    Digest  `json:"root"`
	Network Network `json:"network,omitzero"`
}

// CoreKeys are one core's public keys.
type CoreKeys struct {
	Signing PublicKey `json:"signing"`
	TLS     PublicKey `json:"tls"`
	// Coin checks the core's shares of the common coin.
	Coin Point `json:"coin"`
}

// GatewayKeys are one gateway's public keys.
type GatewayKeys struct {
	TLS PublicKey `json:"tls"`
	SSH PublicKey `json:"ssh"`
}

// MSK fixes the key under which the boards hold the secrets.
type MSK struct {
	Hash Digest `json:"hash"`
	Salt Salt   `json:"salt"`
	// Feldman checks the cores' shares: one point per coefficient.
	Feldman []Point `json:"feldman"`
}

// Faults is f: how many of n cores may be Byzantine.
func Faults(n int) int { return (n - 1) / 3 }

// Quorum is N-f for n cores.
func Quorum(n int) int { return n - Faults(n) }

// Faults is f: how many cores may be Byzantine.
func (m *Manifest) Faults() int { return Faults(len(m.Cores)) }

// Quorum is N-f.
func (m *Manifest) Quorum() int { return Quorum(len(m.Cores)) }

// BoardMajority is how many of all the boards must agree.
func (m *Manifest) BoardMajority() int { return m.Boards/2 + 1 }

// Finish sets the format and the fingerprint of a filled-in manifest, and checks it.
func (m *Manifest) Finish() error {
	m.Format, m.Opens, m.Closes = m.format(), m.Opens.Truncate(time.Second), m.Closes.Truncate(time.Second)
	if err := m.check(); err != nil {
		return err
	}
	m.Fingerprint = m.hash()
	return nil
}

// Encode is the content of election.json.
func (m *Manifest) Encode() ([]byte, error) {
	data, err := json.MarshalIndent(m, "", "  ")
	return append(data, '\n'), err
}

// WithoutNetwork is the manifest as the record holds it.
func (m *Manifest) WithoutNetwork() *Manifest {
	bare := *m
	bare.Network = Network{}
	return &bare
}

// LoadManifest reads and checks election.json.
func LoadManifest(path string) (*Manifest, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, MaxManifestSize+1))
	if err != nil {
		return nil, fmt.Errorf("%w; give the file election.json that set-up wrote", err)
	}
	m, err := ParseManifest(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// ParseManifest checks a manifest, its fingerprint included. It takes a copy that an editor saved in another encoding
// or with other white space, but none in which two readers could find different values.
func ParseManifest(data []byte) (*Manifest, error) {
	if len(data) > MaxManifestSize {
		return nil, fmt.Errorf("a manifest has at most %d bytes", MaxManifestSize)
	}
	// An editor or a shell may have added a byte-order mark, or saved it as UTF-16.
	data = textfile.Decode(data)
	var version struct{ Format int }
	if err := json.Unmarshal(data, &version); err != nil || version.Format < 1 {
		return nil, errors.New("not a manifest; give the file election.json that set-up wrote")
	}
	if version.Format > NewestFormat {
		return nil, fmt.Errorf("the manifest has format %d and this release reads formats up to %d; use a newer ddemos",
			version.Format, NewestFormat)
	}
	m := new(Manifest)
	if err := canon.ParseJSON(data, m, "network"); err != nil {
		return nil, fmt.Errorf("damaged manifest: %w; get a fresh copy", err)
	}
	if m.Format != m.format() {
		// The fingerprint of format 1 does not cover the later fields, so it would not show one that was slipped in.
		return nil, fmt.Errorf("%w (it says format %d and has the fields of format %d)", ErrFingerprint, m.Format, m.format())
	}
	if m.hash() != m.Fingerprint {
		return nil, ErrFingerprint
	}
	if err := m.check(); err != nil {
		return nil, fmt.Errorf("unusable manifest: %w", err)
	}
	return m, nil
}

func (m *Manifest) check() error {
	if err := m.Layout.check(); err != nil {
		return err
	}
	if err := m.checkQuorums(); err != nil {
		return err
	}
	if err := checkCounts(len(m.Cores), m.Boards, len(m.Gateways), len(m.Trustees), m.Threshold); err != nil {
		return err
	}
	if len(m.MSK.Feldman) != m.Quorum() {
		return fmt.Errorf("msk: %d Feldman points where a quorum needs %d", len(m.MSK.Feldman), m.Quorum())
	}
	if m.Opens.Nanosecond() != 0 || m.Closes.Nanosecond() != 0 {
		return errors.New("opens or closes has a fraction of a second, which the fingerprint does not cover")
	}
	if err := m.checkKeys(); err != nil {
		return err
	}
	return m.Network.fits(len(m.Cores), m.Boards, len(m.Gateways))
}

func checkCounts(cores, boards, gateways, trustees, threshold int) error {
	switch {
	case cores < 1 || cores > MaxCores:
		return fmt.Errorf("core: found %d; an election has from 1 to %d", cores, MaxCores)
	case boards < 1 || boards > MaxBoards:
		return fmt.Errorf("board: found %d; an election has from 1 to %d", boards, MaxBoards)
	case gateways < 1 || gateways > MaxGateways:
		return fmt.Errorf("gateway: found %d; an election has from 1 to %d", gateways, MaxGateways)
	case trustees < 1 || trustees > MaxTrustees:
		return fmt.Errorf("trustees.count: %d is not from 1 to %d", trustees, MaxTrustees)
	case threshold > trustees || 2*threshold <= trustees:
		return fmt.Errorf("trustees.threshold: %d must be more than half of count (%d) and no more than all; "+
			"write from %d to %d",
			threshold, trustees, trustees/2+1, trustees)
	}
	return nil
}
