package tally

import (
	"context"
	"fmt"
	"slices"

	"ddemos/election"
	"ddemos/internal/record"
)

// This file decides what a trustee does with the steps that she sees.
//
// Any two complete chains decrypt to the same rows, so a fork shows nothing, and boards need not agree on a chain. The
// rules are there so that liars can neither block the result nor make an honest trustee work without end:
//
//  1. While she sees no complete chain, she extends the longest that lacks her, if that gives a longer one than she has
//     ever made. Some honest trustee can always do that, so a chain gets complete.
//  2. She adopts one complete chain, once ever, and prefers one that others have adopted.
//  3. She decrypts the chain of the first adoption that she sees from each trustee. An honest adopter shows all the
//     same one, so that chain gets enough decryptions whatever the liars adopt.

// Notes is a trustee's durable memory of her steps.
type Notes interface {
	// Get returns the step that is noted under a name, or nil.
	Get(name string) (record.Step, error)
	// Keep notes a step under a name, unless one is there. It returns the one that is there now, which is durable.
	Keep(name string, s record.Step) (record.Step, error)
	// Take calls verify with a source of the step's files. Only if that passes does it add them to the Mixer's Source,
	// so liars cannot fill her disk. If the files cannot be had, its error is a [BadStep].
	Take(ctx context.Context, s record.Step, verify func(record.Source) error) error
}

// Act does all that is due, and returns all that she must send to the boards, from this run and earlier ones.
func (t Mixer) Act(ctx context.Context, seen record.Steps, notes Notes) (record.Steps, error) {
	if len(t.batches) == 0 {
		return nil, nil
	}
	r := &run{Mixer: t, notes: notes, seen: seen, bad: map[election.Digest]bool{}}
	for _, rule := range []func(context.Context) error{r.recall, r.takeAdoptions, r.mixAndAdopt, r.decrypt} {
		if err := rule(ctx); err != nil {
			return nil, err
		}
	}
	return r.own, nil
}

type run struct {
	Mixer
	notes Notes
	// own is what she has noted, and seen includes that.
	seen, own record.Steps
	// bad holds the steps that failed in this run, so that a file which is withheld is waited for only once.
	bad map[election.Digest]bool
}

func chainNote(length int) string { return fmt.Sprintf("chain-%d", length) }

func adoptionNote(trustee int) string { return fmt.Sprintf("adoption-by-%d", trustee+1) }

// recall reads her chains, and the adoptions that she has taken as each trustee's first.
func (r *run) recall(context.Context) error {
	var names []string
	for length := range r.e.m.Threshold {
		names = append(names, chainNote(length+1))
	}
	for trustee := range r.e.m.Trustees {
		names = append(names, adoptionNote(trustee))
	}
	for _, name := range names {
		if err := r.add(r.notes.Get(name)); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) add(s record.Step, err error) error {
	if err == nil && s != nil {
		r.own, r.seen = r.own.With(s), r.seen.With(s)
	}
	return err
}

// firstTrue returns the first of the steps that verifies, or nil.
func (r *run) firstTrue(ctx context.Context, steps record.Steps) (record.Step, error) {
	for _, s := range steps {
		if r.bad[s.Hash()] {
			continue
		}
		verify := func(src record.Source) error { return r.Verify(ctx, src, s, r.Progress) }
		if err := r.notes.Take(ctx, s, verify); !IsBadStep(err) {
			return s, err
		}
		r.bad[s.Hash()] = true
	}
	return nil, nil
}

// take notes a step under a name. If one of signed is true, she takes that, as she may have lost her notes since she
// signed it. Otherwise she makes one.
func (r *run) take(ctx context.Context, name string, signed record.Steps,
	makeOne func(context.Context, record.Step) (record.Step, error), chain record.Step) error {
	s, err := r.firstTrue(ctx, signed.By(r.Trustee.Number))
	if err == nil && s == nil {
		s, err = makeOne(ctx, chain)
	}
	if err != nil {
		return err
	}
	return r.add(r.notes.Keep(name, s))
}

// mixAndAdopt follows rules 1 and 2.
func (r *run) mixAndAdopt(ctx context.Context) error {
	me := r.Trustee.Number
	if len(r.own.Of(record.Adoption).By(me)) > 0 {
		return nil
	}
	complete, err := r.firstTrue(ctx, r.chains(r.e.m.Threshold))
	if err == nil && complete == nil {
		if err = r.extend(ctx); err == nil {
			complete, err = r.firstTrue(ctx, r.chains(r.e.m.Threshold))
		}
	}
	if err != nil || complete == nil {
		return err
	}
	return r.take(ctx, adoptionNote(me), nil, r.Adopt, complete)
}

// chains lists the chains of one length that she sees, the most promising first.
func (r *run) chains(length int) record.Steps {
	if length == 0 {
		return record.Steps{{}}
	}
	return slices.DeleteFunc(r.seen.Chains(), func(chain record.Step) bool { return len(chain) != length })
}

func (r *run) extend(ctx context.Context) error {
	me := r.Trustee.Number
	for length := r.e.m.Threshold; length > 0; length-- {
		if made, err := r.notes.Get(chainNote(length)); made != nil || err != nil {
			return err
		}
		lacksHer := slices.DeleteFunc(r.chains(length-1), func(chain record.Step) bool { return chain.Has(me) })
		chain, err := r.firstTrue(ctx, lacksHer)
		if err != nil {
			return err
		} else if chain != nil {
			return r.take(ctx, chainNote(length), r.chains(length), r.Extend, chain)
		}
	}
	return nil
}

// takeAdoptions notes the first true adoption by each trustee. It comes before rule 2, so she never takes another's and
// then finds no chain to adopt herself.
func (r *run) takeAdoptions(ctx context.Context) error {
	for trustee := range r.e.m.Trustees {
		if len(r.own.Of(record.Adoption).By(trustee)) > 0 {
			continue
		}
		first, err := r.firstTrue(ctx, r.seen.Of(record.Adoption).By(trustee))
		if err == nil && first != nil {
			err = r.add(r.notes.Keep(adoptionNote(trustee), first))
		}
		if err != nil {
			return err
		}
	}
	// A copy of her folder may have adopted another chain. The others may have seen only that, so she decrypts it too.
	for _, s := range r.seen.Of(record.Adoption).By(r.Trustee.Number) {
		if r.own.Has(s) {
			continue
		}
		if err := r.add(r.firstTrue(ctx, record.Steps{s})); err != nil {
			return err
		}
	}
	return nil
}

// decrypt follows rule 3.
func (r *run) decrypt(ctx context.Context) error {
	for _, chain := range r.own.Of(record.Adoption).Chains() {
		name := fmt.Sprintf("decryption-of-%v", chain.Hash())
		done, err := r.notes.Get(name)
		if err = r.add(done, err); err == nil && done == nil {
			err = r.take(ctx, name, r.seen.Of(record.Decryption).On(chain), r.Decrypt, chain)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
