package authority

import (
	"crypto/rand"
	"io"
	mathrand "math/rand/v2"

	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/roll"
)

// dealSerials gives the voters and the spares their serials in uniformly random
// order. The boards show which serials voted, so the order must not be the roll's.
func (j *Job) dealSerials(voters []roll.Voter) error {
	if j.CoresOnly {
		return nil
	}
	m := &j.Manifest
	serials := make([]uint32, m.Ballots)
	for i := range serials {
		serials[i] = uint32(i + 1)
	}
	shuffle(serials)

	return createFile(j.work(ballotfile.Dir, ballotfile.VotersFile), func(w io.Writer) error {
		return ballotfile.WriteTable(w, func(yield func([]string, error) bool) {
			more := yield(ballotfile.Headings(), nil)
			for i := 0; more && i < len(serials); i++ {
				r := ballotfile.Recipient{Number: i + 1, Serial: int(serials[i]), Spare: i >= m.Ballots-m.Spares}
				if i < len(voters) {
					r.Voter = voters[i]
				}
				more = yield(r.Cells(), nil)
			}
		})
	})
}

// shuffle puts items in an order that is drawn from fresh randomness, and that nothing else depends on.
func shuffle[T any](items []T) {
	if len(items) < 2 {
		return
	}
	var seed [32]byte
	rand.Read(seed[:])
	// ChaCha8 is a cryptographically strong generator.
	random := mathrand.New(mathrand.NewChaCha8(seed))
	random.Shuffle(len(items), func(a, b int) { items[a], items[b] = items[b], items[a] })
}
