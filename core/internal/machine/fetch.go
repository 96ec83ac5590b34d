package machine

import (
	"bytes"
	"slices"
	"time"

	"ddemos/core/internal/certificate"
	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/wire"
)

// This file is how closed cores get certificates and chunks from each other, in
// bounded pieces, with one request at a time to each peer.

const (
	fetchSlots = wire.MaxBatch
	fetchBytes = 1 << 20
	// fetchPause is the wait for an answer, and after one that brought nothing.
	fetchPause = time.Second
)

type fetchState struct {
	notBefore time.Duration
	expected  bool // whether a request is out; each gets one answer read
	cursor    int  // the chunk that the next search starts from
}

func chunksPerFetch(l *election.Layout) int { return max(1, fetchBytes/voteset.MaxChunkSize(l)) }

// fetch asks a closed peer for the next piece of what this core lacks, unless a request is still out.
func (m *Machine) fetch(peer int) {
	c := &m.closing
	f := &c.fetches[peer]
	if !m.inRounds() || !c.closed.Has(peer) || m.Clock.Elapsed() < f.notBefore {
		return
	}
	request := &wire.Fetch{}
	if c.agreed == nil && c.target == nil && c.vouched != nil {
		request.Set = c.vouched[:]
	}
	// A core that has the set goes on fetching, as others may need it in the rounds.
	if c.async != nil {
		// Lacking may overshoot by up to 63 slots.
		for _, slot := range c.async.Lacking(peer, fetchSlots-64) {
			request.Slots = append(request.Slots, uint32(slot))
		}
	}
	m.wantChunks(f, m.wantedSets(peer), request)
	if len(request.Slots)+len(request.Set)+len(request.Chunks) > 0 {
		f.notBefore, f.expected = m.Clock.Elapsed()+fetchPause, true
		m.say(peer, &wire.Envelope{Fetch: request})
	}
}

// wantedSets lists the sets whose chunks are asked of a peer, and taken from it.
func (m *Machine) wantedSets(peer int) (sets []voteset.Index) {
	c := &m.closing
	switch {
	case c.agreed != nil:
	case c.target != nil:
		sets = append(sets, c.target)
	case c.vouched == nil:
		sets = append(sets, c.icSets...)
	}
	if c.ic != nil {
		if offered := c.ic.Offered(peer); offered != nil {
			sets = append(sets, offered)
		}
	}
	return sets
}

func (m *Machine) wantChunks(f *fetchState, sets []voteset.Index, request *wire.Fetch) {
	if len(sets) == 0 {
		return
	}
	asked := map[chunkKey]bool{}
	for seen := 0; seen < m.layout.Chunks() && len(asked) < m.chunksPerFetch; seen++ {
		for _, set := range sets {
			if key := (chunkKey{f.cursor, set[f.cursor]}); !m.holds(key.number, key.hash) && !asked[key] {
				asked[key] = true
				request.Chunks = append(request.Chunks, &wire.Chunk{Number: uint32(key.number), Hash: key.hash[:]})
			}
		}
		f.cursor = (f.cursor + 1) % m.layout.Chunks()
	}
}

func (m *Machine) serveFetch(peer int, request *wire.Fetch) {
	if len(request.Slots) > fetchSlots || len(request.Chunks) > m.chunksPerFetch+m.cores {
		return
	}
	c, reply := &m.closing, &wire.Fetched{}
	if m.layout.Mode == election.Async {
		var slots []election.Slot
		for _, slot := range request.Slots {
			if uint64(slot) < uint64(m.layout.Slots()) {
				slots = append(slots, election.Slot(slot))
			}
		}
		reply.Certificates = m.certificates(slots, fetchAllowances*m.Allowance)
	}
	if done, index, ok := m.Done(); ok && bytes.Equal(request.Set, done.Set[:]) {
		reply.Index = index.Encode(m.layout)
	}
	for _, want := range request.Chunks {
		if want.GetNumber() >= uint32(len(c.own)) || len(want.GetHash()) != len(canon.Digest{}) {
			continue
		}
		if number, hash := int(want.Number), canon.Digest(want.Hash); m.holds(number, hash) {
			reply.Chunks = append(reply.Chunks, &wire.Chunk{Number: want.Number, File: m.chunk(number, hash)})
		}
	}
	m.say(peer, &wire.Envelope{Fetched: reply})
}

// takeFetched keeps what checks out. A peer that was of use may be asked again at once.
func (m *Machine) takeFetched(peer int, got *wire.Fetched) {
	c := &m.closing
	if !c.fetches[peer].expected {
		return
	}
	c.fetches[peer].expected = false
	useful := false
	if c.async != nil {
		for _, offered := range affordable(got.Certificates, fetchAllowances*m.Allowance) {
			// The signatures alone decide, so that all cores judge a certificate alike.
			batch, ok := certificate.Open(m.layout, offered)
			useful = ok && m.takeCertified(batch, offered.Endorsements, func(int) bool { return true }) || useful
		}
	}
	if c.vouched != nil && c.target == nil {
		if index, err := voteset.DecodeIndex(m.layout, got.Index); err == nil && index.Digest(m.layout) == *c.vouched {
			c.target, useful = index, true
		}
	}
	useful = m.takeChunks(peer, got.Chunks) || useful
	if useful {
		c.fetches[peer].notBefore = 0
	}
}

// takeChunks goes by what is wanted, not by what was last asked: on a slow link an answer comes after the next request.
func (m *Machine) takeChunks(peer int, chunks []*wire.Chunk) (useful bool) {
	c, sets := &m.closing, m.wantedSets(peer)
	for _, chunk := range chunks[:min(len(chunks), m.chunksPerFetch+m.cores)] {
		if len(sets) == 0 || chunk.GetNumber() >= uint32(m.layout.Chunks()) {
			continue
		}
		key := chunkKey{int(chunk.GetNumber()), voteset.HashChunk(m.layout, chunk.GetFile())}
		wanted := slices.ContainsFunc(sets, func(set voteset.Index) bool { return set[key.number] == key.hash })
		if !wanted || m.holds(key.number, key.hash) {
			continue
		}
		if _, err := voteset.DecodeChunk(m.layout, key.number, chunk.GetFile()); err == nil {
			m.storeChunk(key.number, key.hash, chunk.GetFile())
			useful = true
		}
	}
	if useful && c.ic != nil {
		c.ic.Stored()
	}
	return useful
}
