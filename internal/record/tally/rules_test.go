package tally_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/testkit/recordtest"
)

var mixings = flag.Int("mixings", 150, "how many mixings to simulate")

// mixing plays trustees against boards that are mere lists, with real proofs. The last board lies, and so do the
// trustees from honest on. Chance comes from the seed, but the proofs' randomness does not, so ties may fall otherwise.
type mixing struct {
	*testing.T
	*rand.Rand
	e      *recordtest.Election
	honest int
	mixers []tally.Mixer // they share one memory of what is verified, to save time
	notes  []tally.Notes
	boards [3]record.Steps
	// signed is every step that anyone has sent, which the liars all know.
	signed record.Steps
}

// offer sends a step to one board. The lying board lists anything that readers would take from it.
func (s *mixing) offer(board int, step record.Step) {
	s.signed = s.signed.With(step)
	if s.boards[board].Admits(s.e.Manifest, step) == nil &&
		(board == 2 || s.mixers[0].Verify(s.Context(), &s.e.Record, step, nil) == nil) {
		s.boards[board] = s.boards[board].With(step)
	}
}

func (s *mixing) read(from ...int) (seen record.Steps) {
	for _, board := range from {
		seen = seen.With(s.boards[board]...)
	}
	return seen
}

// run has an honest trustee act on what she has seen, and returns what she must send.
func (s *mixing) run(trustee int, seen record.Steps) record.Steps {
	steps, err := s.mixers[trustee].Act(s.Context(), seen, s.notes[trustee])
	if err != nil {
		s.Fatal(err)
	}
	return steps
}

// stumble is a run that misses boards, and may stop at any point of sending.
func (s *mixing) stumble(trustee int) {
	for _, step := range s.run(trustee, s.read(s.Perm(3)[:s.IntN(4)]...)) {
		for _, board := range s.Perm(3)[:s.IntN(4)] {
			s.offer(board, step)
		}
	}
}

// lie has a liar sign something new for some boards: another fork, adoption or decryption, true or false.
func (s *mixing) lie() {
	liars, ctx := len(s.mixers)-s.honest, s.Context()
	if s.IntN(4) == 0 {
		s.boards[2] = nil // The lying board forgets all, and so has room for other rivals.
	}
	if liars == 0 {
		return
	}
	chains := append(s.signed.Chains(), record.Step{})
	liar, chain := s.mixers[s.honest+s.IntN(liars)], chains[s.IntN(len(chains))]
	step, err := liar.Extend(ctx, chain)
	if err != nil && s.IntN(2) == 0 {
		step, err = liar.Adopt(ctx, chain)
	} else if err != nil {
		step, err = liar.Decrypt(ctx, chain)
	}
	if err != nil {
		return
	}
	if step.Last().Kind != record.Adoption && s.IntN(3) == 0 {
		step = s.e.Falsify(step)
	}
	for _, board := range s.Perm(3)[:1+s.IntN(2)] {
		s.offer(board, step)
	}
}

func (s *mixing) finished() bool {
	return !slices.ContainsFunc(s.boards[:2], func(held record.Steps) bool {
		_, err := s.mixers[0].Evidence(s.Context(), &s.e.Record, held, nil)
		return err != nil
	})
}

func (s *mixing) play() {
	for range s.IntN(25) {
		if s.IntN(2) == 0 {
			s.lie()
		} else {
			s.stumble(s.IntN(s.honest))
		}
	}
	// From here on the network works. The liars go on, and the honest trustees may still all act at the same moment.
	m := s.e.Manifest
	for round := 0; !s.finished(); round++ {
		if round > m.Threshold+2 {
			s.Fatalf("no result after %d rounds; the honest boards have %+v and %+v", round, s.boards[0].Progress(m),
				s.boards[1].Progress(m))
		}
		seen, atOnce := s.read(2, 0, 1), s.IntN(2) == 0
		for _, trustee := range s.Perm(s.honest) {
			if s.lie(); !atOnce {
				seen = s.read(2, 0, 1)
			}
			for _, step := range s.run(trustee, seen) {
				for board := range s.boards {
					s.offer(board, step)
				}
			}
		}
	}
	for trustee := range s.honest {
		own, places := s.signed.By(trustee), map[string]bool{}
		for _, step := range own {
			places[step.Place()] = true
		}
		if len(places) < len(own) || len(own.Of(record.Decryption)) > len(m.Trustees) {
			s.Fatalf("honest trustee %d signed more than a board has room for", trustee+1)
		}
	}
}

