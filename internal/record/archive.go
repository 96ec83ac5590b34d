package record

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
)

// Archive is a Source that reads a ZIP file of a record, without unpacking it.
type Archive struct {
	files map[string]*zip.File
}

// OpenArchive finds the record in a ZIP file: the folder that holds a file named "index" and one named "election.json".
// It may have been packed again by any program, at any depth.
func OpenArchive(r io.ReaderAt, size int64) (*Archive, error) {
	z, err := zip.NewReader(r, size)
	if err != nil {
		return nil, fmt.Errorf("it is not a whole ZIP file (%w); download it again", err)
	}
	all := map[string]*zip.File{}
	for _, f := range z.File {
		name := path.Clean(strings.ReplaceAll(f.Name, `\`, "/"))
		if all[name] != nil {
			// Whoever unpacked it could get the copy that was not audited.
			return nil, fmt.Errorf("it holds %q twice; download it again, from another board", name)
		}
		all[name] = f
	}
	var roots []string
	for name := range all {
		if root, base := path.Split(name); base == ManifestPath && all[root+IndexPath] != nil {
			roots = append(roots, root)
		}
	}
	if len(roots) != 1 {
		return nil, fmt.Errorf("it holds %d records; give the archive that a board's site offers", len(roots))
	}
	a := &Archive{map[string]*zip.File{}}
	for name, f := range all {
		if inside, ok := strings.CutPrefix(name, roots[0]); ok {
			a.files[inside] = f
		}
	}
	return a, nil
}

// Agreed returns the archive's copy.
func (a *Archive) Agreed(ctx context.Context, path string, limit int64) ([]byte, error) {
	f := a.files[path]
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case f == nil:
		return nil, ErrAbsent
	case !f.Mode().IsRegular():
		return nil, errors.New("not a plain file")
	case f.UncompressedSize64 > uint64(limit):
		return nil, tooLarge(f.UncompressedSize64, limit)
	}
	content, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	return io.ReadAll(content) // package zip refuses to read past the stated size
}

// Checked returns the archive's copy if it passes check.
func (a *Archive) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	return checkOnly(ctx, a, path, limit, check)
}
