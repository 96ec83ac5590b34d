// Package merkle builds hash trees over digests.
//
// Each level pairs its nodes from the left, and an odd last node moves up unchanged. The root hashes the number of
// leaves with the top node, which fixes the tree's shape: an inner node cannot pass for a leaf.
package merkle

import (
	"crypto/sha256"
	"encoding/binary"

	"ddemos/internal/crypto/canon"
)

// Tree holds every level, the leaves first.
type Tree struct {
	id     canon.ID
	levels [][]canon.Digest
}

// New builds the tree. Leaves are labelled hashes that the caller made.
func New(id canon.ID, leaves []canon.Digest) *Tree {
	t := &Tree{id: id, levels: [][]canon.Digest{leaves}}
	for level := leaves; len(level) > 1; {
		next := make([]canon.Digest, (len(level)+1)/2)
		for i := range next {
			next[i] = level[2*i]
			if 2*i+1 < len(level) {
				next[i] = node(id, level[2*i], level[2*i+1])
			}
		}
		t.levels = append(t.levels, next)
		level = next
	}
	return t
}

// Root is the root of the tree over leaves.
func Root(id canon.ID, leaves []canon.Digest) canon.Digest { return New(id, leaves).Root() }

// Root is the tree's root. With no leaves the top node is all zeros.
func (t *Tree) Root() canon.Digest {
	var top canon.Digest
	if last := t.levels[len(t.levels)-1]; len(last) > 0 {
		top = last[0]
	}
	return root(t.id, len(t.levels[0]), top)
}

// Path lists the siblings of leaf i, from the bottom up.
func (t *Tree) Path(i int) []canon.Digest {
	var path []canon.Digest
	for _, level := range t.levels {
		if i^1 < len(level) {
			path = append(path, level[i^1])
		}
		i /= 2
	}
	return path
}

// Verify reports whether leaf is number i of count leaves under this root.
func Verify(id canon.ID, want canon.Digest, count, i int, leaf canon.Digest, path []canon.Digest) bool {
	if i < 0 || i >= count {
		return false
	}
	for width := count; width > 1; width, i = (width+1)/2, i/2 {
		if i^1 >= width {
			continue
		}
		if len(path) == 0 {
			return false
		}
		if i%2 == 0 {
			leaf = node(id, leaf, path[0])
		} else {
			leaf = node(id, path[0], leaf)
		}
		path = path[1:]
	}
	return len(path) == 0 && root(id, count, leaf) == want
}

func node(id canon.ID, left, right canon.Digest) canon.Digest {
	var room [128]byte
	in := canon.Label(room[:0], id, "merkle-node")
	return sha256.Sum256(append(append(in, left[:]...), right[:]...))
}

func root(id canon.ID, count int, top canon.Digest) canon.Digest {
	return canon.Hash(id, "merkle-root", binary.BigEndian.AppendUint32(nil, uint32(count)), top[:])
}
