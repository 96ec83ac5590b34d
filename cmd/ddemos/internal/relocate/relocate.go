// Package relocate gives a node a new address in copies of election.json. Addresses are outside the fingerprint, so
// ballots and keys stay as they are. Start at [Move].
package relocate

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/voting/transport"
)

// Report tells what Move did.
type Report struct {
	Role        nodedir.Role
	Address     string
	Fingerprint election.Digest
	// HasOfficer means that the election has an officer, who needs the nodes' addresses too.
	HasOfficer bool
	// Written lists the copies of election.json that hold the address now.
	Written, Remarks []string
}

// holding is one election.json, and the folder that it is part of, if any.
type holding struct {
	path      string
	old, next *election.Manifest
	node      *nodedir.Node
}

// Move puts the node of this name at address in each place: an election.json, any folder that set-up wrote, or
// its whole output. It writes nothing unless the change suits them all, and may be repeated after an interruption.
func Move(name, address string, places []string) (r Report, err error) {
	holdings, err := find(places)
	if err != nil {
		return r, exit.Usagef("%w", err)
	}
	first := holdings[0]
	role, index, err := lookUp(first.old, name)
	if err != nil {
		return r, err
	}
	for _, h := range holdings {
		if h.old.Fingerprint != first.old.Fingerprint {
			return r, exit.Usagef("%s and %s are from two elections; give the files of one", first.path, h.path)
		}
		if _, err = transport.Addresses(h.old); err == nil {
			h.next, err = moved(h.old, role, index, strings.TrimSpace(address))
		}
		if err != nil {
			return r, exit.Usagef("%s: %w", h.path, err)
		}
	}
	r = Report{Role: role, Address: describe(first.next.Network, role, index), Fingerprint: first.next.Fingerprint,
		HasOfficer: first.next.Officer != nil}
	if old, next := first.old.Network.BallotPageURL(), first.next.Network.BallotPageURL(); first.old.Links && old != next {
		r.Remarks = append(r.Remarks, fmt.Sprintf("links already sent, and those in links.csv, still open %s; keep that "+
			"address serving the page until voters have checked their ballots. Ballots printed or mailed from now on open %s",
			old, next))
	}
	for _, h := range holdings {
		// node.toml goes first: the lines to change in it are worked out from the old election.json.
		if h.node != nil && h.node.Name() == role.Name(index) {
			remarks, err := relisten(h.node, h.next.Network)
			r.Remarks = append(r.Remarks, remarks...)
			if err != nil {
				return r, err
			}
		}
		data, err := h.next.Encode()
		if err == nil {
			err = replace(h.path, data)
		}
		if err != nil {
			return r, fmt.Errorf("%w; mend that, and give the same command again", err)
		}
		r.Written = append(r.Written, h.path)
	}
	return r, nil
}

func lookUp(m *election.Manifest, name string) (nodedir.Role, int, error) {
	var known []string
	for _, role := range []nodedir.Role{nodedir.Core, nodedir.Board, nodedir.Gateway} {
		for i := range role.Count(m) {
			if strings.EqualFold(name, role.Name(i)) {
				return role, i, nil
			}
			known = append(known, role.Name(i))
		}
	}
	return "", 0, exit.Usagef("the election has no node %q; it has %s", name, strings.Join(known, ", "))
}

func find(places []string) (holdings []*holding, err error) {
	for _, place := range places {
		path, dir := place, filepath.Dir(place)
		info, err := os.Stat(place)
		if err == nil && info.IsDir() {
			path, dir = filepath.Join(place, nodedir.ManifestFile), place
		}
		h := &holding{path: path}
		if h.old, err = election.LoadManifest(path); errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%w; give an election.json, a node's folder or set-up's output", err)
		} else if err != nil {
			return nil, err
		}
		holdings = append(holdings, h)
		if n, err := nodedir.Open(dir); err == nil && filepath.Base(path) == nodedir.ManifestFile {
			h.node = n
		}
		// A server's folder is a gateway's, with other folders inside.
		if h.node == nil && dir == place || h.node != nil && h.node.Role == nodedir.Gateway {
			inner, err := foldersIn(dir, h.old)
			if err != nil {
				return nil, err
			}
			holdings = append(holdings, inner...)
		}
	}
	return holdings, nil
}

// foldersIn opens the folders that are still in set-up's output, if any are.
func foldersIn(out string, m *election.Manifest) (holdings []*holding, err error) {
	for _, role := range []nodedir.Role{nodedir.Core, nodedir.Board, nodedir.Gateway, nodedir.Trustee, nodedir.Officer} {
		for i := range role.Count(m) {
			dir := filepath.Join(out, role.Name(i))
			if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
				continue
			}
			n, err := nodedir.Open(dir)
			if err != nil {
				return nil, err
			}
			holdings = append(holdings, &holding{path: n.Path(nodedir.ManifestFile), old: n.Manifest, node: n})
		}
	}
	return holdings, nil
}

// replace keeps the file's mode and owner: root may be acting for the node's own user.
func replace(path string, data []byte) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if err := durable.WriteFile(path, data, info.Mode().Perm()); err != nil {
		return err
	}
	if id, ok := durable.OwnerOf(info); ok && id.User != os.Geteuid() {
		return os.Chown(path, id.User, id.Group)
	}
	return nil
}
