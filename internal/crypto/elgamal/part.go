package elgamal

import (
	"bytes"
	"encoding/binary"
	"slices"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
)

// A Shape says how a part is made. It has Blocks of Lines lines. On the paper, each block has the Options in order,
// from 1, and then blank lines, which stand for 0.
type Shape struct{ Blocks, Lines, Options int }

// Order expands a part's seed into the place on the paper that each line has. Each place gets a hash, and each block is
// sorted by those, which makes every order as likely as any other.
func (s Shape) Order(id canon.ID, seed group.Scalar) (places []int) {
	secret := seed.Bytes()
	hashes := make([]canon.Digest, s.Blocks*s.Lines)
	places = make([]int, len(hashes))
	for place := range places {
		places[place] = place
		hashes[place] = canon.Hash(id, "part-order", secret[:], binary.BigEndian.AppendUint32(nil, uint32(place)))
	}
	for block := range slices.Chunk(places, s.Lines) {
		slices.SortStableFunc(block, func(a, b int) int { return bytes.Compare(hashes[a][:], hashes[b][:]) })
	}
	return places
}

// Option is what a place on the paper stands for.
func (s Shape) Option(place int) int {
	if option := place%s.Lines + 1; option <= s.Options {
		return option
	}
	return 0
}

// Part expands a seed into a part's order and its lines. Whoever is shown the seed can make the part again, and so sees
// that it has one line for each option. Nothing else is ever shown of a part, so it needs no proof.
func (k *Key) Part(s Shape, seed group.Scalar) (places []int, lines []Ciphertext) {
	places, input := s.Order(k.id, seed), seed.Append(canon.Label(nil, k.id, "part-line"))
	lines = make([]Ciphertext, len(places))
	for line, place := range places {
		lines[line] = k.Encrypt(s.Option(place), group.Expand(input, line))
	}
	return places, lines
}
