package tally

import (
	"cmp"
	"context"

	"ddemos/election"
	"ddemos/internal/crypto/shuffle"
	"ddemos/internal/record"
	"ddemos/internal/sys/progress"
)

// A Mixer is a trustee at work on a Mixing. Her caller must have bound her durably to its vote set.
type Mixer struct {
	*Mixing
	Trustee Trustee
	// Source has the files of the steps that she has taken, and all that she gives to Put.
	Source   record.Source
	Put      Put
	Progress progress.Reporter
}

// Extend verifies a chain that lacks her and is not complete, and adds her mix to it.
func (t Mixer) Extend(ctx context.Context, chain record.Step) (record.Step, error) {
	return t.sign(ctx, chain, record.Mix, "Mixing the votes", func(b batch, in shuffle.Rows) ([]byte, error) {
		out, proof, err := t.shuffler.Mix(t.mixPlace(t.Trustee.Number, b), in)
		if err != nil {
			return nil, err
		}
		return b.EncodeShuffled(&t.e.m.Layout, record.Shuffled{Rows: out, Proof: proof}), nil
	})
}

// Adopt verifies a complete chain, and signs its hash.
func (t Mixer) Adopt(ctx context.Context, chain record.Step) (record.Step, error) {
	return t.sign(ctx, chain, record.Adoption, "", nil)
}

// Decrypt verifies a complete chain, and gives her shares of its output. Nothing else ever uses her share of the key.
func (t Mixer) Decrypt(ctx context.Context, chain record.Step) (record.Step, error) {
	const what = "Decrypting the mixed votes"
	return t.sign(ctx, chain, record.Decryption, what, func(b batch, in shuffle.Rows) ([]byte, error) {
		d, err := t.e.key.Decrypt(t.decryptionPlace(t.Trustee.Number, chain.Hash(), b), t.Trustee.Mix, in.Lines)
		if err != nil {
			return nil, err
		}
		return b.EncodeDecrypted(&t.e.m.Layout, d), nil
	})
}

// sign adds an act to a chain, with a file for each batch unless work is nil. Before any work is done, it checks that
// the act may follow that chain, and that the chain is true from the rows that she worked out herself.
func (t Mixer) sign(ctx context.Context, chain record.Step, kind record.ActKind, what string,
	work func(b batch, in shuffle.Rows) (file []byte, err error)) (record.Step, error) {
	act := record.Act{Kind: kind, Trustee: t.Trustee.Number, VoteSet: t.e.VoteSet, On: chain.Hash()}
	if work != nil {
		act.Files = make([]election.Digest, len(t.batches))
	}
	if err := t.Fits(chain.Then(&act)); err != nil {
		return nil, err
	}
	if err := t.Verify(ctx, t.Source, chain, t.Progress); err != nil {
		return nil, err
	}
	if work != nil {
		step, finish := t.Progress.Start(what, len(t.batches))
		defer finish()
		for _, b := range t.batches {
			in, err := t.output(ctx, t.Source, chain, b)
			if err != nil {
				return nil, err
			}
			file, err := work(b, in)
			if err != nil {
				return nil, err
			}
			act.Files[b.Number] = record.Hash(&t.e.m.Layout, file)
			if err := cmp.Or(ctx.Err(), t.Put(record.BatchPath(act.Files[b.Number]), file)); err != nil {
				return nil, err
			}
			step(1)
		}
	}
	return chain.Then(t.trust(record.SignAct(t.e.m, t.Trustee.Key, act))), nil
}

// trust spares her the check of an act that she has just made. The boards check it all the same.
func (t Mixer) trust(a *record.Act) *record.Act {
	t.mu.Lock()
	defer t.mu.Unlock()
	for b := range a.Files {
		t.verified[proved{a.Hash, b}] = true
	}
	return a
}
