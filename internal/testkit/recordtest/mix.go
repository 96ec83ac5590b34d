package recordtest

import (
	"context"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/shuffle"
	"ddemos/internal/record"
	"ddemos/internal/record/commit"
	"ddemos/internal/record/tally"
)

// Council is an election of six ballots, in two chunks, with two of three trustees. Question 1 ranks two of three
// options, question 2 is a summed pick of one, and question 3 a mixed pick of one or two among four.
func Council() Options {
	return Options{Questions: []election.Question{Ranked(3, 2), Question(2, 1, 1), Mixed(4, 1, 2)}, Ballots: 6,
		ChunkBallots: 3, Trustees: 3}
}

// VoteInCouncil casts the votes of a [Council]. Ballot 3 abstains.
//
//	question  cast  totals      blank
//	1         5     3, 1, 0     1      first choices; one ranking skips a rank, and one repeats its option
//	2         2     1, 1
//	3         3     2, 1, 1, 0  2
func (e *Election) VoteInCouncil() {
	const A, B = election.A, election.B
	e.Vote(1, 0, A, 1, 3)
	e.Vote(1, 1, B, 1)
	e.Vote(1, 2, A, 1, 3)
	e.Vote(2, 0, B, 0, 2)
	e.Vote(4, 0, A, 1, 1)
	e.Vote(4, 2, B, 2)
	e.Vote(5, 0, B)
	e.Vote(5, 1, A, 2)
	e.Vote(6, 0, B, 1, 3)
	e.Vote(6, 2, A, 1)
}

// notes is a trustee's tally.Notes in memory.
type notes struct {
	steps map[string]record.Step
	files record.Source
}

// Notes is the notes of a trustee who has done nothing yet. She shares the files of the evidence.
func (e *Election) Notes() tally.Notes { return notes{map[string]record.Step{}, &e.Record} }

func (n notes) Get(name string) (record.Step, error) { return n.steps[name], nil }

func (n notes) Keep(name string, s record.Step) (record.Step, error) {
	if n.steps[name] == nil {
		n.steps[name] = s
	}
	return n.steps[name], nil
}

func (n notes) Take(_ context.Context, _ record.Step, verify func(record.Source) error) error {
	return verify(n.files)
}

// Mixer is a trustee of a closed election who has verified nothing yet. Her files go into the evidence.
func (e *Election) Mixer(trustee int) tally.Mixer {
	e.t.Helper()
	x, err := e.Open().Mixing(e.t.Context())
	e.must(err)
	return tally.Mixer{Mixing: x, Trustee: e.Trustee(trustee), Source: &e.Record, Put: e.Record.Put}
}

// Chain has these trustees mix in turn. It lists nothing in the evidence.
func (e *Election) Chain(trustees ...int) (chain record.Step) {
	e.t.Helper()
	for _, trustee := range trustees {
		var err error
		chain, err = e.Mixer(trustee).Extend(e.t.Context(), chain)
		e.must(err)
	}
	return chain
}

// MixAnyway is a trustee's true shuffle of the output of a chain that is begun, whether or not she may extend it.
func (e *Election) MixAnyway(trustee int, chain record.Step) *record.Act {
	e.t.Helper()
	m, last := e.Manifest, chain.Last()
	act := record.Act{Kind: record.Mix, Trustee: trustee, VoteSet: last.VoteSet, On: last.Hash}
	for _, b := range e.Mixer(trustee).Batches() {
		in, err := b.ShuffledFile(&m.Layout, last.Files[b.Number]).Read(e.t.Context(), &e.Record)
		e.must(err)
		at := shuffle.Place{Fingerprint: m.Fingerprint, VoteSet: last.VoteSet, Mixer: trustee + 1, Batch: b.Number}
		out, proof, err := shuffle.New(record.MixKey(m)).Mix(at, in.Rows)
		e.must(err)
		file := b.EncodeShuffled(&m.Layout, record.Shuffled{Rows: out, Proof: proof})
		act.Files = append(act.Files, record.Hash(&m.Layout, file))
		e.Record.set(record.BatchPath(act.Files[b.Number]), file)
	}
	return record.SignAct(m, e.TrusteeKeys[trustee], act)
}

// Decrypt has these trustees decrypt a complete chain. It returns the chain and their steps, and lists nothing.
func (e *Election) Decrypt(chain record.Step, trustees ...int) record.Steps {
	e.t.Helper()
	steps := record.Steps{chain}
	for _, trustee := range trustees {
		s, err := e.Mixer(trustee).Decrypt(e.t.Context(), chain)
		e.must(err)
		steps = append(steps, s)
	}
	return steps
}

// List makes these the steps that the evidence lists.
func (e *Election) List(steps record.Steps) {
	e.Record.set(record.StepsPath, steps.Encode(&e.Manifest.Layout))
}

// Steps is what the evidence lists.
func (e *Election) Steps() record.Steps {
	steps, _ := record.ReadSteps(e.t.Context(), e.Manifest, &e.Record, e.Open().VoteSet)
	return steps
}

// Mix has just enough trustees mix and decrypt, if there is anything to mix, and lists their steps.
func (e *Election) Mix() {
	e.t.Helper()
	if trustees := commit.InOrder(e.Manifest.Threshold); len(e.Mixer(0).Batches()) > 0 {
		e.List(e.Decrypt(e.Chain(trustees...), trustees...))
	}
}

// ForgeLines has the authority change the ciphertexts of a mixed part, which are in line order.
func (e *Election) ForgeLines(serial, question int, part election.Part, change func([]elgamal.Ciphertext)) {
	e.editCommitments(serial, question, func(public record.Commitments, place int) { change(public.Lines[place][part]) })
}

// Resign has an act's trustee sign it again as change leaves it.
func (e *Election) Resign(a *record.Act, change func(*record.Act)) *record.Act {
	again := *a
	again.Files = slices.Clone(a.Files)
	change(&again)
	return record.SignAct(e.Manifest, e.TrusteeKeys[again.Trustee], again)
}

// Falsify has the last signer of a step flip a bit near the end of its first file, where the proof's answers are.
func (e *Election) Falsify(s record.Step) record.Step {
	return s[:len(s)-1].Then(e.Resign(s.Last(), func(a *record.Act) {
		file := e.Record.Get(record.BatchPath(a.Files[0]))
		file[len(file)-group.Size] ^= 1
		a.Files[0] = record.Hash(&e.Manifest.Layout, file)
		e.Record.set(record.BatchPath(a.Files[0]), file)
	}))
}
