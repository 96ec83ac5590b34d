package mirror

import (
	"archive/zip"
	"context"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
)

// ArchiveName is the name under which boards offer the packed record.
const ArchiveName = "record.zip"

// Pack writes what the source has published, with the cores' signatures, as a ZIP file of one folder. The same files
// always give the same bytes. If it fails, what it has written is not a ZIP file.
func Pack(ctx context.Context, m *election.Manifest, src record.Source, to io.Writer) error {
	p := &packer{Source: src, zip: zip.NewWriter(to), date: m.Opens.UTC(), evidence: map[string][]byte{}}
	w := walk{m: m, src: p, staged: p.add, inOrder: true, browse: src}
	contents, err := w.record(ctx)
	if err == nil {
		err = w.notes(ctx, contents)
	}
	if err != nil {
		return err
	}
	for _, path := range slices.Sorted(maps.Keys(p.evidence)) {
		if err := p.add(path, p.evidence[path]); err != nil {
			return err
		}
	}
	return p.zip.Close()
}

// Serve answers a request with the packed record. If that fails part-way it breaks the connection, so that the reader
// sees a failed download and not a short one.
func Serve(w http.ResponseWriter, r *http.Request, m *election.Manifest, src record.Source) {
	w.Header().Set("Content-Type", "application/zip")
	w.Header().Set("Content-Disposition", "attachment; filename="+ArchiveName)
	if r.Method != http.MethodHead && Pack(r.Context(), m, src, paced{w}) != nil {
		panic(http.ErrAbortHandler)
	}
}

// paced gives a reader time for each write, and so for a record of any size, but drops one who has stalled.
type paced struct{ http.ResponseWriter }

func (w paced) Write(data []byte) (int, error) {
	deadline := time.Now().Add(boardapi.Allowance(int64(len(data))))
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(deadline) // failing that, the server's own holds
	return w.ResponseWriter.Write(data)
}

// packer is a Source that adds the checked files to an archive.
type packer struct {
	record.Source
	zip  *zip.Writer
	date time.Time

	// The cores' evidence is read all at once, so it is held back and added in order at the end.
	mu       sync.Mutex
	evidence map[string][]byte
}

func (p *packer) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	data, err := p.Source.Checked(ctx, path, limit, check)
	if err != nil {
		return nil, err
	}
	if !strings.HasPrefix(path, record.EvidenceDir) || strings.HasPrefix(path, record.MixDir) {
		return data, p.add(path, data)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.evidence[path] = data
	return data, nil
}

// add does not compress, since the record is mostly random bytes and compressors differ between releases.
func (p *packer) add(path string, data []byte) error {
	header := &zip.FileHeader{Name: "record/" + path, Method: zip.Store, Modified: p.date}
	header.SetMode(0o644)
	w, err := p.zip.CreateHeader(header)
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}
