package authority

import (
	"bufio"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"io"
	"slices"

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
	keys   []byte         // a row for each ballot's link
	spares map[int][]byte // both kinds of row again, by serial, for the officer
}

// paper is a slot's lines as the voter and the officer see them: by part, and then by place on the paper.
type paper [3][]codetable.Printed

// drawChunk makes a chunk from fresh randomness, on the calling goroutine.
func (s *state) drawChunk(k int) (*chunk, error) {
	l, gateway := &s.Manifest.Layout, s.Keys[nodedir.Gateway][0]
	random := bufio.NewReaderSize(rand.Reader, 1<<16)
	c := &chunk{tables: make([][]byte, len(s.Manifest.Cores)), spares: map[int][]byte{}}
	var papers []paper
	for serial, end := l.ChunkSerials(k); serial < end; serial++ {
		seed, ballot, err := s.drawBallot(serial, random)
		if err != nil {
			return nil, err
		}
		papers = append(papers, ballot...)
		c.addBallot(l, serial, seed, gateway.Stamp, ballot)
	}

	first, _ := l.ChunkSlots(k)
	secrets := record.NewLines[election.Secret](l, k)
	for i, parts := range papers {
		for part, lines := range parts {
			for place, line := range lines {
				code := election.Code{Slot: first + election.Slot(i), Secret: line.Secret}
				secrets[i][part][place] = codetable.Complete(l, gateway.Pepper, code)
			}
		}
	}
	if err := s.commit(c, k, secrets); err != nil {
		return nil, err
	}

	var tags []nodedir.Key
	for _, keys := range s.Keys[nodedir.Core] {
		tags = append(tags, keys.Tag)
	}
	dealer := codetable.NewDealer(l, gateway.Stamp, tags, random)
	var lines []codetable.Printed
	for i, parts := range c.Places {
		lines = lines[:0]
		for part, places := range parts {
			for _, place := range places {
				lines = append(lines, codetable.Printed{Secret: secrets[i][part][place], Receipt: papers[i][part][place].Receipt})
			}
		}
		if err := dealer.AppendSlot(c.tables, first+election.Slot(i), lines); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// commit draws the order of the lines, which nothing on the paper or in a link tells. Without commitments, they stay
// in the order of the paper.
func (s *state) commit(c *chunk, k int, secrets record.Parts[election.Secret]) error {
	l := &s.Manifest.Layout
	if s.CoresOnly {
		c.Places = record.NewLines[int](l, k)
		for _, parts := range c.Places {
			for _, places := range parts {
				copy(places, commit.InOrder(len(places)))
			}
		}
		return nil
	}
	dealt, err := commit.Chunk(l, commit.TrusteesOf(&s.Manifest), s.MSK, k, secrets)
	if err == nil {
		c.Dealt = *dealt
	}
	return err
}

// drawBallot draws a paper for each of a ballot's slots: from a seed if the election has links, and otherwise line by
// line. Among many short codes two of one slot may be alike, and it then draws the ballot again.
func (s *state) drawBallot(serial int, random io.Reader) (seed election.Seed, papers []paper, err error) {
	const tries = 10
	for range tries {
		if _, err := io.ReadFull(random, seed[:]); err != nil {
			return seed, nil, err
		}
		papers = papers[:0]
		for _, slot := range s.Manifest.SlotsOf(serial) {
			p, err := s.drawPaper(slot, seed, random)
			if err != nil {
				return seed, nil, err
			}
			papers = append(papers, p)
		}
		if !slices.ContainsFunc(papers, paper.repeats) {
			return seed, papers, nil
		}
	}
	return seed, nil, errors.New("by a rare chance two codes that cancel are alike; delete the output and start again")
}

func (s *state) drawPaper(slot election.Slot, seed election.Seed, random io.Reader) (p paper, err error) {
	l := &s.Manifest.Layout
	question := l.QuestionIndex(slot)
	for part := range election.C {
		p[part] = make([]codetable.Printed, l.Questions[question].Lines())
		for place := range p[part] {
			line := &p[part][place]
			if l.Links {
				line.Secret, line.Receipt = l.SeededLine(seed, question, part, place)
				continue
			}
			if line.Secret, err = l.Codes.NewSecret(random); err == nil {
				err = binary.Read(random, binary.BigEndian, (*uint64)(&line.Receipt))
			}
			if err != nil {
				return p, err
			}
		}
	}
	if l.Cancels() {
		p[election.C] = codetable.CancelLines(l, s.Keys[nodedir.Officer][0].Cancel, slot)
	}
	return p, nil
}

// repeats reports whether two lines have one secret.
func (p paper) repeats() bool {
	seen := map[election.Secret]bool{}
	for _, lines := range p {
		for _, line := range lines {
			if seen[line.Secret] {
				return true
			}
			seen[line.Secret] = true
		}
	}
	return false
}

// addBallot appends a ballot's rows.
func (c *chunk) addBallot(l *election.Layout, serial int, seed election.Seed, stamp nodedir.Key, papers []paper) {
	keysBefore, codesBefore := len(c.keys), len(c.codes)
	if l.Links {
		c.keys = codesfile.AppendKey(c.keys, serial, seed, codetable.PassOf(l.ID, stamp, serial))
	}
	for question, slot := range l.SlotsOf(serial) {
		for part := range election.C {
			for place, line := range papers[slot-l.FirstSlot(serial)][part] {
				q := l.Questions[question]
				row := codesfile.Line{Option: q.OptionAt(place), Rank: q.Rank(place),
					Code: l.ShowCode(election.Code{Slot: slot, Secret: line.Secret}), Receipt: l.ShowReceipt(line.Receipt)}
				c.codes = codesfile.AppendLine(c.codes, l, slot, part, row)
			}
		}
	}
	if l.IsSpare(serial) {
		c.spares[serial] = slices.Concat(c.keys[keysBefore:], c.codes[codesBefore:])
	}
}
