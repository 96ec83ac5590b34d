package authority

import (
	"bufio"
	"crypto/rand"
	"encoding/binary"
	"io"

	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/commit"
	"ddemos/internal/voting/codetable"
)

// A chunk is everything that a run of ballots adds to the folders.
type chunk struct {
	commit.Dealt
	tables [][]byte       // by core
	codes  []byte         // rows of the ballots' table
	spares map[int][]byte // those rows again, by serial, for the officer
}

// drawChunk makes a chunk from fresh randomness, on the calling goroutine.
func (s *state) drawChunk(k int) (*chunk, error) {
	l := &s.Manifest.Layout
	random := bufio.NewReaderSize(rand.Reader, 1<<16)
	first, _ := l.ChunkSlots(k)
	secrets := record.NewLines[election.Secret](l, k)
	cancels := make([][]codetable.Printed, len(secrets))
	for i, parts := range secrets {
		for _, part := range parts[:election.C] {
			for line := range part {
				var err error
				if part[line], err = l.Codes.NewSecret(random); err != nil {
					return nil, err
				}
			}
		}
		if l.Cancels() {
			cancels[i] = codetable.CancelLines(l, s.Keys[nodedir.Officer][0].Cancel, first+election.Slot(i))
			for line, cancel := range cancels[i] {
				parts[election.C][line] = cancel.Secret
			}
		}
	}
	c := &chunk{tables: make([][]byte, len(s.Manifest.Cores)), spares: map[int][]byte{}}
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
	var printed []codetable.Printed
	for i, parts := range secrets {
		slot := first + election.Slot(i)
		printed = printed[:0]
		rowsBefore := len(c.codes)
		for p, part := range parts[:election.C] {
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
		if serial := l.Serial(slot); l.IsSpare(serial) {
			c.spares[serial] = append(c.spares[serial], c.codes[rowsBefore:]...)
		}
		printed = append(printed, cancels[i]...)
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
	options := record.NewLines[int](l, k)
	first, _ := l.ChunkSlots(k)
	for i, parts := range options {
		for option := range l.Question(first + election.Slot(i)).Options {
			parts[election.A][option], parts[election.B][option] = option+1, option+1
		}
	}
	return options
}
