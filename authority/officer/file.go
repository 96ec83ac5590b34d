package officer

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"ddemos/authority/ballots"
	"ddemos/authority/internal/ballotfile"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// This file is the way of a spare that leaves as a file.

// target gives the file's full path, and whether an earlier run has already written this spare there.
func (h *handout) target() (path string, written bool, err error) {
	if h.File == "" {
		return h.freshName()
	}
	if path, err = filepath.Abs(h.File); err != nil {
		return "", false, err
	}
	switch _, err := os.Lstat(path); {
	case h.isInside(filepath.Dir(path)):
		return "", false, exit.Usagef("%s is inside the officer's folder, which must keep no ballot that was given out; "+
			"give --out another place", h.File)
	case err == nil && !h.wrote(path):
		return "", false, exit.Usagef("%s exists already, and is never overwritten; give --out another name", h.File)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return "", false, exit.Usagef("%w; give --out another name", err)
	default:
		return path, err == nil, nil
	}
}

// freshName is target in the working directory or, if that is in the officer's folder, just outside that.
func (h *handout) freshName() (path string, written bool, err error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", false, err
	}
	for h.isInside(dir) && filepath.Dir(dir) != dir {
		dir = filepath.Dir(dir)
	}
	extension := strings.ToLower(cmp.Or(h.Print.Format, "pdf"))
	for n, suffix := 2, ""; ; n, suffix = n+1, fmt.Sprint("-", n) {
		path = filepath.Join(dir, fmt.Sprintf("ballot-%d%s.%s", h.spare, suffix, extension))
		if _, err := os.Lstat(path); err != nil || h.wrote(path) {
			return path, err == nil, nil
		}
	}
}

// isInside reports whether dir is the officer's folder or lies within it, by whatever links it is reached.
func (o *Officer) isInside(dir string) bool {
	own, err := os.Stat(o.node.Dir)
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		dir = resolved
	}
	for child := ""; err == nil && dir != child; child, dir = dir, filepath.Dir(dir) {
		if info, err := os.Stat(dir); err == nil && os.SameFile(info, own) {
			return true
		}
	}
	return false
}

// wrote reports whether the file is one that this act wrote. It goes by content.
func (h *handout) wrote(path string) bool {
	if info, err := os.Lstat(path); h.act == nil || err != nil || !info.Mode().IsRegular() {
		return false
	}
	sum := ballotfile.SumOf(path)
	return sum != "" && slices.ContainsFunc(h.act.exits, func(e entry) bool { return e.Sum == sum })
}

// checkTarget tries whether a file can be made there.
func (h *handout) checkTarget() error {
	path, _, err := h.target()
	if err != nil {
		return err
	}
	draft := durable.NewDraft(path)
	if err := os.WriteFile(draft, nil, 0o600); err != nil {
		return exit.Usagef("%s cannot be written (%w); give --out a place that exists and is yours", path, errors.Unwrap(err))
	}
	return os.Remove(draft)
}

// writeFile completes the entry that says where the spare goes, and writes first that and then the spare.
func (h *handout) writeFile(l *ledger, e entry, s ballots.Spare) error {
	path, written, err := h.target()
	if err != nil {
		return err
	}
	if e.File = path; written {
		return l.write(e)
	}
	content, err := s.Print(h.Manifest, h.Print)
	if err != nil {
		return err
	}
	e.Sum = fmt.Sprintf("%x", sha256.Sum256(content))
	if err := l.write(e); err != nil {
		return err
	}
	return durable.WriteSecret(path, durable.NewDraft(path), func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// eraseDrafts erases what a crash in the middle of writeFile has left.
func (h *handout) eraseDrafts() (err error) {
	for _, e := range h.act.exits {
		if e.File != "" {
			err = errors.Join(err, durable.EraseDrafts(e.File))
		}
	}
	return err
}
