package machine

import (
	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/wire"
)

// This file stores the chunks of sets by their hash. Most chunks of most sets
// equal the core's own, and those cost neither a fetch nor a write.

type chunkKey struct {
	number int
	hash   canon.Digest
}

func (m *Machine) ownChunk(number int) []byte {
	return voteset.EncodeChunk(m.layout, number, m.slots.chunk(number, m.slots.isOwn))
}

func (m *Machine) holds(number int, hash canon.Digest) bool {
	return m.closing.own[number] == hash || m.closing.chunks[chunkKey{number, hash}] != 0
}

func (m *Machine) holdsAll(set voteset.Index) bool {
	for number, hash := range set {
		if !m.holds(number, hash) {
			return false
		}
	}
	return true
}

// chunk is the file of a chunk that the core holds.
func (m *Machine) chunk(number int, hash canon.Digest) []byte {
	if m.closing.own[number] == hash {
		return m.ownChunk(number)
	}
	return m.read(m.closing.chunks[chunkKey{number, hash}]).GetChunk().GetFile()
}

func (m *Machine) chunkVotes(number int, hash canon.Digest) []election.Vote {
	if m.closing.own[number] == hash {
		return m.slots.chunk(number, m.slots.isOwn)
	}
	votes, err := voteset.DecodeChunk(m.layout, number, m.chunk(number, hash))
	if err != nil {
		m.fail("reading a chunk from the journal", err)
	}
	return votes
}

func (m *Machine) storeChunk(number int, hash canon.Digest, file []byte) {
	if m.err == nil && !m.holds(number, hash) {
		entry := &wire.Entry{What: &wire.Entry_Chunk{Chunk: &wire.Chunk{Number: uint32(number), File: file}}}
		m.closing.chunks[chunkKey{number, hash}] = m.persist(entry)
	}
}
