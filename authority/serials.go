package authority

import (
	"io"

	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/roll"
	"ddemos/internal/crypto/secretly"
)

// dealSerials gives each voter a serial of her class, in uniformly random order. The boards show which serials voted,
// so the order must not be the roll's. The spares are a class's last serials or, in an election that lists no classes,
// are dealt like the voters' own.
func (j *Job) dealSerials(voters []roll.Voter) error {
	if j.CoresOnly {
		return nil
	}
	l := &j.Manifest.Layout
	decks, spares := make([][]uint32, l.ClassCount()), []uint32{}
	for serial := 1; serial <= l.Ballots; serial++ {
		if class := l.ClassIndex(serial); l.IsSpare(serial) {
			spares = append(spares, uint32(serial))
		} else {
			decks[class] = append(decks[class], uint32(serial))
		}
	}
	for _, deck := range decks {
		secretly.Shuffle(deck)
	}
	sorter := newSorter(&l.Definition, l.WeightDecimals)
	deal := func(number int) ballotfile.Recipient {
		r, deck := ballotfile.Recipient{Number: number, Spare: number > l.Ballots-l.Spares}, &decks[0]
		if number <= len(voters) {
			r.Voter = voters[number-1]
			c, _ := sorter.classOf(r.Voter) // The layout was made from these very classes.
			class, _ := l.FindClass(c.Questions, c.Weight)
			deck = &decks[class]
		} else if r.Spare && len(spares) > 0 {
			deck = &spares
		}
		r.Serial, *deck = int((*deck)[0]), (*deck)[1:]
		return r
	}
	return createFile(j.work(ballotfile.Dir, ballotfile.VotersFile), func(w io.Writer) error {
		return ballotfile.WriteTable(w, func(yield func([]string, error) bool) {
			more := yield(ballotfile.Headings(l), nil)
			for number := 1; more && number <= l.Ballots; number++ {
				more = yield(deal(number).Cells(l), nil)
			}
		})
	})
}
