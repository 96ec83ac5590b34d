package authority

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"ddemos/authority/internal/ballotfile"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/internal/node/settings"
	"ddemos/internal/record"
	"ddemos/internal/sys/durable"
	"ddemos/internal/voting/codetable"
)

// A file is one file of a folder, made when the folder is finished.
type file struct {
	path  string
	size  int64
	write func(io.Writer) error
}

func fileOf(path string, data []byte) file { return file{path, int64(len(data)), content(data)} }

func (s *state) outputName(h holding) string {
	if s.seals(h) {
		return parcelOf(s.SealTo, h) + sealed.Extension
	}
	return h.name()
}

// deliver puts a whole folder into the output with one rename, and then frees
// its pieces. Run again after a crash, it does only what is left. The first folder of a server delivers them all.
func (j *Job) deliver(ctx context.Context, h holding, index record.Index) error {
	name := j.outputName(h)
	if target := filepath.Join(j.out, name); !exists(target) {
		var err error
		if j.seals(h) {
			err = createFile(j.work(name), func(w io.Writer) error { return j.seal(ctx, w, parcelOf(j.SealTo, h), index) })
		} else {
			err = j.complete(ctx, h, index)
		}
		if err != nil {
			return err
		}
		if err := errors.Join(os.Rename(j.work(name), target), durable.SyncDir(j.out)); err != nil {
			return err
		}
	}
	joined := j.work(joinDir, h.name())
	if !j.encrypts(h) {
		if err := durable.Overwrite(ctx, joined); err != nil {
			return err
		}
	}
	return errors.Join(os.RemoveAll(j.work(h.name())), os.RemoveAll(joined), ctx.Err())
}

// complete adds the files to the pieces that already lie in place.
func (j *Job) complete(ctx context.Context, h holding, index record.Index) error {
	files, err := j.files(ctx, h, index)
	if err != nil {
		return err
	}
	for _, f := range files {
		if err := createFile(j.work(h.name(), f.path), f.write); err != nil {
			return err
		}
	}
	return syncTree(j.work(h.name()))
}

// seal writes a parcel as one encrypted archive. A server's is its gateway's folder, with the others inside.
func (j *Job) seal(ctx context.Context, w io.Writer, parcel string, index record.Index) error {
	to, err := j.recipients(parcel)
	if err != nil {
		return err
	}
	archive, err := sealed.NewWriter(w, parcel, to...)
	if err != nil {
		return err
	}
	top := func(h holding) bool { return h.name() == parcel || h.role == nodedir.Gateway }
	for _, atTop := range []bool{true, false} {
		for _, h := range j.holdings() {
			if parcelOf(j.SealTo, h) != parcel || top(h) != atTop {
				continue
			}
			within := h.name() + "/"
			if atTop {
				within = ""
			}
			if err := j.archive(ctx, archive, within, h, index); err != nil {
				return err
			}
		}
	}
	return archive.Close()
}

// archive adds a folder's files, and then any pieces that no file has joined. Their paths start with within.
func (j *Job) archive(ctx context.Context, archive *sealed.Writer, within string, h holding, index record.Index) error {
	files, err := j.files(ctx, h, index)
	if err != nil {
		return err
	}
	for _, f := range files {
		entry, err := archive.Create(within+f.path, f.size)
		if err != nil {
			return err
		}
		if err := f.write(entry); err != nil {
			return err
		}
	}
	if h.joined() {
		return nil
	}
	return j.eachPiece(ctx, h, func(path string, data []byte) error { return archive.Add(within+path, data) })
}

func (j *Job) eachPiece(ctx context.Context, h holding, use func(path string, data []byte) error) error {
	for k := range j.Manifest.Chunks() {
		for _, p := range h.pieces(&j.Manifest.Layout, k) {
			data, err := j.readPiece(h, p)
			if err == nil {
				err = errors.Join(use(p.path, data), ctx.Err())
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// files lists what a folder holds besides its pieces.
func (j *Job) files(ctx context.Context, h holding, index record.Index) ([]file, error) {
	m := &j.Manifest
	// join writes the header, and then the pieces whose names have this ending.
	join := func(header []byte, ending string, write func(io.Writer, []byte) error) func(io.Writer) error {
		return func(w io.Writer) error {
			if _, err := w.Write(header); err != nil {
				return err
			}
			return j.eachPiece(ctx, h, func(path string, data []byte) error {
				if filepath.Ext(path) != ending {
					return nil
				}
				return write(w, data)
			})
		}
	}
	asItIs := func(w io.Writer, data []byte) error { return content(data)(w) }
	if h.role == printer {
		files := []file{{path: codesfile.Name, write: join([]byte(codesfile.Header(&j.Manifest.Layout)), "", asItIs)}}
		if m.Links {
			files = append(files, file{path: codesfile.LinksName, write: join([]byte(codesfile.LinksHeader), keysEnding,
				func(w io.Writer, keys []byte) error { return codesfile.WriteLinks(w, m, keys) })})
		}
		return files, nil
	}

	manifest, err := m.Encode()
	if err != nil {
		return nil, err
	}
	identity, err := nodedir.Identity{Role: h.role, Number: h.index + 1, Keys: j.Keys[h.role][h.index]}.Encode(m)
	if err != nil {
		return nil, err
	}
	template := settings.Template(m.Network, h.role, h.index)
	if h.role == nodedir.Board && parcelOf(j.SealTo, h) == string(Server) {
		template = []byte(settings.GuestBoardTemplate(h.index))
	}
	files := []file{fileOf(nodedir.ManifestFile, manifest), fileOf(nodedir.IdentityFile, identity),
		fileOf(nodedir.SettingsFile, template)}
	switch h.role {
	case nodedir.Core:
		shape := codetable.NewShape(&m.Layout, len(m.Cores))
		files = append(files, file{codetable.File, shape.Size(), join(shape.Header(h.index), "", asItIs)})
	case nodedir.Board:
		public, err := record.EncodeManifest(m)
		if err != nil {
			return nil, err
		}
		files = append(files, fileOf(recordDir+record.ManifestPath, public),
			fileOf(recordDir+record.IndexPath, index.Encode(&m.Layout)))
	case nodedir.Officer:
		voters, err := os.ReadFile(j.work(ballotfile.Dir, ballotfile.VotersFile))
		if err != nil {
			return nil, err
		}
		files = append(files, fileOf(ballotfile.VotersFile, voters))
	}
	return files, nil
}
