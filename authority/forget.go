package authority

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// secretRoles are those whose folders hold secrets that the authority must not keep. The officer's is not among them:
// she is often the organiser herself, and works in it where it lies.
var secretRoles = []nodedir.Role{nodedir.Core, nodedir.Gateway, nodedir.Trustee}

// A Stage is how far a set-up's output has come.
type Stage int

// The stages, in order. Forgotten means that the ballots have been erased.
const (
	NotBegun Stage = iota
	Unfinished
	SetUp
	Forgotten
)

// StageOf looks at the output in out.
func StageOf(out string) Stage {
	switch whole := exists(filepath.Join(out, nodedir.ManifestFile)); {
	case whole && exists(filepath.Join(out, ballotfile.Dir)):
		return SetUp
	case whole:
		return Forgotten
	case exists(filepath.Join(out, workDir)):
		return Unfinished
	}
	return NotBegun
}

// Secrets lists what the authority still holds of the election in out, with the
// ballots last. It refuses if a core has run there: that folder holds votes.
func Secrets(out string) ([]string, error) {
	if exists(filepath.Join(out, nodedir.IdentityFile)) {
		return nil, exit.Usagef("%s is one node's folder; give the folder that set-up wrote", out)
	}
	m, err := election.LoadManifest(filepath.Join(out, nodedir.ManifestFile))
	if err != nil {
		if exists(filepath.Join(out, workDir)) {
			return nil, exit.Usagef("the set-up in %s is unfinished, so finish it with: ddemos setup --resume; "+
				"if it is abandoned, or a shard's copy that has been merged, add --unfinished", out)
		}
		return nil, exit.Usagef("%w; give the folder that set-up wrote", err)
	}
	paths, err := ballotfile.Copies(out)
	if err != nil {
		return nil, err
	}
	// A server's parcel may have been opened here, and its cores run.
	server := filepath.Join(out, string(Server))
	paths = append(paths, server, server+sealed.Extension, server+packExtension)
	for _, role := range secretRoles {
		for i := range role.Count(m) {
			dir := filepath.Join(out, role.Name(i))
			if role == nodedir.Core && (hasRun(dir) || hasRun(filepath.Join(server, role.Name(i)))) {
				return nil, fmt.Errorf("%s has been run, so it may hold votes; nothing was erased. Stop it and move the nodes' "+
					"and trustees' folders out of %s, or delete it yourself if this was a rehearsal", dir, out)
			}
			paths = append(paths, dir, dir+sealed.Extension, dir+packExtension)
		}
	}
	return withRest(out, paths), nil
}

// UnfinishedSecrets is [Secrets] for a set-up that was never finished in out, such as a shard's copy.
func UnfinishedSecrets(out string) ([]string, error) {
	if !exists(filepath.Join(out, workDir)) || exists(filepath.Join(out, nodedir.ManifestFile)) {
		return nil, exit.Usagef("%s holds no unfinished set-up; check the folder, or leave --unfinished out", out)
	}
	// No manifest says how many folders there are, and a merge may have delivered some.
	officer := filepath.Join(out, nodedir.Officer.Name(0))
	paths := []string{officer, officer + sealed.Extension, filepath.Join(out, string(Server)+sealed.Extension)}
	for _, role := range secretRoles {
		paths = append(paths, durable.Named(out, string(role)+"-")...)
	}
	return withRest(out, paths), nil
}

// withRest adds what an interrupted command left in out, and the ballots. It keeps only the paths that exist.
func withRest(out string, paths []string) []string {
	// The first release unsealed into a folder of this name.
	drafts := slices.Concat(durable.Named(out, durable.DraftPrefix), durable.Named(out, ".unsealing-"))
	// The ballots come last: their folder lists the printed copies, which a second try must still find.
	paths = slices.Concat(paths, drafts, []string{filepath.Join(out, workDir), filepath.Join(out, ballotfile.Dir)})
	return slices.DeleteFunc(paths, func(path string) bool { return !exists(path) })
}

// hasRun reports whether a core has ever started in dir: set-up writes no subfolder there, and the journal is one.
func hasRun(dir string) bool {
	entries, _ := os.ReadDir(dir)
	return slices.ContainsFunc(entries, fs.DirEntry.IsDir)
}

// Erase overwrites and removes files and folders. It follows no symbolic link.
// A disk may keep the old content regardless.
func Erase(ctx context.Context, paths []string) error {
	if err := durable.Erase(ctx, paths...); err != nil {
		return fmt.Errorf("%w; mend that and run the command again", err)
	}
	return nil
}
