package record

import (
	"errors"
	"fmt"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/proof"
)

// word is the size of a point, a scalar, a hash and an encrypted secret.
const word = 32

// Parts holds a list for each part of each slot of a chunk. The first index is the slot's place in the chunk, and the
// second an election.Part. Part C has only lines, and only in an election that cancels; its other lists are empty.
type Parts[T any] [][3][]T

// Shape is how a question's cells are arranged.
func Shape(q election.Question) proof.Shape {
	return proof.Shape{Options: len(q.Options), Min: q.Min, Max: q.Max}
}

// NewLines returns zeroed lists, with an item for each line.
func NewLines[T any](l *election.Layout, chunk int) Parts[T] {
	return newParts[T](l, chunk, l.PartLines)
}

// NewCells returns zeroed lists, with an item for each cell.
func NewCells[T any](l *election.Layout, chunk int) Parts[T] { return newParts[T](l, chunk, partCells) }

// A length says how many items a part of a question has.
type length func(election.Question, election.Part) int

func partCells(q election.Question, part election.Part) int {
	if part == election.C {
		return 0
	}
	return q.Rows() * q.Columns()
}

// MixedShape is how a mixed question's lines are arranged.
func MixedShape(q election.Question) elgamal.Shape {
	return elgamal.Shape{Blocks: q.Blocks(), Lines: q.BlockLines(), Options: len(q.Options)}
}

// ofMixed is n items for parts A and B of a mixed question, and none for any other part.
func ofMixed(n int) length {
	return func(q election.Question, part election.Part) int {
		if part == election.C || !q.Mixed() {
			return 0
		}
		return n
	}
}

func mixedLines(q election.Question, part election.Part) int { return ofMixed(q.Lines())(q, part) }

func newParts[T any](l *election.Layout, chunk int, length length) Parts[T] {
	first, end := l.ChunkSlots(chunk)
	parts, items := make(Parts[T], end-first), make([]T, countItems(l, chunk, length))
	for i := range parts {
		q := l.Question(first + election.Slot(i))
		for part := range parts[i] {
			n := length(q, election.Part(part))
			parts[i][part], items = items[:n:n], items[n:]
		}
	}
	return parts
}

// each visits every item, in the order of the files.
func (p Parts[T]) each(yield func(*T) bool) {
	for _, slot := range p {
		for _, part := range slot {
			for i := range part {
				if !yield(&part[i]) {
					return
				}
			}
		}
	}
}

// countItems adds up length over all parts of a chunk.
func countItems(l *election.Layout, chunk int, length length) int64 {
	return l.ChunkSize(chunk, func(q election.Question) int {
		return length(q, election.A) + length(q, election.B) + length(q, election.C)
	})
}

// Hash is the hash by which one file fixes another.
func Hash(l *election.Layout, file []byte) canon.Digest { return canon.Hash(l.ID, "file", file) }

// hashIs returns a check that a file has the hash want. Its error names by, the file that want was taken from.
func hashIs(l *election.Layout, want canon.Digest, by string) func([]byte) error {
	return func(file []byte) error {
		if Hash(l, file) != want {
			return fmt.Errorf("the file does not match its hash in %s", by)
		}
		return nil
	}
}

func header(l *election.Layout, kind string, index int, size int64) []byte {
	return canon.Header(make([]byte, 0, size), l.ID, kind, uint32(index))
}

// A cursor reads the body of a file. After an error it reads zeros.
type cursor struct {
	rest []byte
	err  error
}

func newCursor(l *election.Layout, kind string, index int, file []byte) *cursor {
	body, err := canon.Body(file, l.ID, kind, uint32(index))
	return &cursor{body, err}
}

func (c *cursor) take(n int) []byte {
	if c.err == nil && len(c.rest) < n {
		c.err = errors.New("the file is cut short")
	}
	if c.err != nil {
		return make([]byte, n)
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

func (c *cursor) word() [word]byte { return [word]byte(c.take(word)) }

func (c *cursor) scalar() group.Scalar {
	s, err := group.DecodeScalar(c.take(word))
	if err != nil {
		c.err = fmt.Errorf("the file holds a value that is %w", err)
	}
	return s
}

func (c *cursor) digests(n int) []canon.Digest {
	digests := make([]canon.Digest, n)
	for i := range digests {
		digests[i] = c.word()
	}
	return digests
}

func appendDigests(dst []byte, digests []canon.Digest) []byte {
	for _, d := range digests {
		dst = append(dst, d[:]...)
	}
	return dst
}

// finish returns v if the cursor has read the whole file without an error.
func finish[T any](c *cursor, v T) (T, error) {
	if c.err == nil && len(c.rest) > 0 {
		c.err = errors.New("the file goes on past its end")
	}
	if c.err != nil {
		var none T
		return none, c.err
	}
	return v, nil
}
