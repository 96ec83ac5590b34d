package recordtest

import (
	"slices"
	"time"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/record/voteset"
)

// Vote casts these options, and blank lines for the rest. In a ranked question they are in order of rank, and may
// repeat or be 0. It returns the codes.
func (e *Election) Vote(serial, question int, part election.Part, options ...int) (codes []election.Code) {
	q, slot := e.Manifest.Questions[question], e.Manifest.Slot(serial, question)
	blanks := q.Max - len(options)
	byRank := append(slices.Clone(options), make([]int, max(blanks, 0))...)
	e.Votes[slot] = nil
	for _, line := range e.Paper(serial, question, part) {
		if line.Option == 0 {
			blanks--
		}
		cast := slices.Contains(options, line.Option) || line.Option == 0 && blanks >= 0
		if line.Rank > 0 {
			cast = line.Option == byRank[line.Rank-1]
		}
		if cast {
			e.Votes[slot], codes = append(e.Votes[slot], line.Code.Secret), append(codes, line.Code)
		}
	}
	return codes
}

// Cancel casts the slot's part C, as the officer would. It returns the codes.
func (e *Election) Cancel(serial, question int) []election.Code {
	return e.Vote(serial, question, election.C)
}

// Extend has the officer move the close by so much from the announced one, and adds these cores' notes of that.
func (e *Election) Extend(by time.Duration, cores ...int) {
	m := e.Manifest
	order, err := m.SignOrder(e.OfficerKey, m.Closes.Add(by))
	e.must(err)
	for _, core := range cores {
		e.Record.set(record.OrderPath(core), record.SignOrderNote(m, core, e.CoreKeys[core], order))
	}
}

// Close publishes Votes as the vote set, with every core's DONE, and msk.
func (e *Election) Close() {
	m, l := e.Manifest, &e.Manifest.Layout
	var index voteset.Index
	for chunk := range l.Chunks() {
		var votes []election.Vote
		for slot, end := l.ChunkSlots(chunk); slot < end; slot++ {
			if secrets := e.Votes[slot]; secrets != nil {
				votes = append(votes, election.Vote{Slot: slot, Secrets: secrets})
			}
		}
		file := voteset.EncodeChunk(l, chunk, votes)
		e.Record.set(record.VotesPath(chunk), file)
		index = append(index, voteset.HashChunk(l, file))
	}
	e.Record.set(record.VoteIndexPath, index.Encode(l))
	for core, key := range e.CoreKeys {
		e.Record.set(record.DonePath(core), voteset.SignDone(m, core, key, index.Digest(l)).Encode(m))
	}
	e.Record.set(record.KeyPath, record.EncodeKey(l, e.Key))
}

// Open opens the record, which must be closed.
func (e *Election) Open() *tally.Election {
	e.t.Helper()
	opened, err := tally.Open(e.t.Context(), e.Manifest, &e.Record)
	e.must(err)
	return opened
}

// Trustee returns a trustee's secrets.
func (e *Election) Trustee(number int) tally.Trustee {
	read := func(path string, limit int64) ([]byte, error) {
		return e.Shares[number].Agreed(e.t.Context(), path, limit)
	}
	return tally.Trustee{Number: number, Key: e.TrusteeKeys[number], Mix: e.MixShares[number], Shares: read}
}

// Post adds these trustees' postings to the evidence.
func (e *Election) Post(trustees ...int) {
	e.t.Helper()
	opened := e.Open()
	for _, number := range trustees {
		head, err := opened.Post(e.t.Context(), e.Trustee(number), e.Record.Put)
		e.must(err)
		e.Record.set(record.HeadPath(number), head)
	}
}

// Combine does what a board does with the postings: it publishes the result if there is one that verifies.
func (e *Election) Combine() (*tally.Combined, error) {
	var staged Files
	combined, err := e.Open().Combine(e.t.Context(), staged.Put)
	if err != nil {
		return nil, err
	}
	for _, path := range staged.Paths() {
		e.Record.set(path, staged.Get(path))
	}
	return combined, nil
}

// Finish closes the election, has just enough trustees post, mix and decrypt, and publishes the result.
func (e *Election) Finish() *record.Result {
	e.t.Helper()
	e.Close()
	for trustee := range e.Manifest.Threshold {
		e.Post(trustee)
	}
	e.Mix()
	combined, err := e.Combine()
	e.must(err)
	return combined.Result
}