func TestLiarsCannotBlockTheResult(t *testing.T) {
	var elections []*recordtest.Election
	for _, shape := range [][2]int{{1, 1}, {2, 2}, {2, 3}, {3, 3}, {3, 4}, {3, 5}, {4, 7}} {
		e := recordtest.New(t, recordtest.Options{Questions: []election.Question{recordtest.Mixed(2, 1, 1)}, Ballots: 1,
			Threshold: shape[0], Trustees: shape[1]})
		e.Vote(1, 0, A, 2)
		e.Close()
		elections = append(elections, e)
	}
	for seed := range *mixings {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			e := elections[seed%len(elections)].Clone(t)
			s := &mixing{T: t, Rand: rand.New(rand.NewPCG(uint64(seed), 0)), e: e, honest: e.Manifest.Threshold}
			mixer := e.Mixer(0)
			for trustee := range e.Manifest.Trustees {
				mixer.Trustee = e.Trustee(trustee)
				s.mixers, s.notes = append(s.mixers, mixer), append(s.notes, e.Notes())
			}
			s.play()
		})
	}
}

// story is four trustees, of whom three make a result.
func story(t *testing.T) (e *recordtest.Election, act func(trustee int, seen ...record.Step) record.Steps) {
	o := recordtest.Council()
	o.Trustees, o.Threshold = 4, 3
	e = recordtest.New(t, o)
	e.VoteInCouncil()
	e.Close()
	notes := []tally.Notes{e.Notes(), e.Notes(), e.Notes(), e.Notes()}
	return e, func(trustee int, seen ...record.Step) record.Steps {
		steps, err := e.Mixer(trustee).Act(t.Context(), seen, notes[trustee])
		if err != nil {
			t.Fatal(err)
		}
		return steps
	}
}

func wantSteps(t *testing.T, got record.Steps, want string) {
	t.Helper()
	var all []string
	for _, s := range got {
		var acts []string
		for _, a := range s {
			acts = append(acts, fmt.Sprintf("%.1v%d", a.Kind, a.Trustee+1))
		}
		all = append(all, strings.Join(acts, ""))
	}
	if strings.Join(all, " ") != want {
		t.Errorf("want %s, got %s", want, strings.Join(all, " "))
	}
}

func TestSheMixesOnlyToMakeALongerChainThanBefore(t *testing.T) {
	e, act := story(t)
	first := act(0)
	wantSteps(t, first, "m1")
	wantSteps(t, act(0, first...), "m1")
	wantSteps(t, act(0, e.Falsify(e.Chain(1, 2)), e.Chain(3)), "m1 m4m1")
	wantSteps(t, act(0, e.Chain(1), e.Chain(2, 0)), "m1 m4m1")
	wantSteps(t, act(1, e.Chain(3)), "m4m2")
	wantSteps(t, act(1), "m4m2")
	wantSteps(t, act(0, e.Chain(3), e.Chain(1, 2)), "m1 m4m1 m2m3m1 m2m3m1a1 m2m3m1d1")
}

func TestSheAdoptsOnceAndDecryptsOneChainForEachAdopter(t *testing.T) {
	e, act := story(t)
	adopted := func(by int, mixers ...int) record.Step {
		s, err := e.Mixer(by).Adopt(t.Context(), e.Chain(mixers...))
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	wantSteps(t, act(0, e.Chain(1, 2, 3), adopted(3, 3, 2, 1), e.Chain(2, 1, 3)), "m4m3m2a4 m4m3m2a1 m4m3m2d1")
	wantSteps(t, act(0, adopted(3, 1, 2, 3)), "m4m3m2a1 m4m3m2a4 m4m3m2d1")
	wantSteps(t, act(0, adopted(1, 1, 2, 3), adopted(1, 1, 3, 2)), "m4m3m2a1 m4m3m2a4 m2m3m4a2 m4m3m2d1 m2m3m4d1")
}

func TestWithoutHerNotesSheTakesUpWhatTheBoardsHoldOfHers(t *testing.T) {
	e, act := story(t)
	two := e.Chain(1, 2)
	for _, before := range []record.Steps{{two[:1]}, {two}} {
		own := act(0, before...)
		again, err := e.Mixer(0).Act(t.Context(), before.With(own...), e.Notes())
		if err != nil || len(own.With(again...)) != len(own) || len(again) == 0 {
			t.Errorf("she signed a rival to her own step, or %v", err)
		}
	}
}
