package packed

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"ddemos/internal/node/sealed"
)

// maxPassed is how many files that were passed over are kept, since chunks are asked for in nearly rising order.
const maxPassed = 8

// stream finds files of shares in an archive that can only be read forwards.
type stream struct {
	open func() (*sealed.Reader, error)

	mu      sync.Mutex
	archive *sealed.Reader
	passed  []entry
}

type entry struct {
	name string
	data []byte
}

func (s *stream) read(name string, limit int64) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i := slices.IndexFunc(s.passed, func(e entry) bool { return e.name == name }); i >= 0 {
		data := s.passed[i].data
		s.passed = slices.Delete(s.passed, i, i+1)
		return data, nil
	}
	// Read on from where the last call stopped. If the file lay before that, read once more from the start.
	data, err := []byte(nil), io.EOF
	if s.archive != nil {
		data, err = s.seek(name, limit)
	}
	if errors.Is(err, io.EOF) {
		if s.archive, err = s.open(); err != nil {
			return nil, err
		}
		data, err = s.seek(name, limit)
	}
	if errors.Is(err, io.EOF) {
		err = fs.ErrNotExist
	}
	if err != nil {
		s.archive = nil
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return data, nil
}

// seek reads on to a file, or to io.EOF.
func (s *stream) seek(wanted string, limit int64) ([]byte, error) {
	for {
		name, size, err := s.archive.Advance()
		if err != nil {
			return nil, err
		}
		if !strings.HasPrefix(name, sharesDir) || size > limit {
			continue
		}
		data := make([]byte, size)
		if _, err := io.ReadFull(s.archive, data); err != nil || name == wanted {
			return data, err
		}
		if len(s.passed) == maxPassed {
			s.passed = slices.Delete(s.passed, 0, 1)
		}
		s.passed = append(s.passed, entry{name, data})
	}
}
