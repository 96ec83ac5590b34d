package audit

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/record"
	"ddemos/internal/record/msk"
	"ddemos/internal/record/tally"
	"ddemos/internal/testkit/recordtest"
)

const (
	A = election.A
	B = election.B
)

type play = recordtest.Election

// small is the example election, voted but not closed. Ballot 3 abstains, and
// ballot 4 is alone in the second chunk.
func small(t testing.TB) *play {
	e := recordtest.New(t, recordtest.Options{Ballots: 4, ChunkBallots: 3, Trustees: 3,
		Questions: []election.Question{recordtest.Question(2, 0, 1), recordtest.Question(3, 1, 2)}})
	e.Vote(1, 0, A, 1)
	e.Vote(1, 1, B, 1, 3)
	e.Vote(2, 0, B)
	e.Vote(4, 0, A, 1)
	e.Vote(4, 1, A, 3)
	return e
}

// claimsOf is what a voter who used this part sends to an auditor.
func claimsOf(e *play, question int, used election.Part, cast []election.Code) string {
	var rows strings.Builder
	for _, code := range cast {
		fmt.Fprintf(&rows, ",%s\n", e.Manifest.ShowCode(code))
	}
	return rows.String() + linesOf(e, e.Manifest.Serial(cast[0].Slot), question, used.Other())
}

func linesOf(e *play, serial, question int, part election.Part) string {
	var rows strings.Builder
	for _, line := range e.Paper(serial, question, part) {
		fmt.Fprintf(&rows, "%d,%s\n", line.Option, e.Manifest.ShowCode(line.Code))
	}
	return rows.String()
}

const (
	header     = "option,code\n"
	claimsPath = "../claims.csv" // beside the record
)

// publish has corrupt trustees and boards publish a result without verifying it.
func publish(e *play, change func(*recordtest.Draft)) {
	e.Close()
	d := e.Draft()
	if change != nil {
		change(d)
	}
	d.Publish()
}

func edit(e *play, path string, change func([]byte) []byte) {
	_ = e.Record.Put(path, change(e.Record.Get(path)))
}

func flip(file []byte) []byte {
	file[len(file)/2] ^= 1
	return file
}

// dropVote rewrites these files as if ballot 4 had not voted on question 1.
func dropVote(e *play, paths ...string) {
	e.Finish()
	kept := map[string][]byte{}
	for _, path := range e.Record.Paths() {
		kept[path] = e.Record.Get(path)
	}
	for _, path := range paths {
		delete(kept, path)
	}
	delete(e.Votes, e.Manifest.Slot(4, 0))
	e.Close()
	for path, file := range kept {
		_ = e.Record.Put(path, file)
	}
}

// castLines has ballot 4 cast these lines of question 2, whatever they stand for.
func castLines(e *play, a, b tally.Line) {
	e.Votes[e.Manifest.Slot(4, 1)] = []election.Secret{a.Code.Secret, b.Code.Secret}
}

// A variant is a fraud or an accident that fails exactly one check.
type variant struct {
	name   string
	check  tally.Check
	detail string
	make   func(e *play)
}

