// Package nodedir is the folder that set-up writes for each node and trustee. It holds the manifest, the node's
// identity and keys, the operator's settings, and the role's own data, which the role checks for itself.
//
// Start at [Open]. Holding a [Node] means that its identity is whole, and that its keys are those in the manifest.
package nodedir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

// The files that every folder has.
const (
	ManifestFile = "election.json"
	IdentityFile = "node.json"
	SettingsFile = "node.toml"
)

const identityFormat = 1

// Role is what a folder's holder does.
type Role string

// The roles.
const (
	Core    Role = "core"
	Board   Role = "board"
	Gateway Role = "gateway"
	Trustee Role = "trustee"
	Officer Role = "officer"
)

// Name is the folder's name for the node with this index from 0, as in "core-1". There is only one "officer".
func (r Role) Name(index int) string {
	if r == Officer {
		return string(r)
	}
	return fmt.Sprintf("%s-%d", r, index+1)
}

// Count is how many of this role the election has.
func (r Role) Count(m *election.Manifest) int {
	if r == Officer && m.Officer != nil {
		return 1
	}
	return map[Role]int{Core: len(m.Cores), Board: m.Boards, Gateway: len(m.Gateways), Trustee: len(m.Trustees)}[r]
}

// Identity is node.json: who the node is, and its secrets.
type Identity struct {
	Format      int          `json:"format"`
	Role        Role         `json:"role"`
	Number      int          `json:"number"` // from 1
	Fingerprint canon.Digest `json:"fingerprint"`
	Keys        Keys         `json:"keys"`
	// Data is a digest of the role's data, for roles that check theirs by one.
	Data     canon.Digest `json:"data,omitzero"`
	Checksum canon.Digest `json:"checksum"`
}

// Index is the node's place in the manifest's lists, from 0.
func (id Identity) Index() int { return id.Number - 1 }

// Name is the node's name, as in "core-1".
func (id Identity) Name() string { return id.Role.Name(id.Index()) }

// Tag is the start of the fingerprint. It tells elections apart in the names of folders, units and containers.
func (id Identity) Tag() string { return id.Fingerprint.String()[:8] }

// Encode is the content of node.json, to be written owner-only. It fills in
// the format, the fingerprint and the checksum.
func (id Identity) Encode(m *election.Manifest) ([]byte, error) {
	id.Format, id.Fingerprint = identityFormat, m.Fingerprint
	id.Checksum = id.checksum(m)
	data, err := json.MarshalIndent(id, "", "  ")
	return append(data, '\n'), err
}

func (id Identity) checksum(m *election.Manifest) canon.Digest {
	k := id.Keys
	var later []byte // the keys that format 1 lacks, so that its checksums stay as they were
	if k.Cancel != (Key{}) || k.Pepper != (Key{}) {
		later = slices.Concat(k.Cancel[:], k.Pepper[:])
	}
	if k.Mix != (Key{}) {
		later = append(later, k.Mix[:]...)
	}
	return canon.Hash(m.ID, "node", id.Fingerprint[:], k.Signing[:], k.TLS[:], k.Tag[:], k.MSK[:],
		k.Coin[:], k.Stamp[:], k.SSH[:], id.Data[:], []byte(id.Name()), later)
}

// ParseIdentity reads node.json and checks that it is whole and of this election.
func ParseIdentity(m *election.Manifest, data []byte) (Identity, error) {
	damaged := errors.New(IdentityFile + " is damaged; restore it from the copy that set-up made")
	var id Identity
	switch err := canon.ParseJSON(data, &id); {
	case id.Format > identityFormat:
		return Identity{}, fmt.Errorf("%s has format %d and this release reads format %d; use a newer ddemos",
			IdentityFile, id.Format, identityFormat)
	case err != nil:
		return Identity{}, damaged
	case id.Fingerprint != m.Fingerprint:
		return Identity{}, fmt.Errorf("%s is from another election than %s; use the files of one set-up only",
			IdentityFile, ManifestFile)
	case id.Format != identityFormat || id.Checksum != id.checksum(m),
		id.Number < 1 || id.Number > id.Role.Count(m) || !id.ownsItsKeys(m):
		return Identity{}, damaged
	}
	return id, nil
}

