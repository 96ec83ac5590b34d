package authority

import (
	"bufio"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/sys/durable"
)

const (
	// recordDir holds the record in a board's folder.
	recordDir = "record/"
	// joinDir holds the pieces of the one big file of a core, or of the ballots.
	joinDir = "pieces"
	// keysEnding ends the names of the pieces that become the ballots' links.
	keysEnding = ".keys"
	// printer stands in for a role, so that the ballots' folder can be written like any other.
	printer nodedir.Role = ballotfile.Dir
)

var roles = []nodedir.Role{nodedir.Core, nodedir.Gateway, nodedir.Board, nodedir.Trustee, nodedir.Officer}

// A holding is one folder of the output.
type holding struct {
	role  nodedir.Role
	index int
}

func (h holding) name() string {
	if h.role == printer {
		return ballotfile.Dir
	}
	return h.role.Name(h.index)
}

// joined reports whether the folder's pieces become one file.
func (h holding) joined() bool { return h.role == nodedir.Core || h.role == printer }

// holdings lists the output's folders, the ballots last.
func (s *state) holdings() []holding {
	roles := roles
	if s.CoresOnly {
		roles = []nodedir.Role{nodedir.Core, nodedir.Gateway}
	}
	var all []holding
	for _, role := range roles {
		for i := range s.Keys[role] {
			all = append(all, holding{role, i})
		}
	}
	return append(all, holding{role: printer})
}

// A piece is what one chunk adds to one folder.
type piece struct {
	path string // within the folder
	of   func(*chunk) []byte
}

func (h holding) pieces(l *election.Layout, k int) []piece {
	joined := fmt.Sprintf("%06d", k)
	switch h.role {
	case nodedir.Core:
		return []piece{{joined, func(c *chunk) []byte { return c.tables[h.index] }}}
	case nodedir.Board:
		return []piece{
			{recordDir + record.CodesPath(k), func(c *chunk) []byte { return c.Codes }},
			{recordDir + record.CellsPath(k), func(c *chunk) []byte { return c.Cells }},
		}
	case nodedir.Trustee:
		return []piece{{record.SharesPath(k), func(c *chunk) []byte { return c.Shares[h.index] }}}
	case nodedir.Officer:
		// Each spare has a file of its own, so that she can erase it once she has given it out.
		var spares []piece
		for serial, end := l.ChunkSerials(k); serial < end; serial++ {
			if l.IsSpare(serial) {
				spares = append(spares, piece{codesfile.SparePath(serial), func(c *chunk) []byte { return c.spares[serial] }})
			}
		}
		return spares
	case printer:
		pieces := []piece{{joined, func(c *chunk) []byte { return c.codes }}}
		if l.Links {
			pieces = append(pieces, piece{joined + keysEnding, func(c *chunk) []byte { return c.keys }})
		}
		return pieces
	}
	return nil
}

func (j *Job) piecePath(h holding, p piece) string {
	if h.joined() {
		return j.work(joinDir, h.name(), p.path)
	}
	return j.work(h.name(), p.path)
}

func (s *state) seals(h holding) bool { return len(s.SealTo[parcelOf(s.SealTo, h)]) > 0 }

// encrypts reports whether the folder's pieces lie on disk under PieceKey. The others become its files as they are.
func (s *state) encrypts(h holding) bool { return s.seals(h) || h.joined() && s.Format > 1 }

func (s *state) pieceCipher() (cipher.AEAD, error) {
	block, err := aes.NewCipher(s.PieceKey[:])
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

// storedForm is a piece as it lies on disk.
func (s *state) storedForm(h holding, p piece, c *chunk) ([]byte, error) {
	if !s.encrypts(h) {
		return p.of(c), nil
	}
	aead, err := s.pieceCipher()
	if err != nil {
		return nil, err
	}
	return aead.Seal(nil, nil, p.of(c), []byte(h.name()+"/"+p.path)), nil
}

func (j *Job) readPiece(h holding, p piece) ([]byte, error) {
	data, err := os.ReadFile(j.piecePath(h, p))
	if err != nil || !j.encrypts(h) {
		return data, err
	}
	aead, err := j.pieceCipher()
	if err != nil {
		return nil, err
	}
	if data, err = aead.Open(nil, nil, data, []byte(h.name()+"/"+p.path)); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", j.piecePath(h, p), err)
	}
	return data, nil
}

// createFile writes and syncs an owner-only file in place. A crash may leave it cut short, so use it only where a
// later step, such as a chunk's note or the rename of a folder, shows that it is whole.
func createFile(path string, write func(io.Writer) error) error {
	if err := durable.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	// What an earlier try wrote may hold the same secrets, and truncating would only give up its blocks.
	if exists(path) {
		if err := durable.Erase(context.Background(), path); err != nil {
			return err
		}
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(f, 1<<16)
	if err = write(buffered); err == nil {
		err = errors.Join(buffered.Flush(), f.Sync())
	}
	return errors.Join(err, f.Close())
}

func content(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}
