package record

import (
	"errors"
	"fmt"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/proof"
)

const sharesKind = "shar"

// SharesPath is where a trustee's own folder holds a chunk's shares. They are secret, and no part of the record.
func SharesPath(chunk int) string { return fmt.Sprintf("shares/%06d", chunk) }

// SharesSize is the size of a chunk's file of shares.
func SharesSize(l *election.Layout, chunk int) int64 {
	return canon.HeaderSize + 1 + 6*word*countItems(l, chunk, partCells) + word
}

// TrusteeSize is the size of all of one trustee's files of shares.
func TrusteeSize(l *election.Layout) int64 {
	return overChunks(l, func(chunk int) int64 { return SharesSize(l, chunk) })
}

// EncodeShares is a trustee's file at SharesPath. It ends with its own hash,
// because nothing public can check four of a cell's six shares.
func EncodeShares(l *election.Layout, trustee, chunk int, shares Parts[proof.Witness]) []byte {
	file := append(header(l, sharesKind, chunk, SharesSize(l, chunk)), byte(trustee+1))
	for w := range shares.each {
		for _, s := range w.Values() {
			file = s.Append(file)
		}
	}
	sum := Hash(l, file)
	return append(file, sum[:]...)
}

// DecodeShares reads what EncodeShares wrote for this trustee and chunk.
func DecodeShares(l *election.Layout, trustee, chunk int, file []byte) (Parts[proof.Witness], error) {
	c, shares := newCursor(l, sharesKind, chunk, file), NewCells[proof.Witness](l, chunk)
	holder := int(c.take(1)[0])
	for w := range shares.each {
		for _, s := range w.Values() {
			*s = c.scalar()
		}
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
