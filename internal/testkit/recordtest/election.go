// Package recordtest plays a whole election in memory, for tests of whatever
// reads a record. Its authority, cores, trustees and boards can be made to cheat.
package recordtest

import (
	"cmp"
	"crypto/ed25519"
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/record"
	"ddemos/internal/record/commit"
	"ddemos/internal/record/msk"
	"ddemos/internal/record/tally"
)

// Options shape the election. The zero value is 10 ballots in chunks of 4, one
// question with four options, 4 cores, 3 boards and 3 of 4 trustees.
type Options struct {
	Questions                                                 []election.Question
	Ballots, ChunkBallots, Cores, Boards, Trustees, Threshold int
	OpenUnvoted                                               bool
	// Classes, if given, replace Ballots. They need only their Ballots, Spares, Weight and Questions.
	Classes []election.Class
	// Officer gives each slot a part C, and lets the close move by up to a day. It needs Classes.
	Officer bool
	// Closes, if set, is the announced close. Voting opens 12 hours before it.
	Closes time.Time
	// Edit, if set, changes the layout before the ballots are made.
	Edit func(*election.Layout)
}

// Question lets the voter choose from least to most of so many options.
func Question(options, least, most int) election.Question {
	q := election.Question{Text: fmt.Sprintf("Choose from %d to %d.", least, most), Min: least, Max: most}
	for i := range options {
		q.Options = append(q.Options, fmt.Sprintf("Option %d", i+1))
	}
	return q
}

// Mixed is a [Question] whose votes are mixed.
func Mixed(options, least, most int) election.Question {
	q := Question(options, least, most)
	q.Tally = election.Mix
	return q
}

// Ranked lets the voter rank some of so many options, for one seat by STV.
func Ranked(options, ranks int) election.Question {
	q := Mixed(options, 0, ranks)
	q.Text, q.Ranks, q.Count = fmt.Sprintf("Rank up to %d.", ranks), ranks, election.STV
	return q
}

// An Election holds everything, secrets included. Serials and options count from 1, and the rest from 0.
type Election struct {
	// Manifest has no network addresses until the test sets them.
	Manifest *election.Manifest
	// Record holds the record and the evidence, as far as the election has come.
	Record Files
	// Shares holds each trustee's files, at record.SharesPath.
	Shares      []Files
	Key         msk.Key
	KeyShares   []msk.Share
	CoreKeys    []ed25519.PrivateKey
	TrusteeKeys []ed25519.PrivateKey
	// MixShares holds each trustee's share of the key to the mixed questions.
	MixShares  []group.Scalar
	OfficerKey ed25519.PrivateKey
	// Votes is what Close publishes.
	Votes map[election.Slot][]election.Secret

	t       testing.TB
	secrets []record.Parts[election.Secret]
	options []record.Parts[int]
}

// New sets an election up. The record then holds what set-up gives a board.
func New(t testing.TB, o Options) *Election {
	t.Helper()
	e := &Election{t: t, Votes: map[election.Slot][]election.Secret{}}
	e.describe(o)
	m := e.Manifest
	e.Shares = make([]Files, len(m.Trustees))
	e.secrets, e.options = make([]record.Parts[election.Secret], m.Chunks()), make([]record.Parts[int], m.Chunks())
	e.must(tally.Each(t.Context(), 0, m.Chunks(), e.dealChunk))
	e.Refingerprint()
	return e
}

func (e *Election) describe(o Options) {
	if o.Questions == nil {
		o.Questions = []election.Question{Question(4, 1, 1)}
	}
	opens := cmp.Or(o.Closes, time.Date(2026, 3, 1, 20, 0, 0, 0, time.UTC)).Add(-12 * time.Hour)
	m := &election.Manifest{Boards: cmp.Or(o.Boards, 3), Layout: election.Layout{
		Ballots: cmp.Or(o.Ballots, 10), ChunkBallots: cmp.Or(o.ChunkBallots, 4),
		Definition: election.Definition{Title: "Example election", Opens: opens, Closes: opens.Add(12 * time.Hour),
			Language: "en", Mode: election.Async, Codes: election.Keypad, OpenUnvoted: o.OpenUnvoted, Questions: o.Questions}}}
	if o.Officer {
		m.Officer = &election.Officer{ExtendUntil: m.Closes.AddDate(0, 0, 1)}
	}
	if o.Classes != nil {
		l, err := election.NewClassLayout(m.ID, m.Definition, o.Classes, 0)
		e.must(err)
		m.Ballots, m.Spares, m.Classes = l.Ballots, l.Spares, l.Classes
	}
	if o.Edit != nil {
		o.Edit(&m.Layout)
	}
	_, _ = rand.Read(m.ID[:])
	newKey := func(keep *[]ed25519.PrivateKey) election.PublicKey {
		public, private, err := ed25519.GenerateKey(nil)
		e.must(err)
		*keep = append(*keep, private)
		return election.PublicKey(public)
	}
	var unused []ed25519.PrivateKey
	for range cmp.Or(o.Cores, 4) {
		coin := election.Point(group.MulG(group.RandomScalar()).Encode())
		m.Cores = append(m.Cores, election.CoreKeys{Signing: newKey(&e.CoreKeys), TLS: newKey(&unused), Coin: coin})
	}
	m.Gateways = []election.GatewayKeys{{TLS: newKey(&unused), SSH: newKey(&unused)}}
	for range cmp.Or(o.Trustees, 4) {
		m.Trustees = append(m.Trustees, newKey(&e.TrusteeKeys))
	}
	if m.Officer != nil {
		var signing []ed25519.PrivateKey
		m.OfficerKeys = election.OfficerKeys{Signing: newKey(&signing), TLS: newKey(&unused)}
		e.OfficerKey = signing[0]
	}
	m.Threshold = cmp.Or(o.Threshold, len(m.Trustees)/2+1)
	e.MixShares = commit.DealKey(m)
	e.Key, m.MSK, e.KeyShares = msk.Deal(m.ID, len(m.Cores))
	e.must(m.Finish())
	e.Manifest = m
}

