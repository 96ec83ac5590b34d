package authority

import (
	"bufio"
	"crypto/rand"
	"encoding/binary"
	"io"

	"ddemos/election"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/commit"
	"ddemos/internal/voting/codetable"
)

// A chunk is everything that a run of ballots adds to the folders.
type chunk struct {
	commit.Dealt
	tables [][]byte // by core
	codes  []byte   // rows of the ballots' table
}

// drawChunk makes a chunk from fresh randomness, on the calling goroutine.
func (s *state) drawChunk(k int) (*chunk, error) {
	l := &s.Manifest.Layout
	random := bufio.NewReaderSize(rand.Reader, 1<<16)
	secrets := record.NewParts[election.Secret](l, k, proof.Shape.Lines)
	for _, parts := range secrets {
		for _, part := range parts {
			for i := range part {
				var err error
				if part[i], err = l.Codes.NewSecret(random); err != nil {
					return nil, err
				}
			}
		}
	}
	c := &chunk{tables: make([][]byte, len(s.Manifest.Cores))}
	if s.CoresOnly {
		c.Options = optionsInOrder(l, k)
	} else {
		trustees := commit.Trustees{Count: len(s.Manifest.Trustees), Threshold: s.Manifest.Threshold}
		dealt, err := commit.Chunk(l, trustees, s.MSK, k, secrets)
		if err != nil {
			return nil, err
		}
		c.Dealt = *dealt
	}

	var tags []nodedir.Key
	for _, keys := range s.Keys[nodedir.Core] {
		tags = append(tags, keys.Tag)
	}
	dealer := codetable.NewDealer(l, s.Keys[nodedir.Gateway][0].Stamp, tags, random)
	first, _ := l.ChunkSlots(k)
	var printed []codetable.Printed
	for i, parts := range secrets {
		slot := first + election.Slot(i)
		printed = printed[:0]
		for p, part := range parts {
			for _, secret := range part {
				var drawn [8]byte
				if _, err := io.ReadFull(random, drawn[:]); err != nil {
					return nil, err
				}
				receipt := election.Receipt(binary.BigEndian.Uint64(drawn[:]))
				printed = append(printed, codetable.Printed{Secret: secret, Receipt: receipt})
			}
			c.addCodes(l, slot, election.Part(p), printed[p*len(part):], c.Options[i][p])
		}
		if err := dealer.AppendSlot(c.tables, slot, printed); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// addCodes appends a part's rows in the order of its options, and then the blank lines in random order. Voters use the
// first blanks on the paper, and the boards show the cast lines' positions and codes. If the blanks were ordered by
// either, the boards would show how many of them a vote holds.
func (c *chunk) addCodes(
	l *election.Layout, slot election.Slot, part election.Part, printed []codetable.Printed, options []int,
) {
	rows, blank := make([]codesfile.Line, len(options)), len(l.Question(slot).Options)
	for i, option := range options {
		at := option - 1
		if option == 0 {
			at, blank = blank, blank+1
		}
		code := l.ShowCode(election.Code{Slot: slot, Secret: printed[i].Secret})
		rows[at] = codesfile.Line{Option: option, Code: code, Receipt: l.ShowReceipt(printed[i].Receipt)}
	}
	shuffle(rows[len(l.Question(slot).Options):])
	for _, row := range rows {
		c.codes = codesfile.AppendLine(c.codes, l, slot, part, row)
	}
}

// optionsInOrder gives each line its option when there are no commitments, which would otherwise shuffle them.
func optionsInOrder(l *election.Layout, k int) record.Parts[int] {
	options := record.NewParts[int](l, k, proof.Shape.Lines)
	first, _ := l.ChunkSlots(k)
	for i, parts := range options {
		for option := range l.Question(first + election.Slot(i)).Options {
			parts[election.A][option], parts[election.B][option] = option+1, option+1
		}
	}
	return options
}
