// Package sealed turns a node's or trustee's folder into one file: a tar
// archive, encrypted with age to its holder. `age -d FILE | tar x` opens it too.
//
// The archive holds only regular files, all under one folder such as "trustee-1/". The files at the top of that folder
// come first, so a reader has the manifest and the keys before the bulk. Everything streams.
//
// Sealing hides a folder; it does not say who made it. The holder learns that by comparing the election's fingerprint.
package sealed

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"time"

	"filippo.io/age"
)

// Extension ends the name of a sealed folder.
const Extension = ".tar.age"

// A Writer packs one folder.
type Writer struct {
	name    string
	archive *tar.Writer
	cipher  io.WriteCloser // nil if not sealed
}

// NewWriter starts the folder called name, which any one of the recipients can
// open. With no recipients the archive is not encrypted.
func NewWriter(w io.Writer, name string, to ...age.Recipient) (*Writer, error) {
	if len(to) == 0 {
		return &Writer{name: name, archive: tar.NewWriter(w)}, nil
	}
	cipher, err := age.Encrypt(w, to...)
	if err != nil {
		return nil, fmt.Errorf("sealing %s: %w", name, err)
	}
	return &Writer{name, tar.NewWriter(cipher), cipher}, nil
}

// Add appends a file; path is relative to the folder, with forward slashes.
func (w *Writer) Add(path string, data []byte) error {
	file, err := w.Create(path, int64(len(data)))
	if err == nil {
		_, err = file.Write(data)
	}
	return err
}

// Create starts a file, to which exactly size bytes must be written.
func (w *Writer) Create(path string, size int64) (io.Writer, error) {
	header := tar.Header{Name: w.name + "/" + path, Size: size, Mode: 0o600, ModTime: time.Now()}
	return w.archive, w.archive.WriteHeader(&header)
}

// AddFS appends every file of a folder: the top first, then each level by name.
func (w *Writer) AddFS(folder fs.FS) error {
	for queue := []string{"."}; len(queue) > 0; queue = queue[1:] {
		entries, err := fs.ReadDir(folder, queue[0])
		if err != nil {
			return err
		}
		for _, e := range entries {
			name := path.Join(queue[0], e.Name())
			if e.IsDir() {
				queue = append(queue, name)
			} else if err := w.copy(folder, name); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *Writer) copy(folder fs.FS, path string) error {
	from, err := folder.Open(path)
	if err != nil {
		return err
	}
	defer from.Close()
	info, err := from.Stat()
	if err != nil {
		return err
	}
	to, err := w.Create(path, info.Size())
	if err == nil {
		_, err = io.Copy(to, from)
	}
	return err
}

// Close ends the archive. It does not close the underlying writer.
func (w *Writer) Close() error {
	if w.cipher == nil {
		return w.archive.Close()
	}
	return errors.Join(w.archive.Close(), w.cipher.Close())
}
