package trustee

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/progress"
)

const (
	// notesDir has a folder for each step that the trustee has made or taken. The files that they name lie in
	// record.MixDir.
	notesDir = "steps"
	// trialDir has the files of the step that she last tried to verify, by their place in that step.
	trialDir = downloadDir + "trial/"
)

func damagedSteps(cause error) error {
	return &Problem{"some of your part in the mixing is damaged. Delete the folder " + notesDir + " inside your own, " +
		"and try again: what the boards hold of yours is taken up, and the rest is made anew.", cause}
}

// notes is tally.Notes in her storage.
type notes struct {
	t   *Trustee
	src record.Source
}

func notePath(name string) string { return notesDir + "/" + name + "/step" }

func (n notes) Get(name string) (record.Step, error) {
	file, err := n.t.files.Read(notePath(name), record.MaxStepSize(n.t.m))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var s record.Step
	if err == nil {
		s, err = record.DecodeStep(n.t.m, file)
	}
	if err != nil {
		return nil, damagedSteps(fmt.Errorf("%s: %w", notePath(name), err))
	}
	return s, nil
}

// Keep is decided by the note that it reads back, so two runs at once go on with the same step.
func (n notes) Keep(name string, s record.Step) (record.Step, error) {
	if err := n.t.files.WriteOnce(notePath(name), record.Steps{s}.Encode(&n.t.m.Layout)); err != nil {
		return nil, cannotWrite(err)
	}
	return n.Get(name)
}

func (n notes) Take(ctx context.Context, s record.Step, verify func(record.Source) error) error {
	files, places := s.Files(), map[string]string{}
	for i, hash := range files {
		places[record.BatchPath(hash)] = trialDir + strconv.Itoa(i)
	}
	own := record.Reader(n.t.files.Read)
	trial := keeping{n.src, n.t.files, func(path string) string { return places[path] }}
	if err := verify(record.Layers{own, trial}); err != nil {
		return err
	}
	for _, hash := range files {
		entry := record.BatchEntry(&n.t.m.Layout, hash)
		if _, err := entry.Fetch(ctx, own); err == nil {
			continue
		}
		file, err := entry.Fetch(ctx, trial)
		if err != nil {
			return cmp.Or[error](ctx.Err(), tally.BadStep{Fault: &tally.Fault{Check: tally.Chain, Err: err}})
		}
		if err := n.t.keep(entry.Path, file); err != nil {
			return err
		}
	}
	return nil
}

// mix does what is due of the mixing, and returns all the steps that she has to send.
// Once there is a result, nothing is due.
func (s *VoteSet) mix(ctx context.Context, show Progress) (record.Steps, error) {
	t := s.t
	if len(s.mixing.Batches()) == 0 || hasResult(ctx, t.m, s.src) {
		return nil, ctx.Err()
	}
	seen, copies := record.ReadSteps(ctx, t.m, s.src, s.election.VoteSet)
	if s.src.boards == nil && copies == 0 {
		// One board's list may be false, but a folder's is all that she has.
		if _, err := record.StepsFile(t.m).Read(ctx, s.src); !errors.Is(err, record.ErrAbsent) {
			return nil, s.src.explain(ctx, err)
		}
	}
	mixer := tally.Mixer{Mixing: s.mixing, Trustee: t.secrets(func(int) {}), Source: record.Reader(t.files.Read),
		Put: t.keep, Progress: progress.Reporter(show)}
	memory := notes{t, s.src}
	steps, err := mixer.Act(ctx, seen, memory)
	// Files from earlier runs may have been damaged since. Those that the boards hold are fetched again.
	for i := 0; i < len(steps) && err == nil; i++ {
		err = memory.Take(ctx, steps[i], func(record.Source) error { return nil })
	}
	if _, worded := errors.AsType[*Problem](err); tally.IsBadStep(err) && !worded {
		return nil, damagedSteps(errors.New(err.Error())) // Only its text is kept, since waiting will not mend this.
	} else if err != nil {
		return nil, s.explain(ctx, err)
	}
	return steps, nil
}

// keep stores a file of her answer.
func (t *Trustee) keep(path string, file []byte) error {
	if err := t.files.Write(path, file); err != nil {
		return cannotWrite(err)
	}
	return nil
}

func hasResult(ctx context.Context, m *election.Manifest, src record.Source) bool {
	_, err := record.ResultFile(m).Read(ctx, src)
	return err == nil
}

// Answer computes and uploads until nothing more is due. What others sent while she worked may call for more of her. Of
// two trustees who act at once, at least one so sees the other's adoption, and one chain gets both their decryptions.
func (s *VoteSet) Answer(ctx context.Context, progress Progress) (d Delivery, err error) {
	var passed []string
	for sent := -1; ; {
		posting, err := s.Compute(ctx, progress)
		if err != nil || len(posting.steps) <= sent {
			return d, err
		}
		d, err = posting.Upload(ctx, progress)
		passed = append(passed, d.Passed...)
		if d.Passed = passed; err != nil || !d.Needed {
			return d, err
		}
		sent = len(posting.steps)
	}
}

// outlook tells her whether she is needed again, given the steps that the boards hold now that she has sent hers.
//
// She is not, once she has adopted, and has decrypted what every adopter that she can see has adopted. Some adoption
// was the first to reach all boards. Each trustee who is told so has looked after that, so that chain gets all their
// decryptions.
func (p *Posting) outlook(seen record.Steps) (needed bool, why string) {
	if len(p.steps) == 0 {
		return false, ""
	}
	seen, taken := seen.With(p.steps...), p.steps.Of(record.Adoption)
	switch progress := seen.Progress(p.m); {
	case len(taken) == 0 && len(progress.Mixed) < p.m.Threshold:
		return true, "You are needed again, to decrypt, unless the result appears first. So far " +
			progress.Describe(p.m) + "."
	case len(taken.By(p.head.Trustee)) == 0, !slices.Equal(taken.Signers(), seen.Of(record.Adoption).Signers()):
		return true, "You are needed again, unless the result appears first: other trustees' work has arrived " +
			"that you have not answered."
	default:
		return false, "So far " + progress.Describe(p.m) + "."
	}
}
