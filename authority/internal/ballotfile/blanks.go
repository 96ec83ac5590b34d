package ballotfile

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	mathrand "math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/sys/durable"
)

// ShuffledFile is present if set-up wrote each part's blank lines in random order. The first release wrote them in the
// order in which the boards publish them, so a vote made up with the first blanks showed how many it held.
const ShuffledFile = "shuffled"

// blanksKeyFile holds the seed of a [BlankOrder].
const blanksKeyFile = "blanks.key"

// A BlankOrder shuffles the blank lines of a set-up that did not. Its seed is drawn once and kept with the codes, so
// all copies of a ballot are alike, and a voter who resends from a second copy does not switch codes.
// The zero value leaves ballots as they are.
type BlankOrder struct{ seed *[32]byte }

// OpenBlankOrder returns the order that the ballots in set-up's output need.
func OpenBlankOrder(out string, l *election.Layout) (BlankOrder, error) {
	several := slices.ContainsFunc(l.Questions, func(q election.Question) bool { return q.Blanks() > 1 })
	several = several && !l.HasRanked() // The first release had no ranks, and a blank line must stay in its block.
	if _, err := os.Stat(filepath.Join(out, Dir, ShuffledFile)); err == nil || !several {
		return BlankOrder{}, nil
	}
	var seed [32]byte
	path := filepath.Join(out, Dir, blanksKeyFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		rand.Read(seed[:])
		err = durable.WriteFile(path, seed[:], 0o600)
	} else if copy(seed[:], data); err == nil && len(data) != len(seed) {
		err = fmt.Errorf("%s is damaged; restore it, or delete it to draw a new order", path)
	}
	if err != nil {
		return BlankOrder{}, fmt.Errorf("shuffling the blank lines: %w", err)
	}
	return BlankOrder{&seed}, nil
}

// Apply puts the ballot's blank lines in the order of the paper.
func (o BlankOrder) Apply(b *codesfile.Ballot) {
	if o.seed == nil {
		return
	}
	random := mathrand.New(mathrand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%x %d", *o.seed, b.Serial))))
	for _, lines := range slices.Concat(b.Parts[:]...) {
		if first := slices.IndexFunc(lines, func(l codesfile.Line) bool { return l.Option == 0 }); first >= 0 {
			blanks := lines[first:]
			random.Shuffle(len(blanks), func(i, j int) { blanks[i], blanks[j] = blanks[j], blanks[i] })
		}
	}
}
