package record

import (
	"crypto/ed25519"
	"errors"
	"fmt"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/proof"
)

const headKind = "head"

// Head is the signed part of a trustee's posting. It fixes the posting's other
// files, the pieces, of which there is one for each chunk.
type Head struct {
	Trustee int
	VoteSet canon.Digest
	// Tally holds, by question and column, a share of the opening of the sum of all cast lines.
	Tally  [][]proof.Opening
	Pieces []canon.Digest
}

func columns(l *election.Layout) (n int64) {
	for _, q := range l.Questions {
		n += int64(q.Columns())
	}
	return n
}

func headSize(l *election.Layout) int64 {
	return canon.HeaderSize + word*(1+2*columns(l)+int64(l.Chunks())) + ed25519.SignatureSize
}

func headMessage(m *election.Manifest, unsigned []byte) []byte {
	sum := Hash(&m.Layout, unsigned)
	return append(append(canon.Label(nil, m.ID, "posting"), m.Fingerprint[:]...), sum[:]...)
}

// Sign returns the file at HeadPath.
func (h *Head) Sign(m *election.Manifest, key ed25519.PrivateKey) []byte {
	file := append(header(&m.Layout, headKind, h.Trustee+1, headSize(&m.Layout)), h.VoteSet[:]...)
	for _, question := range h.Tally {
		for _, o := range question {
			file = o.R.Append(o.B.Append(file))
		}
	}
	file = appendDigests(file, h.Pieces)
	return append(file, ed25519.Sign(key, headMessage(m, file))...)
}

// HeadFile is the head of a trustee's posting, checked by its signature.
func HeadFile(m *election.Manifest, trustee int) File[*Head] {
	l := &m.Layout
	return selfChecking(HeadPath(trustee), headSize(l), func(file []byte) (*Head, error) {
		if trustee < 0 || trustee >= len(m.Trustees) {
			return nil, errors.New("the election has no such trustee")
		}
		c := newCursor(l, headKind, trustee+1, file)
		h := &Head{Trustee: trustee, VoteSet: c.word(), Tally: make([][]proof.Opening, len(l.Questions))}
		for i, q := range l.Questions {
			for range q.Columns() {
				h.Tally[i] = append(h.Tally[i], proof.Opening{B: c.scalar(), R: c.scalar()})
			}
		}
		h.Pieces = c.digests(l.Chunks())
		unsigned := file[:len(file)-len(c.rest)]
		signature := election.Signature(c.take(ed25519.SignatureSize))
		if c.err == nil && !m.Trustees[trustee].Verify(headMessage(m, unsigned), signature) {
			c.err = fmt.Errorf("the posting is not signed by trustee %d", trustee+1)
		}
		return finish(c, h)
	})
}

// PieceFile is a chunk of the posting, checked against the head.
func (h *Head) PieceFile(m *election.Manifest, chunk int) File[Disclosure] {
	check := hashIs(&m.Layout, h.Pieces[chunk], HeadPath(h.Trustee))
	return disclosureFile(&m.Layout, pieceKind, PiecePath(h.Trustee, chunk), chunk, check)
}