// variants are those of the first example.
var variants = []variant{
	{"changed-manifest", fingerprint, "election.json", func(e *play) {
		e.Finish()
		edit(e, record.ManifestPath, func(b []byte) []byte {
			return bytes.Replace(b, []byte("Option 1"), []byte("Option 9"), 1)
		})
	}},
	{"changed-commitment", tally.MerkleRoot, "cells/000001", func(e *play) {
		e.Finish()
		edit(e, record.CellsPath(1), flip)
	}},
	{"changed-code-and-index", tally.MerkleRoot, "does not match the Merkle root", func(e *play) {
		e.Finish()
		manifest, file := *e.Manifest, e.Record.Get(record.ManifestPath)
		e.ForgeCode(3, 0, A, 0, election.Secret{15: 1})
		*e.Manifest = manifest
		_ = e.Record.Put(record.ManifestPath, file)
	}},
	{"dropped-vote", tally.VoteSet, "votes/000001", func(e *play) { dropVote(e, record.VotesPath(1)) }},
	{"dropped-vote-signed-by-one-core", tally.Done, "signed by 1 of the cores", func(e *play) {
		dropVote(e, record.VotesPath(1), record.VoteIndexPath, record.DonePath(0))
	}},
	{"one-signature-twice", tally.Done, "not signed by core 2", func(e *play) {
		e.Finish()
		edit(e, record.DonePath(1), func(b []byte) []byte { return append(b[:32], e.Record.Get(record.DonePath(0))[32:]...) })
		e.Record.Remove(record.DonePath(2))
		e.Record.Remove(record.DonePath(3))
	}},
	{"wrong-msk", tally.Key, "does not match", func(e *play) {
		e.Finish()
		_ = e.Record.Put(record.KeyPath, record.EncodeKey(&e.Manifest.Layout, msk.Key{1}))
	}},
	{"result-for-another-set", tally.ResultFiles, "another vote set", func(e *play) {
		publish(e, func(d *recordtest.Draft) { d.Result.VoteSet[0]++ })
	}},
	{"lost-openings", tally.ResultFiles, "openings/000001", func(e *play) {
		e.Finish()
		e.Record.Remove(record.OpeningsPath(1))
	}},
	{"same-code-on-two-lines", tally.DistinctCodes, "serial 3, question 1", func(e *play) {
		e.ForgeCode(3, 0, B, 2, e.Paper(3, 0, A)[0].Code.Secret)
		e.Finish()
	}},
	{"cores-given-other-codes", tally.CastCodes, "serial 4, question 1", func(e *play) {
		e.Votes[e.Manifest.Slot(4, 0)] = []election.Secret{{15: 1}}
		e.Finish()
	}},
	{"one-code-cast-twice", tally.CastCodes, "serial 4, question 2", func(e *play) {
		castLines(e, e.Paper(4, 1, A)[0], e.Paper(4, 1, A)[0])
		e.Finish()
	}},
	{"both-parts-cast", tally.OnePart, "serial 4, question 2", func(e *play) {
		castLines(e, e.Paper(4, 1, A)[0], e.Paper(4, 1, B)[1])
		e.Finish()
	}},
	{"row-of-two", tally.RowSums, "serial 4, question 1: part A", func(e *play) {
		e.ForgeCells(4, 0, A, 1, 1, 0)
		publish(e, nil)
	}},
	{"two-lines-for-one-option", tally.ColumnSums, "serial 4, question 2: part A", func(e *play) {
		e.ForgeCells(4, 1, A, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1)
		publish(e, nil)
	}},
	{"missing-proof", tally.Complete, "serial 4, question 1: part A: its proof", func(e *play) {
		publish(e, func(d *recordtest.Draft) { d.Show(4, 0, A, record.Hidden) })
	}},
	{"missing-opening", tally.Complete, "serial 4, question 1: part B: its opening", func(e *play) {
		publish(e, func(d *recordtest.Draft) { d.Show(4, 0, B, record.Hidden) })
	}},
	{"abstainer-opened", tally.NothingElse, "serial 3, question 1", func(e *play) {
		publish(e, func(d *recordtest.Draft) { d.Show(3, 0, A, record.Opened) })
	}},
	{"false-opening", tally.Openings, "serial 4, question 1: part B", func(e *play) {
		publish(e, func(d *recordtest.Draft) {
			s := d.Shown(4, 0, B).Scalars
			s[0], s[2], s[4] = s[2], s[4], s[0]
		})
	}},
	{"9000-in-an-unused-part", tally.WellFormed, "serial 4, question 1: part B", func(e *play) {
		e.ForgeCells(4, 0, B, 9000, -8999, 0)
		publish(e, nil)
	}},
	{"9000-in-a-used-part", tally.Proofs, "serial 4, question 2: part A", func(e *play) {
		e.ForgeCells(4, 1, A, 9000, -8999, 0, 0, -8999, 9000, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1)
		castLines(e, e.Paper(4, 1, A)[2], e.Paper(4, 1, A)[3])
		publish(e, nil)
	}},
	{"chosen-challenge", tally.Challenge, "another challenge", func(e *play) {
		publish(e, func(d *recordtest.Draft) {
			d.Result.Challenge.Scalar = group.Int(7)
			for slot := range e.Votes {
				for _, part := range []election.Part{A, B} {
					serial, question := e.Manifest.Serial(slot), e.Manifest.QuestionIndex(slot)
					d.Show(serial, question, part, d.Shown(serial, question, part).Treatment)
				}
			}
		})
	}},
	{"changed-turnout", tally.Turnout, "question 2", func(e *play) {
		publish(e, func(d *recordtest.Draft) { d.Result.Questions[1].Cast++ })
	}},
	{"changed-voters", tally.Turnout, "counts 4 voters", func(e *play) {
		publish(e, func(d *recordtest.Draft) { d.Result.Voters++ })
	}},
	{"changed-tally", tally.Sum, "question 1: the total for option 1", func(e *play) {
		publish(e, func(d *recordtest.Draft) { d.Result.Questions[0].Totals = []int{0, 2} })
	}},
	{"postings-for-another-set", tally.Postings, "all trustees have posted", func(e *play) {
		e.Close()
		e.Post(0, 1, 2)
		for trustee := range 2 {
			e.Lie(trustee, func(h *record.Head, _ []record.Disclosure) { h.VoteSet[0]++ })
		}
	}},
	{"vote-dropped-by-all-cores", castClaims, "line 2, serial 2, question 2: the vote set holds no vote", func(e *play) {
		_ = e.Record.Put(claimsPath, []byte(header+claimsOf(e, 1, A, e.Vote(2, 1, A, 2))))
		delete(e.Votes, e.Manifest.Slot(2, 1))
		e.Finish()
	}},
	{"options-swapped-on-paper", partClaims, "serial 4, question 1: on part B the code stands for", func(e *play) {
		e.SwapOnPaper(4, 0, B, 1, 2)
		_ = e.Record.Put(claimsPath, []byte(header+claimsOf(e, 0, A, e.Vote(4, 0, A, 1))))
		e.Finish()
	}},
}
