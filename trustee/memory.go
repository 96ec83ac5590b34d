package trustee

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/record"
)

const (
	memoryFile    = "answered/vote-set.json"
	memoryFormat  = 1
	maxMemorySize = 4 << 10
)

// Why a trustee will not answer.
var (
	// ErrOtherVoteSet means that she has answered for another vote set.
	ErrOtherVoteSet = errors.New("you have already answered for another vote set")
	// ErrMemoryDamaged means that she may have, and nothing says for which.
	ErrMemoryDamaged = errors.New("the note of which vote set you answered for is damaged")
)

// memory is the note of the one vote set that the trustee answers for.
type memory struct {
	Format   int             `json:"format"`
	VoteSet  election.Digest `json:"vote_set"`
	Checksum election.Digest `json:"checksum"`
}

func (t *Trustee) memoryOf(set election.Digest) memory {
	return memory{memoryFormat, set, canon.Hash(t.m.ID, "answered", t.m.Fingerprint[:], set[:], []byte(t.id.Name()))}
}

// Answered returns the digest of the vote set that the trustee is bound to, or nil if her storage knows of none.
func (t *Trustee) Answered() (*election.Digest, error) {
	file, err := t.files.Read(memoryFile, maxMemorySize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, damagedMemory(err)
	}
	var note memory
	if canon.ParseJSON(file, &note) != nil || note != t.memoryOf(note.VoteSet) {
		return nil, damagedMemory(fmt.Errorf("%s does not match its checksum", memoryFile))
	}
	return &note.VoteSet, nil
}

// bind returns nil only if the trustee is durably bound to set. What decides is
// the note that it reads back, so of two rivals at most one goes on.
func (t *Trustee) bind(set election.Digest) error {
	file, err := json.MarshalIndent(t.memoryOf(set), "", "  ")
	if err == nil {
		err = t.files.WriteOnce(memoryFile, append(file, '\n'))
	}
	if err != nil {
		return cannotWrite(err)
	}
	switch bound, err := t.Answered(); {
	case err != nil:
		return err
	case bound == nil:
		return damagedMemory(fmt.Errorf("%s is missing", memoryFile))
	case *bound != set:
		return otherVoteSet(*bound, set)
	}
	return nil
}

// mayAnswer refuses early what bind would refuse. It also looks for a posting that she signed, here and in src: a
// backup of her folder, or a browser that was cleared, has no note of it.
func (t *Trustee) mayAnswer(ctx context.Context, src record.Source, set election.Digest) (before bool, err error) {
	bound, err := t.Answered()
	if err != nil {
		return false, err
	}
	if bound != nil && *bound != set {
		return false, otherVoteSet(*bound, set)
	}
	var signed []election.Digest
	if kept, err := t.keptPosting(); err == nil {
		signed = append(signed, kept.head.VoteSet)
	}
	if head, err := record.HeadFile(t.m, t.id.Index()).Read(ctx, src); err == nil {
		signed = append(signed, head.VoteSet)
	}
	for _, earlier := range signed {
		if earlier != set {
			// Note the earlier answer now, since the boards may not show it a second time.
			if err = t.bind(earlier); errors.Is(err, ErrOtherVoteSet) {
				err = nil // there is a note already
			}
			return false, errors.Join(otherVoteSet(earlier, set), err)
		}
	}
	return bound != nil || len(signed) > 0, ctx.Err()
}
