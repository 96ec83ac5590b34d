package codetable

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

// Table reads one core's table. It is not safe for concurrent use.
type Table struct {
	shape *Shape
	core  int
	file  io.ReaderAt
	slot  []byte
}

// NewTable reads the table of this core from file.
func NewTable(s *Shape, core int, file io.ReaderAt) *Table {
	return &Table{shape: s, core: core, file: file}
}

// Check reads the whole table and reports the first damage.
func (t *Table) Check() error {
	in := bufio.NewReaderSize(io.NewSectionReader(t.file, 0, t.shape.Size()+1), int(min(t.shape.Size(), 1<<20)))
	header := make([]byte, canon.HeaderSize)
	n, _ := io.ReadFull(in, header)
	if _, err := canon.Body(header[:n], t.shape.layout.ID, kind, uint32(t.core+1)); err != nil {
		return err
	}
	for slot := range election.Slot(t.shape.layout.Slots()) {
		_, err := io.ReadFull(in, t.room(slot))
		if err := t.verify(slot, err); err != nil {
			return err
		}
	}
	if _, err := in.ReadByte(); !errors.Is(err, io.EOF) {
		return errors.New("the table of lines is damaged: it is too long")
	}
	return nil
}

func (t *Table) room(slot election.Slot) []byte {
	size := t.shape.slotSize(slot)
	t.slot = slices.Grow(t.slot[:0], size)[:size]
	return t.slot
}

func (t *Table) verify(slot election.Slot, readErr error) error {
	if readErr != nil {
		return fmt.Errorf("the table of lines is damaged or cut short: %w", readErr)
	}
	if !t.shape.intact(t.core, slot, t.slot) {
		return fmt.Errorf("the table of lines is damaged at byte %d", t.shape.Offset(slot))
	}
	return nil
}

// Entry is one slot of a table. It is good until the table's next read.
type Entry struct {
	table *Table
	data  []byte
}

// Read reads a slot of the election. An error means that the table is damaged.
func (t *Table) Read(slot election.Slot) (Entry, error) {
	n, err := t.file.ReadAt(t.room(slot), t.shape.Offset(slot))
	if n == len(t.slot) {
		err = nil
	}
	return Entry{t, t.slot[:len(t.slot)-crcSize]}, t.verify(slot, err)
}

func (e Entry) line(l Line) []byte {
	size := e.table.shape.lineSize
	return e.data[int(l)*size:][:size]
}

// Holds reports whether the line has this secret.
func (e Entry) Holds(l Line, secret election.Secret) bool {
	line := e.line(l)
	return hashSecret(e.table.shape.layout.ID, secret, line[:saltSize]) == [32]byte(line[saltSize:])
}

// Find is the first line that has this secret.
func (e Entry) Find(secret election.Secret) (Line, bool) {
	for l := range Line(len(e.data) / e.table.shape.lineSize) {
		if e.Holds(l, secret) {
			return l, true
		}
	}
	return 0, false
}

// AppendTagged appends this core's share of a line, and the tag with which the
// receiving core checks it. A core has no tag for itself; that one is zero.
func (e Entry) AppendTagged(dst []byte, l Line, to int) []byte {
	line := e.line(l)
	dst = append(dst, line[shareAt:tagsAt]...)
	switch {
	case to == e.table.core:
		return append(dst, make([]byte, tagSize)...)
	case to > e.table.core:
		to--
	}
	return append(dst, line[tagsAt+to*tagSize:][:tagSize]...)
}
