package mirror

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

// Fetch saves all that the source has published, with the cores' signatures, in dir. It keeps each file there that
// passes its check and replaces any other, so a second call resumes, updates or repairs. The file that announces a
// stage is written last, so a stage that a folder announces is whole.
//
// Until there is a result it saves the trustees' postings too, since they are the evidence of why there is none, and
// their unfinished chains, which a trustee across an air gap needs.
func Fetch(ctx context.Context, m *election.Manifest, src record.Source, dir string,
	report progress.Reporter) (Contents, error) {
	if err := checkFolder(m, dir); err != nil {
		return Contents{}, err
	}
	if err := RemoveLeftovers(dir); err != nil {
		return Contents{}, err
	}
	s := &saver{Source: src, dir: dir}
	w := walk{m: m, src: s, progress: report, staged: s.save, browse: s}
	c, err := w.record(ctx)
	if err == nil && c.Key && !c.Result {
		c.LeftOut, err = w.postings(ctx, s)
	}
	if err == nil && c.Key && !c.Result && m.HasMixed() {
		steps, _ := record.ReadSteps(ctx, m, s, *c.VoteSet)
		err = w.copySteps(ctx, steps)
	}
	if err == nil {
		err = w.notes(ctx, c)
	}
	// The walk passes over evidence that it cannot get, so a failure to save some shows only here.
	if s.failure != nil {
		return c, fmt.Errorf("saving the record: %w; make room or choose another folder, and run this again", s.failure)
	}
	return c, err
}

// postings saves each whole posting, its head last, and returns the trustees of whose posting it got only a part.
func (w walk) postings(ctx context.Context, s *saver) (leftOut []int, err error) {
	saved := tally.Heads(ctx, w.m, record.Dir(s.dir))
	for trustee, served := range tally.Heads(ctx, w.m, s.Source) {
		// A lying trustee may have signed two heads. The folder keeps to its first, so the pieces never mix.
		head := cmp.Or(saved[trustee], served)
		if head == nil {
			continue
		}
		what := fmt.Sprintf("trustee %d's posting", trustee+1)
		err := w.chunks(ctx, what, func(k int) record.Entry { return head.PieceFile(w.m, k).Entry })
		if err == nil {
			_, err = headEntry(w.m, head).Fetch(ctx, s)
		}
		if ctx.Err() != nil {
			break // the next run resumes from the pieces
		} else if err == nil {
			continue
		}
		leftOut = append(leftOut, trustee)
		if saved[trustee] == nil {
			if err := os.RemoveAll(filepath.Join(s.dir, path.Dir(record.HeadPath(trustee)))); err != nil {
				return leftOut, err
			}
		}
	}
	return leftOut, ctx.Err()
}

// headEntry is the head that fixes these pieces, and no other that its trustee signed.
func headEntry(m *election.Manifest, head *record.Head) record.Entry {
	file := record.HeadFile(m, head.Trustee)
	file.Check = func(data []byte) error {
		other, err := file.Decode(data)
		if err == nil && !slices.Equal(other.Pieces, head.Pieces) {
			err = errors.New("the trustee signed two postings")
		}
		return err
	}
	return file.Entry
}

// saver is a Source that keeps checked files in a folder, and looks there first.
type saver struct {
	record.Source
	dir string

	once    sync.Once
	failure error // the first write that failed
}

func (s *saver) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	if data, err := record.Dir(s.dir).Checked(ctx, path, limit, check); err == nil {
		return data, nil
	}
	data, err := s.Source.Checked(ctx, path, limit, check)
	if err != nil {
		return nil, err
	}
	return data, s.save(path, data)
}

func (s *saver) save(path string, data []byte) error {
	name := filepath.Join(s.dir, filepath.FromSlash(path))
	err := durable.MkdirAll(filepath.Dir(name), 0o755)
	if err == nil {
		err = durable.WriteFile(name, data, 0o644)
	}
	if err != nil {
		s.once.Do(func() { s.failure = err })
	}
	return err
}

// checkFolder refuses a folder that holds anything but this election's record.
func checkFolder(m *election.Manifest, dir string) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return exit.Usagef("%w; give a new or empty folder", err)
	}
	ours := []string{record.ManifestPath, record.IndexPath, record.CodesPath(0), record.CellsPath(0), record.VoteIndexPath,
		record.KeyPath, record.OpeningsIndexPath, record.ResultPath, record.EvidenceDir, "lost+found"}
	for _, e := range entries {
		isOurs := func(path string) bool { return strings.Split(path, "/")[0] == e.Name() }
		if !strings.HasPrefix(e.Name(), ".") && !slices.ContainsFunc(ours, isOurs) {
			return exit.Usagef("%s holds %q, which is no part of a record; give a new or empty folder", dir, e.Name())
		}
	}
	switch held, err := election.LoadManifest(filepath.Join(dir, record.ManifestPath)); {
	case err != nil: // missing or damaged, and so fetched again
	case held.Fingerprint != m.Fingerprint:
		return exit.Usagef("%s holds the record of another election; give a new or empty folder", dir)
	case len(held.Network.Boards) > 0:
		return exit.Usagef("%s holds your own %s, which the record's copy would replace; give a new or empty folder",
			dir, record.ManifestPath)
	}
	return nil
}

// RemoveLeftovers deletes the temporary files that interrupted writes left under dir.
func RemoveLeftovers(dir string) error {
	return filepath.WalkDir(dir, func(path string, e fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return nil // what cannot be listed holds nothing of ours
		case e.IsDir() && path != dir && strings.HasPrefix(e.Name(), "."):
			return filepath.SkipDir
		case e.Type().IsRegular() && strings.HasPrefix(e.Name(), ".tmp-"):
			return os.Remove(path)
		}
		return nil
	})
}
