// Package voteset is the format of the set of votes that the cores agree on: a file for each chunk, and an index of
// their hashes. The Merkle root of those hashes is the set's digest, so each file can be checked alone.
package voteset

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/merkle"
)

const (
	chunkKind  = "vote"
	indexKind  = "vidx"
	secretSize = len(election.Secret{})
)

// AppendVote appends a vote: its slot (4 bytes), then its secrets in line order.
func AppendVote(dst []byte, v election.Vote) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(v.Slot))
	for _, s := range v.Secrets {
		dst = append(dst, s[:]...)
	}
	return dst
}

// ReadVotes reads votes laid end to end. The slot tells how many secrets follow.
func ReadVotes(l *election.Layout, data []byte) ([]election.Vote, error) {
	votes := make([]election.Vote, 0, len(data)/(4+secretSize))
	secrets := make([]election.Secret, 0, len(data)/secretSize)
	for len(data) > 0 {
		if len(data) < 4 {
			return nil, errors.New("the last vote is cut short")
		}
		slot := election.Slot(binary.BigEndian.Uint32(data))
		if uint64(slot) >= uint64(l.Slots()) {
			return nil, errors.New("a vote names a slot that the election does not have")
		}
		size := 4 + l.Question(slot).Max*secretSize
		if len(data) < size {
			return nil, errors.New("the last vote is cut short")
		}
		start := len(secrets)
		for s := range slices.Chunk(data[4:size], secretSize) {
			secrets = append(secrets, election.Secret(s))
		}
		votes = append(votes, election.Vote{Slot: slot, Secrets: slices.Clip(secrets[start:])})
		data = data[size:]
	}
	return votes, nil
}

// EncodeChunk is a chunk's file: a header and its votes, which rise by slot.
func EncodeChunk(l *election.Layout, chunk int, votes []election.Vote) []byte {
	file := canon.Header(make([]byte, 0, canon.HeaderSize+len(votes)*(4+secretSize)), l.ID, chunkKind, uint32(chunk))
	for _, v := range votes {
		file = AppendVote(file, v)
	}
	return file
}

// DecodeChunk reads a chunk's file. No slot can be in it twice.
func DecodeChunk(l *election.Layout, chunk int, file []byte) ([]election.Vote, error) {
	body, err := canon.Body(file, l.ID, chunkKind, uint32(chunk))
	if err != nil {
		return nil, err
	}
	votes, err := ReadVotes(l, body)
	if err != nil {
		return nil, err
	}
	next, end := l.ChunkSlots(chunk)
	for _, v := range votes {
		if v.Slot < next || v.Slot >= end {
			return nil, fmt.Errorf("the vote of serial %d is repeated, out of order or in the wrong chunk", l.Serial(v.Slot))
		}
		next = v.Slot + 1
	}
	return votes, nil
}

func voteSize(q election.Question) int { return 4 + q.Max*secretSize }

// ChunkSize is the size of a chunk's file if every slot is voted.
func ChunkSize(l *election.Layout, chunk int) int64 {
	return canon.HeaderSize + l.ChunkSize(chunk, voteSize)
}

// MaxChunkSize bounds the size of any chunk's file. It looks at every class, so keep its answer.
func MaxChunkSize(l *election.Layout) int {
	return canon.HeaderSize + l.ChunkBallots*l.LargestBallot(voteSize)
}

// HashChunk is a chunk's entry in the index.
func HashChunk(l *election.Layout, file []byte) canon.Digest {
	return canon.Hash(l.ID, "vote-chunk", file)
}

// Index holds the hash of each chunk's file.
type Index []canon.Digest

// Digest is the digest of the whole set.
func (x Index) Digest(l *election.Layout) canon.Digest { return merkle.Root(l.ID, x) }

// Encode is the index's file.
func (x Index) Encode(l *election.Layout) []byte {
	file := canon.Header(make([]byte, 0, IndexSize(l)), l.ID, indexKind, 0)
	for _, d := range x {
		file = append(file, d[:]...)
	}
	return file
}

// IndexSize is the size of the index's file.
func IndexSize(l *election.Layout) int { return canon.HeaderSize + l.Chunks()*len(canon.Digest{}) }

// DecodeIndex reads the index's file.
func DecodeIndex(l *election.Layout, file []byte) (Index, error) {
	body, err := canon.Body(file, l.ID, indexKind, 0)
	if err != nil {
		return nil, err
	}
	if len(file) != IndexSize(l) {
		return nil, fmt.Errorf("the index has %d bytes where %d belong", len(file), IndexSize(l))
	}
	x := make(Index, 0, l.Chunks())
	for d := range slices.Chunk(body, len(canon.Digest{})) {
		x = append(x, canon.Digest(d))
	}
	return x, nil
}