func (id Identity) ownsItsKeys(m *election.Manifest) bool {
	switch k := id.Keys; id.Role {
	case Core:
		return m.Cores[id.Index()].Signing == k.Signing.Public() && m.Cores[id.Index()].TLS == k.TLS.Public()
	case Gateway:
		return m.Gateways[id.Index()] == election.GatewayKeys{TLS: k.TLS.Public(), SSH: k.SSH.Public()}
	case Trustee:
		return m.Trustees[id.Index()] == k.Signing.Public()
	case Officer:
		return m.OfficerKeys == election.OfficerKeys{Signing: k.Signing.Public(), TLS: k.TLS.Public()}
	}
	return true
}

// Node is a folder whose manifest and identity have been checked.
type Node struct {
	Dir      string
	Manifest *election.Manifest
	Identity
}

// Path is the path of a file in the folder.
func (n *Node) Path(name ...string) string { return filepath.Join(n.Dir, filepath.Join(name...)) }

// Open checks the folder at dir.
func Open(dir string) (*Node, error) {
	data, err := os.ReadFile(filepath.Join(dir, IdentityFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is not a node's folder: it has no %s; give a folder that set-up wrote, such as OUT/core-1",
			dir, IdentityFile)
	} else if err != nil {
		return nil, err
	}
	m, err := election.LoadManifest(filepath.Join(dir, ManifestFile))
	if err != nil {
		return nil, err
	}
	id, err := ParseIdentity(m, data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	return &Node{dir, m, id}, nil
}

// Guests opens the cores' and boards' folders that lie inside a gateway's. That makes it a server's folder, which runs
// them all in one process.
func (n *Node) Guests() ([]*Node, error) {
	if n.Role != Gateway {
		return nil, nil
	}
	// Systemd gives a link to the folder, which the guests must not depend on.
	dir, err := filepath.EvalSymlinks(n.Dir)
	if err != nil {
		return nil, err
	}
	return inside(dir, n.Manifest, Core, Board)
}

// Find opens dir if it is a node's folder. If it is set-up's whole output, or a server's folder, Find opens the folders
// of these roles that are in it, a server's gateway first. No roles means all.
func Find(dir string, roles ...Role) ([]*Node, error) {
	if len(roles) == 0 {
		roles = []Role{Core, Board, Gateway, Trustee, Officer}
	}
	_, noIdentity := os.Stat(filepath.Join(dir, IdentityFile))
	_, noSettings := os.Stat(filepath.Join(dir, SettingsFile))
	_, noManifest := os.Stat(filepath.Join(dir, ManifestFile))
	// A folder with only one of the node's own files is a damaged node's folder, and Open says what it lacks.
	if noIdentity == nil || noSettings == nil || noManifest != nil {
		n, err := Open(dir)
		if err != nil {
			return nil, err
		}
		guests, err := n.Guests()
		wanted := slices.DeleteFunc(append([]*Node{n}, guests...), func(n *Node) bool {
			return !slices.Contains(roles, n.Role)
		})
		if len(wanted) == 0 {
			wanted = []*Node{n}
		}
		return wanted, err
	}
	m, err := election.LoadManifest(filepath.Join(dir, ManifestFile))
	if err != nil {
		return nil, err
	}
	nodes, err := inside(dir, m, roles...)
	if err == nil && len(nodes) == 0 {
		return nil, fmt.Errorf("%s holds no folder of a %s; if they are sealed, open them first", dir, roles[0])
	}
	return nodes, err
}

// inside opens the folders of these roles that dir holds.
func inside(dir string, m *election.Manifest, roles ...Role) (nodes []*Node, err error) {
	for _, role := range roles {
		for i := range role.Count(m) {
			sub := filepath.Join(dir, role.Name(i))
			if _, err := os.Stat(sub); errors.Is(err, fs.ErrNotExist) {
				continue
			}
			n, err := Open(sub)
			if err != nil {
				return nil, err
			}
			if n.Fingerprint != m.Fingerprint {
				return nil, fmt.Errorf("%s is from another election than %s; use the folders of one set-up only",
					sub, filepath.Join(dir, ManifestFile))
			}
			nodes = append(nodes, n)
		}
	}
	return nodes, nil
}
