// Package codetable is the table that set-up gives each core: for every line of
// every ballot, a salted hash of its secret and a share of its stamped receipt.
//
// After the header, slots follow in order. A slot holds its lines, part A's first, then a CRC-32C. A line is a salt,
// the hash, the share, and a tag for each other core. Sizes are fixed, so a slot is one read.
//
// What the cores share, N-f of N, is the receipt and its stamp: a MAC under a key that only gateways hold, so a
// gateway can tell a true receipt from a forged one. A tag is a MAC of one share under another core's own key, so
// that core can tell a true share. Both are in mac.go; deal.go writes tables, and table.go reads them.
package codetable

import (
	"crypto/sha256"
	"encoding/binary"
	"hash/crc32"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

// File is the table's name in a core's folder.
const File = "lines"

const (
	kind     = "line"
	saltSize = 8
	tagSize  = 8
	crcSize  = 4
	shareAt  = saltSize + sha256.Size
	tagsAt   = shareAt + shareSize
)

// Line numbers a slot's lines: part A's from 0, then part B's, and then any of part C.
type Line uint16

// Shape says where things lie in the table of any core of an election.
type Shape struct {
	layout   *election.Layout
	cores    int
	lineSize int
	ruler    *election.Ruler
	seed     uint32
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// NewShape is the shape for an election with this many cores.
func NewShape(l *election.Layout, cores int) *Shape {
	s := &Shape{layout: l, cores: cores, lineSize: tagsAt + (cores-1)*tagSize, seed: crc32.Checksum(l.ID[:], castagnoli)}
	s.ruler = l.NewRuler(func(q election.Question) int { return l.SlotLines(q)*s.lineSize + crcSize })
	return s
}

// Header starts the table of this core.
func (s *Shape) Header(core int) []byte { return canon.Header(nil, s.layout.ID, kind, uint32(core+1)) }

// Offset is where the slot starts in the file.
func (s *Shape) Offset(slot election.Slot) int64 {
	start, _ := s.ruler.Span(slot)
	return canon.HeaderSize + start
}

// Size is the size of the whole file.
func (s *Shape) Size() int64 { return canon.HeaderSize + s.ruler.Total() }

func (s *Shape) slotSize(slot election.Slot) int {
	_, size := s.ruler.Span(slot)
	return size
}

// checksum also fails for a good slot in the wrong place, table or election.
func (s *Shape) checksum(core int, slot election.Slot, lines []byte) uint32 {
	return crc32.Update(s.seed+uint32(core), castagnoli, lines) ^ uint32(slot)
}

func (s *Shape) intact(core int, slot election.Slot, stored []byte) bool {
	end := len(stored) - crcSize
	return s.checksum(core, slot, stored[:end]) == binary.BigEndian.Uint32(stored[end:])
}

func hashSecret(id election.ID, secret election.Secret, salt []byte) [sha256.Size]byte {
	var room [64]byte
	return sha256.Sum256(append(append(canon.Label(room[:0], id, "line"), secret[:]...), salt...))
}
