package storage

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"slices"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/sys/durable"
)

// head is a small file with the number of the last synced entry. Badger takes damage in its log for a torn write and
// drops all that follows; the head is how that shows. It is written after each sync and before the core speaks, so it
// never runs ahead. It has no sync of its own, so a power cut can leave it behind, which hides only damage in the last
// moments' entries.
type head struct {
	file  *os.File
	owner []byte
}

const headSize = canon.HeaderSize + 8 + checksumSize

func encodeHead(owner []byte, number uint64) []byte {
	data := binary.BigEndian.AppendUint64(slices.Clone(owner), number)
	return binary.BigEndian.AppendUint32(data, crc32.Checksum(data, castagnoli))
}

// createHead leaves an existing head alone: it may tell of a journal that is gone.
func createHead(path string, owner []byte) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return durable.WriteFile(path, encodeHead(owner, 0), 0o600)
}

func openHead(path string, id canon.ID, core int) (*head, uint64, error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, 0, fmt.Errorf("%w: %s is missing", ErrDamaged, headName)
	} else if err != nil {
		return nil, 0, err
	}
	data, err := io.ReadAll(io.LimitReader(file, headSize+1))
	if err == nil {
		_, err = canon.Body(data, id, "jrnl", uint32(core+1))
	}
	if err == nil && len(data) == headSize {
		h, number := &head{file, data[:canon.HeaderSize]}, binary.BigEndian.Uint64(data[canon.HeaderSize:])
		if slices.Equal(data, encodeHead(h.owner, number)) {
			return h, number, nil
		}
	}
	if err == nil {
		err = errors.New("it fails its checksum")
	}
	return nil, 0, errors.Join(fmt.Errorf("%w: %s: %w", ErrDamaged, headName, err), file.Close())
}

func (h *head) set(number uint64) error {
	_, err := h.file.WriteAt(encodeHead(h.owner, number), 0)
	return err
}

func (h *head) close() error { return errors.Join(h.file.Sync(), h.file.Close()) }