func (e *Election) dealChunk(chunk int) (err error) {
	m := e.Manifest
	secrets := record.NewLines[election.Secret](&m.Layout, chunk)
	for _, slot := range secrets {
		for _, lines := range slot {
			for i := range lines {
				if lines[i], err = m.Codes.NewSecret(rand.Reader); err != nil {
					return err
				}
				if m.Codes == election.Short {
					_, _ = rand.Read(lines[i][8:]) // No reader of a record can tell a true tag.
				}
			}
		}
	}
	d, err := commit.Chunk(&m.Layout, commit.TrusteesOf(m), e.Key, chunk, secrets)
	if err != nil {
		return err
	}
	e.secrets[chunk], e.options[chunk] = record.NewLines[election.Secret](&m.Layout, chunk), d.Places
	first, _ := m.ChunkSlots(chunk)
	for slot := range secrets {
		for part, places := range d.Places[slot] {
			for line, place := range places {
				e.secrets[chunk][slot][part][line] = secrets[slot][part][place]
				if places[line] = m.Question(first + election.Slot(slot)).OptionAt(place); election.Part(part) == election.C {
					places[line] = 0
				}
			}
		}
	}
	e.Record.set(record.CodesPath(chunk), d.Codes)
	e.Record.set(record.CellsPath(chunk), d.Cells)
	for trustee, file := range d.Shares {
		e.Shares[trustee].set(record.SharesPath(chunk), file)
	}
	return nil
}

// Refingerprint makes the index and the fingerprint match the record's chunks and the
// manifest as they now are, as an authority would that had dealt them so.
func (e *Election) Refingerprint() {
	m := e.Manifest
	index := e.index()
	m.Root = index.Root(&m.Layout)
	e.must(m.Finish())
	manifest, err := record.EncodeManifest(m)
	e.must(err)
	e.Record.set(record.IndexPath, index.Encode(&m.Layout))
	e.Record.set(record.ManifestPath, manifest)
}

func (e *Election) index() (index record.Index) {
	l := &e.Manifest.Layout
	for chunk := range l.Chunks() {
		index = append(index, record.ChunkHashes{
			Codes: record.Hash(l, e.Record.Get(record.CodesPath(chunk))),
			Cells: record.Hash(l, e.Record.Get(record.CellsPath(chunk)))})
	}
	return index
}

// locate returns a slot's chunk, and its place there.
func (e *Election) locate(serial, question int) (chunk, place int) {
	slot := e.Manifest.Slot(serial, question)
	chunk = e.Manifest.ChunkOf(slot)
	first, _ := e.Manifest.ChunkSlots(chunk)
	return chunk, int(slot - first)
}

// Paper returns a part as the voter's paper shows it, but in line order.
func (e *Election) Paper(serial, question int, part election.Part) (lines []tally.Line) {
	chunk, place := e.locate(serial, question)
	for line, secret := range e.secrets[chunk][place][part] {
		code := election.Code{Slot: e.Manifest.Slot(serial, question), Secret: secret}
		lines = append(lines, tally.Line{Option: e.options[chunk][place][part][line], Code: code})
		if part != election.C {
			lines[line].Rank = e.Manifest.Questions[question].Rank(line)
		}
	}
	return lines
}

func (e *Election) must(err error) {
	e.t.Helper()
	if err != nil {
		e.t.Fatal(err)
	}
}

// Clone returns an election that goes its own way from here on.
func (e *Election) Clone(t testing.TB) *Election {
	m := *e.Manifest
	c := &Election{Manifest: &m, Shares: make([]Files, len(e.Shares)), Key: e.Key, KeyShares: e.KeyShares,
		CoreKeys: e.CoreKeys, TrusteeKeys: e.TrusteeKeys, MixShares: e.MixShares, OfficerKey: e.OfficerKey,
		Votes: maps.Clone(e.Votes), t: t, secrets: e.secrets}
	c.Record.files = maps.Clone(e.Record.files)
	for trustee := range c.Shares {
		c.Shares[trustee].files = maps.Clone(e.Shares[trustee].files)
	}
	for _, chunk := range e.options {
		chunk = slices.Clone(chunk)
		for i, parts := range chunk {
			chunk[i] = [3][]int{slices.Clone(parts[0]), slices.Clone(parts[1]), parts[2]}
		}
		c.options = append(c.options, chunk)
	}
	return c
}
