package host

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"ddemos/authority"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/opsport"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/retry"
)

// pollEvery is how often a starting node is asked how it is.
const pollEvery = 250 * time.Millisecond

// Unpack opens a parcel in a place that only root can read. The parcel is a sealed or packed file, or a folder as
// set-up wrote it. What is not then given to [Host.Add] is erased by [Host.Close].
func (h *Host) Unpack(parcel string, key []byte, askPassphrase func() (string, error)) (*nodedir.Node, error) {
	dir := durable.NewDraft(filepath.Join(h.public, "incoming"))
	var err error
	if durable.IsDir(parcel) {
		err = copyFolder(parcel, dir)
	} else {
		_, _, err = authority.UnsealAsking(parcel, dir, key, askPassphrase)
	}
	if err != nil {
		return nil, err
	}
	n, err := nodedir.Open(dir)
	if err == nil && (n.Role == nodedir.Trustee || n.Role == nodedir.Officer) {
		return nil, exit.Usagef(`%s is for %s, who runs no node, and it belongs on no server; `+
			`open it on your own computer with "ddemos unseal"`, parcel, n.Name())
	}
	return n, err
}

func copyFolder(from, to string) error {
	n, err := nodedir.Open(from)
	if err != nil {
		return exit.Usagef("%w", err)
	}
	if slices.ContainsFunc(Nodes(n), func(n *nodedir.Node) bool { return len(durable.Named(n.Dir, "journal")) > 0 }) {
		return exit.Usagef("%s is a core that has run, and must never exist twice; "+
			`stop it, make a parcel with "ddemos pack", install that, and erase the old folder`, from)
	}
	source := os.DirFS(from)
	return fs.WalkDir(source, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			return durable.MkdirAll(filepath.Join(to, path), 0o700)
		}
		file, err := source.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		return durable.Write(filepath.Join(to, path), 0o600, func(w io.Writer) error {
			_, err := io.Copy(w, file)
			return err
		})
	})
}

// Installed finds the folder that this node of this election already has here, under whatever name.
func (h *Host) Installed(n *nodedir.Node) (Instance, bool) {
	for _, in := range h.Instances() {
		if in.Node != nil && in.Node.Fingerprint == n.Fingerprint && in.Node.Name() == n.Name() {
			return in, true
		}
	}
	return Instance{}, false
}

// Add gives an unpacked folder its place. It never replaces a folder: a core's holds promises that no parcel does.
func (h *Host) Add(n *nodedir.Node) (Instance, error) {
	name := Label(n) + "-" + n.Tag()
	dir := filepath.Join(h.public, name)
	for _, taken := range []string{dir, filepath.Join(h.private, name)} {
		if _, err := os.Stat(taken); err == nil {
			return Instance{}, fmt.Errorf(`%s exists but does not open as %s, and is never replaced; `+
				`"ddemos check" names what to restore`, taken, n.Name())
		}
	}
	_ = os.Remove(dir) // a link that leads nowhere
	if err := errors.Join(os.Rename(n.Dir, dir), durable.SyncDir(h.public)); err != nil {
		return Instance{}, err
	}
	placed, err := nodedir.Open(dir)
	return Instance{Name: name, Dir: dir, Node: placed}, err
}

// Start has the instance run, now and whenever the machine starts, and waits until it answers. It returns the address
// of its operator's port. A node that runs already is not restarted, and one whose ports clash is not started.
func (h *Host) Start(ctx context.Context, in Instance) (operator string, err error) {
	running := in.property(ctx, "ActiveState") == "active"
	if operator, err = h.claimPorts(ctx, in, running); err != nil {
		return "", err
	}
	if link := h.Path(in); in.Dir != link {
		target, _ := filepath.Rel(h.public, in.Dir) // both are absolute
		if err := os.Symlink(target, link); err != nil {
			return "", err
		}
	}
	wasEnabled := in.Enabled(ctx)
	if _, err = systemctl(ctx, "enable", "--now", in.Unit()); err == nil {
		err = awaitAnswer(ctx, in, operator)
	}
	if err == nil || ctx.Err() != nil {
		return operator, err
	}
	err = fmt.Errorf("%w. Its log ends:\n%s", err, in.lastWords(ctx))
	if !wasEnabled {
		_, stopping := systemctl(ctx, "disable", "--now", in.Unit())
		err = errors.Join(err, stopping)
	}
	return "", fmt.Errorf("%w\nMend that, and run this again", err)
}

// awaitAnswer has no time limit, since a node checks its whole folder before it answers.
func awaitAnswer(ctx context.Context, in Instance, operator string) error {
	for {
		err := opsport.Probe(ctx, operator)
		if _, alive := errors.AsType[opsport.Alive](err); alive || err == nil {
			return nil
		}
		if !retry.Sleep(ctx, pollEvery) {
			return fmt.Errorf("interrupted while %s was starting; it goes on by itself", in.Name)
		}
		if in.property(ctx, "SubState") != "running" {
			return fmt.Errorf("%s does not start", in.Name)
		}
	}
}

// AwaitReady waits for up to this long until the node at this operator's port is ready. If it is not, the error says
// why, and is one to try again after.
func AwaitReady(ctx context.Context, operator string, patience time.Duration) error {
	for deadline := time.Now().Add(patience); ; {
		if err := opsport.Probe(ctx, operator); err == nil || time.Now().After(deadline) || !retry.Sleep(ctx, pollEvery) {
			return err
		}
	}
}
