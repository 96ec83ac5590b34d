package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/spf13/cobra"

	"ddemos/audit"
	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

// auditInputs are the flags that say what to audit. The commands audit and result share them.
type auditInputs struct {
	record, fingerprint string
	claims, lots        []string
}

func (in *auditInputs) addTo(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&in.record, "record", "", "audit this fetched `folder` or archive offline, not the boards")
	flags.StringArrayVar(&in.claims, "claims", nil,
		"also check the voters' claims in this `file` (- for standard input); may be repeated")
	flags.StringVar(&in.fingerprint, "fingerprint", "",
		"fail unless the election has this `fingerprint`, as a ballot prints it")
	flags.StringArrayVar(&in.lots, "lot", nil,
		"the option on which a lot fell, as `[QUESTION:]OPTION`, where an STV count asks for one; repeat it, in order")
}

// with calls run on the audit of path, which is a manifest, an archive or a folder. A manifest that is forged, or
// another election's, gives a failed report at once.
func (in *auditInputs) with(cmd *cobra.Command, path string,
	run func(*audit.Audit) (*audit.Report, error)) (*audit.Report, error) {
	a, done, err := in.open(cmd, path)
	defer done()
	if errors.Is(err, election.ErrFingerprint) {
		return audit.Forged(err), nil
	} else if err != nil {
		return nil, err
	}
	m := a.Manifest()
	if cmd.Flags().Changed("fingerprint") {
		want, err := audit.ParseFingerprint(in.fingerprint)
		if err != nil {
			return nil, exit.Usagef("--fingerprint: %w; copy all of it from a ballot, in quotation marks", err)
		}
		if want != m.Fingerprint {
			return audit.Forged(fmt.Errorf("%s has the fingerprint %s, not the one given", path, m.Fingerprint.Grouped())), nil
		}
	}
	if a.Lots, err = parseLots(m.Questions, in.lots); err != nil {
		return nil, err
	}
	if len(in.claims) > 0 {
		if a.Claims, err = readClaims(m, in.claims, cmd.InOrStdin()); err != nil {
			return nil, err
		}
	}
	// The bar starts with the first chunk, since only then is their number known.
	var once sync.Once
	add, finish := func(int) {}, func() {}
	defer func() { finish() }()
	a.Progress = func(total int) {
		once.Do(func() { add, finish = progress.To(cmd.ErrOrStderr()).Start("Auditing chunks", total) })
		add(1)
	}
	return run(a)
}

// open finds the manifest and the record. The caller calls done when the audit is over, also after an error.
func (in *auditInputs) open(cmd *cobra.Command, path string) (a *audit.Audit, done func(), err error) {
	done = func() {}
	source, offline := in.record, cmd.Flags().Changed("record")
	var m *election.Manifest
	switch {
	case !offline && isArchive(path):
		source, offline = path, true
	case !offline && durable.IsDir(path):
		// Set-up's output has the organiser's manifest, and no record.
		dir, found := record.FindDir(path)
		source, offline = path, found
		m, err = loadManifest(filepath.Join(string(dir), record.ManifestPath))
	default:
		m, err = loadManifest(path)
		// The manifest of an unpacked archive has no addresses, and the record lies beside it.
		if dir, found := record.FindDir(filepath.Dir(path)); err == nil && !offline && len(m.Network.Boards) == 0 && found {
			source, offline = string(dir), true
		}
	}
	switch {
	case err != nil:
	case !offline && len(m.Network.Boards) == 0:
		err = exit.Usagef("%s is the record's copy, which leaves out the boards' addresses so that one board cannot "+
			"send you to others of its choice; download record.zip from a board's site and give that instead, "+
			"or use the election.json that the organiser published", path)
	case !offline:
		a, err = audit.FromBoards(m)
	case isArchive(source):
		return openArchive(m, source)
	default:
		a, err = audit.FromFolder(m, source)
	}
	return a, done, err
}

func openArchive(m *election.Manifest, path string) (a *audit.Audit, done func(), err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, func() {}, exit.Usagef("%w", err)
	}
	info, err := file.Stat()
	if err == nil {
		a, err = audit.FromArchive(m, file, info.Size())
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return a, func() { _ = file.Close() }, err
}

// isArchive goes by the content, since browsers rename downloads.
func isArchive(path string) bool { return startsWith(path, "PK\x03\x04") }

func startsWith(path, want string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false // reading a pipe would use up its start
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start := make([]byte, len(want))
	_, err = io.ReadFull(file, start)
	return err == nil && string(start) == want
}

// readClaims refuses one file given twice. Two files with the same content pass, since they may be two voters' clash.
func readClaims(m *election.Manifest, paths []string, stdin io.Reader) (*audit.Claims, error) {
	claims, seen := new(audit.Claims), make([]os.FileInfo, len(paths))
	for i, path := range paths {
		seen[i], _ = os.Stat(path) // opening the file gives the error
		if j := slices.IndexFunc(seen[:i], func(other os.FileInfo) bool { return os.SameFile(other, seen[i]) }); j >= 0 {
			return nil, exit.Usagef("--claims: %s and %s are the same file; give it once", paths[j], path)
		}
		if err := addClaims(claims, m, path, stdin); err != nil {
			return nil, err
		}
	}
	return claims, nil
}

func addClaims(claims *audit.Claims, m *election.Manifest, path string, in io.Reader) error {
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return exit.Usagef("--claims: %w", err)
		}
		defer file.Close()
		in = file
	}
	if err := claims.Add(m, path, in); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
