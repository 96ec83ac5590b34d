package record

import (
	"errors"
	"fmt"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/proof"
)

const sharesKind = "shar"

// SharesPath is where a trustee's own folder holds a chunk's shares. They are secret, and no part of the record.
func SharesPath(chunk int) string { return fmt.Sprintf("shares/%06d", chunk) }

// Shares is what one trustee holds of a chunk.
type Shares struct {
	Cells Parts[proof.Witness]
	// Seeds has one item for each mixed part.
	Seeds Parts[group.Scalar]
}

// NewShares returns zeroed lists.
func NewShares(l *election.Layout, chunk int) Shares {
	return Shares{NewCells[proof.Witness](l, chunk), newParts[group.Scalar](l, chunk, ofMixed(1))}
}

// Scalars visits every scalar, in the order of the file.
func (s Shares) Scalars(yield func(*group.Scalar) bool) {
	for w := range s.Cells.each {
		for _, value := range w.Values() {
			if !yield(value) {
				return
			}
		}
	}
	s.Seeds.each(yield)
}

// Show gives her shares of one part a treatment. A mixed part is opened by its seed, and is never proved.
func (s Shares) Show(t Treatment, slot int, part election.Part, challenge group.Scalar) Shown {
	shown := Show(t, s.Cells[slot][part], challenge)
	if t == Opened {
		shown.Scalars = append(shown.Scalars, s.Seeds[slot][part]...)
	}
	return shown
}

// SharesSize is the size of a chunk's file of shares.
func SharesSize(l *election.Layout, chunk int) int64 {
	return canon.HeaderSize + 1 + word*(6*countItems(l, chunk, partCells)+countItems(l, chunk, ofMixed(1))+1)
}

// TrusteeSize is the size of all of one trustee's files of shares.
func TrusteeSize(l *election.Layout) int64 {
	return overChunks(l, func(chunk int) int64 { return SharesSize(l, chunk) })
}

// EncodeShares is a trustee's file at SharesPath. It ends with its own hash,
// because nothing public can check four of a cell's six shares.
func EncodeShares(l *election.Layout, trustee, chunk int, shares Shares) []byte {
	file := append(header(l, sharesKind, chunk, SharesSize(l, chunk)), byte(trustee+1))
	for s := range shares.Scalars {
		file = s.Append(file)
	}
	sum := Hash(l, file)
	return append(file, sum[:]...)
}

// DecodeShares reads what EncodeShares wrote for this trustee and chunk.
func DecodeShares(l *election.Layout, trustee, chunk int, file []byte) (Shares, error) {
	c, shares := newCursor(l, sharesKind, chunk, file), NewShares(l, chunk)
	holder := int(c.take(1)[0])
	for s := range shares.Scalars {
		*s = c.scalar()
	}
	covered := file[:len(file)-len(c.rest)]
	switch sum := c.word(); {
	case c.err != nil:
	case Hash(l, covered) != sum:
		c.err = errors.New("the file is damaged")
	case holder != trustee+1:
		c.err = fmt.Errorf("the file belongs to trustee %d", holder)
	}
	return finish(c, shares)
}
