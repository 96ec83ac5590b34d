package record

import (
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/shuffle"
)

const (
	shuffledKind  = "mixb"
	decryptedKind = "decb"
)

// BatchLines is the most ciphertexts in a batch. Rows are mixed only within their batch, and it bounds the memory that
// mixing takes.
const BatchLines = 1 << 16

// A Batch is some of the votes on a mixed question, all of one weight. Each is a row of Width ciphertexts.
type Batch struct {
	// Number is the place among all the election's batches. It and Question count from 0.
	Number, Question, Weight int
	Rows, Width              int
}

// BatchSizes cuts so many rows of a question into the fewest batches, of sizes within one of each other.
func BatchSizes(q election.Question, rows int) []int {
	most := BatchLines / q.Max
	sizes := make([]int, (rows+most-1)/most)
	for i := range sizes {
		sizes[i] = (rows + len(sizes) - 1 - i) / len(sizes)
	}
	return sizes
}

// maxBatches bounds the number of batches that any vote set gives.
func maxBatches(l *election.Layout) (n int) {
	for i, q := range l.Questions {
		if q.Mixed() {
			n += l.Ballots/(BatchLines/q.Max) + len(l.Weights(i))
		}
	}
	return n
}

func shuffledSize(rows, width int) int64 {
	return int64(canon.HeaderSize + 2*word*rows*width + shuffle.ProofSize(rows, width))
}

// MaxBatchSize bounds any batch's file, of a mix or of a decryption.
func MaxBatchSize(l *election.Layout) (size int64) {
	for _, q := range l.Questions {
		if q.Mixed() {
			size = max(size, shuffledSize(min(l.Ballots, BatchLines/q.Max), q.Max))
		}
	}
	return size
}

// BatchEntry is the file of a mix or a decryption that has this hash.
func BatchEntry(l *election.Layout, hash canon.Digest) Entry {
	return Entry{BatchPath(hash), MaxBatchSize(l), hashIs(l, hash, "the act that names it")}
}

// Shuffled is a mix of one batch.
type Shuffled struct {
	Rows  shuffle.Rows
	Proof *shuffle.Proof
}

// EncodeShuffled is the file of a mix of the batch.
func (b Batch) EncodeShuffled(l *election.Layout, s Shuffled) []byte {
	file := elgamal.Append(header(l, shuffledKind, b.Number, shuffledSize(b.Rows, b.Width)), s.Rows.Lines)
	for _, p := range s.Proof.Points() {
		file = append(file, p[:]...)
	}
	for _, answer := range s.Proof.Answer.Scalars() {
		file = answer.Append(file)
	}
	return file
}

// ShuffledFile is the mix of the batch that has this hash. Points stay encoded.
func (b Batch) ShuffledFile(l *election.Layout, hash canon.Digest) File[Shuffled] {
	return File[Shuffled]{BatchEntry(l, hash), func(file []byte) (Shuffled, error) {
		c := newCursor(l, shuffledKind, b.Number, file)
		s := Shuffled{shuffle.Rows{Width: b.Width, Lines: make([]elgamal.Ciphertext, b.Rows*b.Width)},
			shuffle.NewProof(b.Rows, b.Width)}
		for i := range s.Rows.Lines {
			s.Rows.Lines[i] = elgamal.Ciphertext{A: c.word(), B: c.word()}
		}
		for _, p := range s.Proof.Points() {
			*p = c.word()
		}
		for _, answer := range s.Proof.Answer.Scalars() {
			*answer = c.scalar()
		}
		return finish(c, s)
	}}
}

// EncodeDecrypted is the file of a trustee's decryption of the batch.
func (b Batch) EncodeDecrypted(l *election.Layout, d *elgamal.Decryption) []byte {
	file := header(l, decryptedKind, b.Number, int64(canon.HeaderSize+word*(len(d.Shares)+3)))
	for _, p := range slices.Concat(d.Shares, []group.Encoded{d.OnG, d.OnSum}) {
		file = append(file, p[:]...)
	}
	return d.Z.Append(file)
}

// DecryptedFile is the decryption of the batch that has this hash. Points stay encoded.
func (b Batch) DecryptedFile(l *election.Layout, hash canon.Digest) File[*elgamal.Decryption] {
	return File[*elgamal.Decryption]{BatchEntry(l, hash), func(file []byte) (*elgamal.Decryption, error) {
		c := newCursor(l, decryptedKind, b.Number, file)
		d := &elgamal.Decryption{Shares: make([]group.Encoded, b.Rows*b.Width)}
		for i := range d.Shares {
			d.Shares[i] = c.word()
		}
		d.OnG, d.OnSum, d.Z = c.word(), c.word(), c.scalar()
		return finish(c, d)
	}}
}
