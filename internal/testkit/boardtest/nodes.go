package boardtest

import (
	"bytes"
	"testing"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/voteset"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/recordtest"
)

// Delivery is what a core of a closed election owes each board.
func Delivery(t testing.TB, e *recordtest.Election, core int) boardapi.Delivery {
	t.Helper()
	m := e.Manifest
	index, err := record.VoteIndexFile(m).Read(t.Context(), &e.Record)
	if err != nil {
		t.Fatal(err)
	}
	return boardapi.Delivery{
		Done: voteset.SignDone(m, core, e.CoreKeys[core], index.Digest(&m.Layout)),
		Key:  e.CoreKeys[core], Share: nodedir.Key(e.KeyShares[core]), Index: index,
		Chunk: func(chunk int) ([]byte, error) { return e.Record.Get(record.VotesPath(chunk)), nil },
	}
}

// Posting is the posting of a trustee who has posted in the election.
func Posting(e *recordtest.Election, trustee int) boardapi.Posting {
	return boardapi.Posting{Trustee: trustee, Head: e.Record.Get(record.HeadPath(trustee)),
		Chunk: func(chunk int) ([]byte, error) { return e.Record.Get(record.PiecePath(trustee, chunk)), nil }}
}

// Close has every core of the closed election deliver, and waits until trustees can start.
func (b *Board) Close() {
	b.t.Helper()
	for core := range b.Manifest.Cores {
		err := b.Deliver(b.t.Context(), Delivery(b.t, b.e, core))
		if core >= b.Manifest.Faults() || !exit.IsNotYet(err) {
			b.must(err)
		}
	}
	b.Await(func(s boardapi.Status) bool { return s.Phase == boardapi.Counting || s.Phase == boardapi.Finished })
}

// Finish takes the board to the result of an election that has finished.
func (b *Board) Finish() {
	b.t.Helper()
	b.Close()
	for trustee := range b.Manifest.Trustees {
		if posting := Posting(b.e, trustee); posting.Head != nil {
			b.must(b.Post(b.t.Context(), posting))
		}
	}
	for _, s := range b.e.Steps() {
		b.must(b.Offer(s))
	}
	b.Reach(boardapi.Finished)
}

// Offer sends the board a step whose files are in the election's evidence.
func (b *Board) Offer(s record.Step) error {
	files := s.Files()
	return b.PutStep(b.t.Context(), s, func(i int) ([]byte, error) {
		return b.e.Record.Get(record.BatchPath(files[i])), nil
	})
}

// Contested is a finished election on five boards, for tests of majority views. Option 1 has three votes and option 2
// has one; ballot 1 used part A. The first board lies about the result, the second serves a stylesheet that hides it,
// the third is down, and the last two are honest.
func Contested(t testing.TB) (*recordtest.Election, []*Board) {
	e := recordtest.New(t, recordtest.Options{Boards: 5})
	boards := Start(t, e)
	for i, option := range []int{1, 1, 1, 2} {
		e.Vote(i+1, 0, election.A, option)
	}
	e.Finish()
	for _, b := range boards {
		b.Finish()
	}
	boards[0].Twist(Forge(func(_ string, body []byte) []byte {
		return bytes.ReplaceAll(body, []byte("<td>3</td>"), []byte("<td>0</td>"))
	}))
	boards[1].Twist(Forge(func(path string, body []byte) []byte {
		if path == "/style.css" {
			body = append(body, ".result { visibility: hidden }"...)
		}
		return body
	}))
	boards[2].Vanish()
	return e, boards
}
