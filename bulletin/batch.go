package bulletin

import (
	"context"
	"errors"
	"fmt"
	"path"
	"sync"
	"sync/atomic"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/tally"
)

// A batch is a folder of the record that arrives file by file: the vote set, or a trustee's posting. Its head fixes a
// file for each chunk, and the folder is published at once when the last of them is stored.
type batch struct {
	name     string // for the log
	headPath string
	head     []byte
	chunk    func(int) record.Entry

	published atomic.Bool
	// writing lets one writer at a time store a chunk, so none is at work when the folder moves.
	writing [16]sync.Mutex
	mu      sync.Mutex
	held    []bool
	sizes   []int // of the files that are held
	missing int
}

func newBatch(m *election.Manifest, name, headPath string, head []byte, chunk func(int) record.Entry) *batch {
	n := m.Chunks()
	return &batch{name: name, headPath: headPath, head: head, chunk: chunk, held: make([]bool, n), sizes: make([]int, n),
		missing: n}
}

// whole reports whether the batch is published. A nil batch is not.
func (x *batch) whole() bool { return x != nil && x.published.Load() }

func (x *batch) holds(chunk int) (size int, held bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.sizes[chunk], x.held[chunk]
}

// reply tells a writer which chunks are on the disk.
func (x *batch) reply(id election.ID) []byte {
	x.mu.Lock()
	defer x.mu.Unlock()
	return boardapi.EncodeHeld(id, x.held)
}

// store keeps a chunk that has passed its check, and reports whether that published the batch.
func (x *batch) store(d *disk, chunk int, file []byte) (completed bool, err error) {
	turn := &x.writing[chunk%len(x.writing)]
	turn.Lock()
	defer turn.Unlock()
	if _, held := x.holds(chunk); held {
		return false, nil
	}
	if err := d.write(incoming, x.chunk(chunk).Path, file); err != nil {
		return false, err
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.missing == 1 {
		if err := d.promote(path.Dir(x.headPath)); err != nil {
			return false, err
		}
		x.published.Store(true)
	}
	x.held[chunk], x.sizes[chunk] = true, len(file)
	x.missing--
	return x.missing == 0, nil
}

// load checks the chunks that an area holds. All must be there once the batch
// is published; before that, what is missing or damaged is asked for again.
func (x *batch) load(ctx context.Context, d *disk, area string) error {
	err := tally.Each(ctx, 0, len(x.held), func(chunk int) error {
		file, err := x.chunk(chunk).Fetch(ctx, record.Dir(d.name(area, "")))
		x.held[chunk], x.sizes[chunk] = err == nil, len(file)
		if area == incoming {
			return nil
		}
		return err
	})
	if err != nil {
		return err
	}
	for _, held := range x.held {
		if held {
			x.missing--
		}
	}
	if x.missing == 0 && area == incoming {
		if err := d.promote(path.Dir(x.headPath)); err != nil {
			return err
		}
	}
	x.published.Store(x.missing == 0)
	return nil
}

// loadBatch finds the batch with this head, published or incoming. It is nil if there is none.
func (b *Board) loadBatch(ctx context.Context, headPath string, parse func([]byte) (*batch, error)) (*batch, error) {
	d, area := b.disk, incoming
	if d.has(published, path.Dir(headPath)) {
		area = published
	}
	limit, _ := record.Limit(b.m, headPath)
	head, err := record.Dir(d.name(area, "")).Agreed(ctx, headPath, limit)
	if area == incoming && errors.Is(err, record.ErrAbsent) {
		return nil, nil
	}
	var x *batch
	if err == nil {
		x, err = parse(head)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", d.name(area, headPath), err)
	}
	return x, x.load(ctx, d, area)
}
