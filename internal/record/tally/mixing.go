package tally

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"ddemos/election"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/shuffle"
	"ddemos/internal/record"
	"ddemos/internal/sys/progress"
)

// maxRefuted is how many false acts a Mixing remembers. Liars can sign any number.
const maxRefuted = 4096

// A Mixing verifies the steps by which trustees mix and decrypt one vote set's rows. It remembers what it has verified,
// and is safe for concurrent use.
type Mixing struct {
	e        *Election
	batches  []batch
	shuffler *shuffle.Shuffler

	mu       sync.Mutex
	verified map[proved]bool
	refuted  map[election.Digest]error // by act
}

// proved names a batch of an act. The act's hash fixes the chain before it, and so that batch's inputs.
type proved struct {
	act   election.Digest
	batch int
}

// Mixing works out the batches. It remembers its answer.
func (e *Election) Mixing(ctx context.Context) (*Mixing, error) {
	if x := e.mixing.Load(); x != nil {
		return x, nil
	}
	x := &Mixing{e: e, verified: map[proved]bool{}, refuted: map[election.Digest]error{}}
	if e.m.HasMixed() {
		survey, err := e.Survey(ctx)
		if err != nil {
			return nil, err
		}
		x.batches, x.shuffler = survey.batches(&e.m.Layout), shuffle.New(e.key)
	}
	e.mixing.CompareAndSwap(nil, x)
	return e.mixing.Load(), nil
}

// Batches lists the batches. If there are none, nothing is to be mixed, and the result needs no steps.
func (x *Mixing) Batches() (batches []record.Batch) {
	for _, b := range x.batches {
		batches = append(batches, b.Batch)
	}
	return batches
}

// A BadStep is a step that is false, or whose files cannot be had. Any other error is no fault of the step.
type BadStep struct{ *Fault }

func (b BadStep) Unwrap() error { return b.Fault }

// IsBadStep reports whether err is a [BadStep].
func IsBadStep(err error) bool { return errors.As(err, new(BadStep)) }

func badAct(a *record.Act, err error) error {
	check := Chain
	if a.Kind == record.Decryption {
		check = Decryptions
	}
	return BadStep{&Fault{Check: check, Err: fmt.Errorf("%v: %w", a, err)}}
}

// Fits checks all of a step that needs none of its files. The step must not be empty.
func (x *Mixing) Fits(s record.Step) error {
	switch err := s.Check(x.e.m); {
	case err != nil:
		return BadStep{&Fault{Check: Chain, Err: err}}
	case s[0].VoteSet != x.e.VoteSet:
		return badAct(s[0], errors.New("it is of another vote set"))
	case len(s[0].Files) != len(x.batches) || len(x.batches) == 0:
		return badAct(s[0], fmt.Errorf("it has %d batches, and the vote set gives %d", len(s[0].Files), len(x.batches)))
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, a := range s {
		if err := x.refuted[a.Hash]; err != nil {
			return err
		}
	}
	return nil
}

// Verify checks every proof of a step, starting from the vote set's own rows. It reads the step's files from src.
func (x *Mixing) Verify(ctx context.Context, src record.Source, s record.Step, show progress.Reporter) error {
	if len(s) == 0 {
		return nil
	}
	if err := x.Fits(s); err != nil {
		return err
	}
	for i := range s {
		if err := x.verifyAct(ctx, src, s, i, show); err != nil {
			return err
		}
	}
	return nil
}

func (x *Mixing) verifyAct(ctx context.Context, src record.Source, s record.Step, i int, show progress.Reporter) error {
	var files []int
	for b := range s[i].Files {
		if file := i*len(x.batches) + b; !x.Verified(s, file) {
			files = append(files, file)
		}
	}
	if len(files) == 0 {
		return nil
	}
	step, finish := show.Start(fmt.Sprintf("Checking %v", s[i]), len(files))
	defer finish()
	for _, file := range files {
		if err := x.VerifyFile(ctx, src, s, file); err != nil {
			return err
		}
		step(1)
	}
	return nil
}

// Verified reports whether one of the Files of a step that fits has passed VerifyFile.
func (x *Mixing) Verified(s record.Step, file int) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.verified[proved{s[file/len(x.batches)].Hash, file % len(x.batches)}]
}

// VerifyFile checks the proof in one of the Files of a step that fits, against the same batch of the act before it.
// It says nothing of that act: a step is true only once all its files have passed.
func (x *Mixing) VerifyFile(ctx context.Context, src record.Source, s record.Step, file int) error {
	i, b := file/len(x.batches), x.batches[file%len(x.batches)]
	in, err := x.output(ctx, src, s[:i], b)
	if err != nil {
		return err
	}
	data, err := record.BatchEntry(&x.e.m.Layout, s[i].Files[b.Number]).Fetch(ctx, src)
	if err != nil {
		return cmp.Or(ctx.Err(), badAct(s[i], err))
	}
	err = x.checkProof(s[i], b, in, data)
	x.mu.Lock()
	defer x.mu.Unlock()
	if err == nil {
		x.verified[proved{s[i].Hash, b.Number}] = true
		return nil
	}
	if len(x.refuted) == maxRefuted {
		clear(x.refuted)
	}
	x.refuted[s[i].Hash] = badAct(s[i], fmt.Errorf("batch %d, of question %d: %w", b.Number, b.Question+1, err))
	return x.refuted[s[i].Hash]
}

func (x *Mixing) checkProof(a *record.Act, b batch, in shuffle.Rows, data []byte) error {
	l, hash := &x.e.m.Layout, a.Files[b.Number]
	if a.Kind == record.Decryption {
		d, err := b.DecryptedFile(l, hash).Decode(data)
		if err != nil {
			return err
		}
		return x.e.key.Check(x.decryptionPlace(a.Trustee, a.On, b), in.Lines, d)
	}
	mixed, err := b.ShuffledFile(l, hash).Decode(data)
	if err != nil {
		return err
	}
	return x.shuffler.Verify(x.mixPlace(a.Trustee, b), in, mixed.Rows, mixed.Proof)
}

func (x *Mixing) mixPlace(trustee int, b batch) shuffle.Place {
	return shuffle.Place{Fingerprint: x.e.m.Fingerprint, VoteSet: x.e.VoteSet, Mixer: trustee + 1, Batch: b.Number}
}

func (x *Mixing) decryptionPlace(trustee int, chain election.Digest, b batch) elgamal.Place {
	return elgamal.Place{Fingerprint: x.e.m.Fingerprint, Chain: chain, Trustee: trustee + 1, Batch: b.Number}
}

// output is a batch as a chain leaves it. A chain that is not begun leaves the vote set's own rows.
func (x *Mixing) output(ctx context.Context, src record.Source, chain record.Step, b batch) (shuffle.Rows, error) {
	if len(chain) == 0 {
		return x.e.castRows(ctx, b)
	}
	mixed, err := b.ShuffledFile(&x.e.m.Layout, chain.Last().Files[b.Number]).Read(ctx, src)
	if err != nil {
		return shuffle.Rows{}, cmp.Or(ctx.Err(), badAct(chain.Last(), err))
	}
	return mixed.Rows, nil
}
