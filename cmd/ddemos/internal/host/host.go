// Package host installs nodes on this machine under the package's systemd unit, and retires them. Any number of
// elections can be installed side by side, since a node's name here ends in the start of its election's fingerprint.
//
// Start at [Open]. An installation is [Host.Unpack], [Host.Add] and [Host.Start]; its end is [Host.Retire].
package host

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"ddemos/authority"
	"ddemos/internal/messages"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// KeyFile is where the machine's operator keeps the key that her parcels are sealed to.
const KeyFile = "/etc/ddemos/holder.key"

// Host is this machine. Only one is open at a time.
type Host struct {
	// A folder is put in public. When it first runs, systemd moves it to private and leaves a link.
	public, private string
	lock            *os.File
}

// Open checks that nodes can be installed here, and erases what an interrupted command left. Close it afterwards.
func Open(ctx context.Context) (*Host, error) {
	h := &Host{public: "/var/lib/ddemos", private: "/var/lib/private/ddemos"}
	if !durable.IsDir("/run/systemd/system") {
		return nil, exit.Usagef(`this machine does not run systemd; use "ddemos unseal" and then "ddemos run" or ` +
			`"ddemos deploy"`)
	}
	if os.Geteuid() != 0 {
		return nil, exit.Usagef("this needs root; run it with sudo")
	}
	if _, err := systemctl(ctx, "cat", "ddemos@.service"); err != nil {
		return nil, exit.Usagef("the unit ddemos@.service is missing; install the Debian package, which has it")
	}
	err := durable.MkdirAll(h.public, 0o755)
	if err == nil {
		h.lock, err = lock(h.public)
	}
	if err != nil {
		return nil, err
	}
	if err := h.sweep(ctx); err != nil {
		return nil, errors.Join(err, h.lock.Close())
	}
	return h, nil
}

// Close erases a folder that was unpacked but not added, and lets the next command in.
func (h *Host) Close() error { return errors.Join(h.sweep(context.Background()), h.lock.Close()) }

// sweep erases the folders that are on their way in or out.
func (h *Host) sweep(ctx context.Context) error {
	return durable.Erase(ctx, slices.Concat(durable.Named(h.public, durable.DraftPrefix),
		durable.Named(h.private, durable.DraftPrefix))...)
}

// Instance is a node's folder on this machine.
type Instance struct {
	// Name is the folder's, as in "core-2-3fa9c1d2".
	Name string
	Dir  string
	// Node is nil if the folder does not open, and Damage says why.
	Node   *nodedir.Node
	Damage error
}

// Nodes lists the node in a folder and, if that is a server's, its guests. Starting it reports a damaged guest.
func Nodes(n *nodedir.Node) []*nodedir.Node {
	guests, _ := n.Guests()
	return append([]*nodedir.Node{n}, guests...)
}

// Label is what an operator calls the folder: its node's name, or "server".
func Label(n *nodedir.Node) string {
	if len(Nodes(n)) > 1 {
		return string(authority.Server)
	}
	return n.Name()
}

// HasCore reports whether a core runs from the folder.
func HasCore(n *nodedir.Node) bool {
	return slices.ContainsFunc(Nodes(n), func(n *nodedir.Node) bool { return n.Role == nodedir.Core })
}

// Unit is the name of the instance for systemctl and journalctl.
func (in Instance) Unit() string { return "ddemos@" + in.Name }

// Path is where the unit, and the operator, look for the instance's folder.
func (h *Host) Path(in Instance) string { return filepath.Join(h.public, in.Name) }

// Instances lists the nodes' folders, also those that were put here by hand or have lost their link.
func (h *Host) Instances() (all []Instance) {
	for _, dir := range slices.Concat(durable.Named(h.public, ""), durable.Named(h.private, "")) {
		in := Instance{Name: filepath.Base(dir), Dir: dir}
		listed := slices.ContainsFunc(all, func(other Instance) bool { return other.Name == in.Name })
		if listed || strings.HasPrefix(in.Name, ".") || len(durable.Named(dir, "node.")) == 0 {
			continue
		}
		in.Node, in.Damage = nodedir.Open(dir)
		all = append(all, in)
	}
	return all
}

// Find gives the instance with this name or folder, or the only one of the node with this name. An empty name stands
// for the only instance.
func (h *Host) Find(name string) (Instance, error) {
	var found []Instance
	var list strings.Builder
	for _, in := range h.Instances() {
		if in.Name == name || in.Dir == filepath.Clean(name) {
			return in, nil
		}
		title := "(damaged)"
		if in.Node != nil {
			title = messages.ForTerminal(in.Node.Manifest.Title)
		}
		if name == "" || in.Node != nil && strings.EqualFold(Label(in.Node), name) {
			found = append(found, in)
		}
		fmt.Fprintf(&list, "\n  %s  %s", in.Name, title)
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case list.Len() == 0:
		return Instance{}, exit.Usagef("no node is installed on this machine")
	}
	return Instance{}, exit.Usagef("give the whole name of one of the nodes on this machine:%s", &list)
}
