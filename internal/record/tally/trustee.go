package tally

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"sync"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/crypto/sharing"
	"ddemos/internal/record"
)

// A Trustee is one trustee's secrets.
type Trustee struct {
	Number int // from 0
	Key    ed25519.PrivateKey
	// Mix is her share of the key to the mixed questions, if there are any.
	Mix group.Scalar
	// Shares returns the trustee's file at a record.SharesPath, which has at most limit bytes. It is called from several
	// goroutines, once for each chunk.
	Shares func(path string, limit int64) ([]byte, error)
}

// Witnesses reads and decodes her shares of a chunk, and so finds any damage to that file.
func (t Trustee) Witnesses(m *election.Manifest, chunk int) (record.Shares, error) {
	path := record.SharesPath(chunk)
	file, err := t.Shares(path, record.SharesSize(&m.Layout, chunk))
	if err != nil {
		return record.Shares{}, err
	}
	shares, err := record.DecodeShares(&m.Layout, t.Number, chunk, file)
	if err != nil {
		return record.Shares{}, fmt.Errorf("%s: %w", path, err)
	}
	return shares, nil
}

// Put takes a file that belongs at a path of the record or the evidence. It is called from several goroutines.
type Put func(path string, file []byte) error

// Post makes a trustee's posting: it puts a piece for each chunk, and returns
// the signed head. The same vote set always gives the same bytes.
//
// Postings for two vote sets reveal votes. The caller must durably bind the
// trustee to e.VoteSet before any of these files leaves her.
func (e *Election) Post(ctx context.Context, t Trustee, put Put) (head []byte, err error) {
	survey, err := e.Survey(ctx)
	if err != nil {
		return nil, err
	}
	l := &e.m.Layout
	h := &record.Head{Trustee: t.Number, VoteSet: e.VoteSet, Tally: newSums(e.m, proof.Opening{}),
		Pieces: make([]election.Digest, l.Chunks())}
	var mu sync.Mutex
	err = Each(ctx, 0, l.Chunks(), func(number int) error {
		c, err := e.Chunk(ctx, number)
		if err != nil {
			return err
		}
		shares, err := t.Witnesses(e.m, number)
		if err != nil {
			return err
		}
		piece := make(record.Disclosure, len(c.casts))
		for slot, part := range c.parts {
			piece[slot][part] = shares.Show(c.treatment(slot, part), slot, part, survey.Challenge)
		}
		sums := sumCast(c, proof.Opening{}, func(at place) proof.Opening {
			return shares.Cells[at.slot][at.part][at.cell].Opening()
		})
		mu.Lock()
		addSums(h.Tally, sums)
		mu.Unlock()
		file := piece.EncodePiece(l, number)
		h.Pieces[number] = record.Hash(l, file)
		return put(record.PiecePath(t.Number, number), file)
	})
	if err != nil {
		return nil, err
	}
	return h.Sign(e.m, t.Key), nil
}

// ErrBadShare means that a trustee's files are intact, but the authority gave
// her shares that contradict what it published.
var ErrBadShare = errors.New("the trustee's share does not match the published commitment")

// CheckShares checks every one of a trustee's files against damage, and her shares of each opening, seed and
// key against the VSS points. It needs only what set-up published, and not t.Key.
func CheckShares(ctx context.Context, m *election.Manifest, src record.Source, t Trustee) error {
	index, err := record.IndexFile(m).Read(ctx, src)
	if err != nil {
		return fileFault(MerkleRoot, err)
	}
	if key := record.MixKey(m); key != nil && !key.IsShare(t.Number+1, t.Mix) {
		return fmt.Errorf("the key to the mixed questions: %w", ErrBadShare)
	}
	return Each(ctx, 0, m.Chunks(), func(number int) error {
		shares, err := t.Witnesses(m, number)
		if err != nil {
			return err
		}
		public, err := index.CellsFile(m, number).Read(ctx, src)
		if err != nil {
			return fileFault(MerkleRoot, err)
		}
		first, _ := m.ChunkSlots(number)
		var claims []*sharing.Claim
		var serials []int
		for slot := range public.Cells {
			serial := m.Serial(first + election.Slot(slot))
			for part := range election.C {
				opened := shares.Show(record.Opened, slot, part, group.Scalar{})
				for i := range opened.Items() {
					claim, err := shareClaim(t.Number, opened, public, place{slot, part, i})
					if err != nil {
						return fmt.Errorf("serial %d: %w: %w", serial, ErrBadShare, err)
					}
					claims, serials = append(claims, claim), append(serials, serial)
				}
			}
		}
		if i := group.FirstFalse(claims); i >= 0 {
			return fmt.Errorf("serial %d: %w", serials[i], ErrBadShare)
		}
		return nil
	})
}

// shareClaim says that a trustee's share of one cell's opening, or of a seed, fits what set-up published.
func shareClaim(trustee int, opened record.Shown, public record.Commitments, at place) (*sharing.Claim, error) {
	if points := public.Seeds[at.slot][at.part]; len(points) > 0 {
		feldman, err := sharing.DecodeFeldman(points)
		return feldman.Claim(trustee+1, opened.Seed()), err
	}
	share, cell := opened.Opening(at.cell), &public.Cells[at.slot][at.part][at.cell]
	return sharing.NewClaim(trustee+1, share.B, share.R, cell.V, cell.VSS)
}
