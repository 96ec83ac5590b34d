package record

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

const stepsKind = "stps"

// Steps is a list of steps: what a board holds, what a trustee has to send, or all that a reader has seen.
type Steps []Step

// Has reports whether the list holds this very step.
func (list Steps) Has(s Step) bool {
	return slices.ContainsFunc(list, func(held Step) bool { return held.Hash() == s.Hash() })
}

// Of lists the steps whose last act is of this kind.
func (list Steps) Of(kind ActKind) Steps {
	return list.where(func(s Step) bool { return s.Last().Kind == kind })
}

// By lists the steps that are charged to a trustee.
func (list Steps) By(trustee int) Steps {
	return list.where(func(s Step) bool { return s.Last().Trustee == trustee })
}

// On lists the steps that have just the same chain as other.
func (list Steps) On(other Step) Steps {
	return list.where(func(s Step) bool { return s.Chain().Hash() == other.Chain().Hash() })
}

// For lists the steps for one vote set.
func (list Steps) For(set canon.Digest) Steps {
	return list.where(func(s Step) bool { return s.Last().VoteSet == set })
}

func (list Steps) where(keep func(Step) bool) Steps {
	return slices.DeleteFunc(slices.Clone(list), func(s Step) bool { return !keep(s) })
}

// Signers lists, in order and once each, the trustees to whom the steps are charged.
func (list Steps) Signers() (trustees []int) {
	for _, s := range list {
		trustees = append(trustees, s.Last().Trustee)
	}
	slices.Sort(trustees)
	return slices.Compact(trustees)
}

// Files lists, once each, the hashes of the files that the steps name.
func (list Steps) Files() (files []canon.Digest) {
	for _, s := range list {
		files = append(files, s.Files()...)
	}
	slices.SortFunc(files, func(a, b canon.Digest) int { return bytes.Compare(a[:], b[:]) })
	return slices.Compact(files)
}

// Admitted is the list, and then those of more that a board which holds it has a place for.
func (list Steps) Admitted(m *election.Manifest, more Steps) Steps {
	// A decryption needs its chain to be there.
	for _, s := range slices.Concat(more.Of(Adoption), more.Of(Mix), more.Of(Decryption)) {
		if list.Admits(m, s) == nil {
			list = list.With(s)
		}
	}
	return list
}

// With is the list, and then those of more that it lacks.
func (list Steps) With(more ...Step) Steps {
	for _, s := range more {
		if !list.Has(s) {
			list = append(slices.Clip(list), s)
		}
	}
	return list
}

// Chains lists the steps' chains, once each and the most promising first: by length, then by how many trustees have
// decrypted them, and then by how many have adopted them.
func (list Steps) Chains() (chains Steps) {
	merit := map[canon.Digest][]int{}
	for _, s := range list {
		if chain := s.Chain(); merit[chain.Hash()] == nil {
			on := list.On(chain)
			merit[chain.Hash()] = []int{len(chain), len(on.Of(Decryption).Signers()), len(on.Of(Adoption).Signers())}
			chains = append(chains, chain)
		}
	}
	slices.SortFunc(chains, func(a, b Step) int {
		// Trustees who see the same chains then prefer the same one.
		return cmp.Or(slices.Compare(merit[b.Hash()], merit[a.Hash()]), bytes.Compare(a.Last().signed, b.Last().signed))
	})
	return chains
}

// Admits says why a board that holds the list has no place for the step, or is nil. For each trustee it has room for
// one chain of each length, one adoption, and as many decryptions as there are trustees. That is all that an honest one
// ever signs, and a liar can fill only her own places.
func (list Steps) Admits(m *election.Manifest, s Step) error {
	last := s.Last()
	own, place := list.By(last.Trustee), s.Place()
	switch {
	case slices.ContainsFunc(own, func(held Step) bool { return held.Place() == place }):
		return fmt.Errorf("%v has a rival that she signed before", last)
	case last.Kind != Decryption:
	case len(list.On(s)) == 0:
		return fmt.Errorf("%v is of a chain that is not held", last)
	case len(own.Of(Decryption)) >= len(m.Trustees):
		return fmt.Errorf("trustee %d has already decrypted %d chains", last.Trustee+1, len(m.Trustees))
	}
	return nil
}

// Encode is the file at StepsPath. A single step is sent and stored as a list of one.
func (list Steps) Encode(l *election.Layout) []byte {
	file := header(l, stepsKind, 0, canon.HeaderSize)
	for _, s := range list {
		file = append(file, byte(len(s)))
		for _, a := range s {
			file = append(file, a.signed...)
		}
	}
	return file
}

// MaxStepSize bounds a list of one step.
func MaxStepSize(m *election.Manifest) int64 {
	return canon.HeaderSize + 1 + int64(m.Threshold+1)*actSize(maxBatches(&m.Layout))
}

// MaxSteps is the most steps that a board holds.
func MaxSteps(m *election.Manifest) int { return len(m.Trustees) * (m.Threshold + 1 + len(m.Trustees)) }

// MaxStepFiles bounds the number of files that those steps name.
func MaxStepFiles(m *election.Manifest) int {
	return MaxSteps(m) * (m.Threshold + 1) * maxBatches(&m.Layout)
}

// decodeSteps reads a list, and asks admit about each step before it reads on.
func decodeSteps(m *election.Manifest, file []byte, admit func(Steps, Step) error) (list Steps, err error) {
	c, mostFiles := newCursor(&m.Layout, stepsKind, 0, file), maxBatches(&m.Layout)
	for len(c.rest) > 0 {
		s := make(Step, c.take(1)[0])
		if len(s) == 0 || len(s) > m.Threshold+1 {
			return nil, errors.New("a step has no acts, or too many")
		}
		for i := range s {
			if s[i], err = readAct(m, c, mostFiles); err != nil {
				return nil, err
			}
		}
		if err := cmp.Or(s.Check(m), admit(list, s)); err != nil {
			return nil, err
		}
		list = append(list, s)
	}
	return finish(c, list)
}

// DecodeSteps reads what a trustee has to send. Unlike a board's list, that may hold rivals.
func DecodeSteps(m *election.Manifest, file []byte) (Steps, error) {
	return decodeSteps(m, file, func(Steps, Step) error { return nil })
}

// DecodeStep reads a list of exactly one step.
func DecodeStep(m *election.Manifest, file []byte) (Step, error) {
	list, err := DecodeSteps(m, file)
	if len(list) != 1 {
		return nil, cmp.Or(err, errors.New("it is not one step"))
	}
	return list[0], nil
}

// StepsFile is one board's list. It checks every signature, and that the list has no more than a board may hold.
func StepsFile(m *election.Manifest) File[Steps] {
	return selfChecking(StepsPath, int64(MaxSteps(m))*MaxStepSize(m), func(file []byte) (Steps, error) {
		return decodeSteps(m, file, func(list Steps, s Step) error { return list.Admits(m, s) })
	})
}

// ReadSteps gathers the steps for a vote set from every copy of the list that the source has, and counts the good
// copies. Their proofs are not checked, and a lying board may not have their files.
func ReadSteps(ctx context.Context, m *election.Manifest, src Source, set canon.Digest) (seen Steps, copies int) {
	file := StepsFile(m)
	_, _ = src.Checked(ctx, file.Path, file.Limit, func(data []byte) error {
		if list, err := file.Decode(data); err == nil {
			seen, copies = seen.With(list.For(set)...), copies+1
		}
		return ErrAbsent // which asks for the next copy
	})
	return seen, copies
}
