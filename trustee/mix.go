package trustee

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/progress"
)

// notesDir has a folder for each step that the trustee has made or taken. The files that steps name lie in
// record.MixDir.
const notesDir = "steps/"

// notes is tally.Notes in her storage.
type notes struct{ t *Trustee }

func (n notes) Get(name string) (record.Step, error) {
	file, err := n.t.files.Read(notesDir+name+"/step", record.MaxStepSize(n.t.m))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var s record.Step
	if err == nil {
		s, err = record.DecodeStep(n.t.m, file)
	}
	if err != nil {
		return nil, &Problem{"a note of your part in the mixing is damaged. Delete the folder " + notesDir + name +
			" inside your own, and try again: what the boards hold of yours is taken up again.", err}
	}
	return s, nil
}

// Keep is decided by the note that it reads back, so two runs at once go on with the same step.
func (n notes) Keep(name string, s record.Step) (record.Step, error) {
	if err := n.t.files.WriteOnce(notesDir+name+"/step", record.Steps{s}.Encode(&n.t.m.Layout)); err != nil {
		return nil, cannotWrite(err)
	}
	return n.Get(name)
}

// mix does what is due of the mixing, and returns all the steps that she has to send.
// Once there is a result, nothing is due.
func (s *VoteSet) mix(ctx context.Context, show Progress) (record.Steps, error) {
	t := s.t
	if len(s.mixing.Batches()) == 0 || hasResult(ctx, t.m, s.src) {
		return nil, ctx.Err()
	}
	seen, _ := record.ReadSteps(ctx, t.m, s.src, s.election.VoteSet)
	mixer := tally.Mixer{Mixing: s.mixing, Trustee: t.secrets(func(int) {}), Source: keeping{s.src, t.files, ""},
		Progress: progress.Reporter(show), Put: t.keep}
	steps, err := mixer.Act(ctx, seen, notes{t})
	if err != nil {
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
// She is not, once she has decrypted what every adopter that she can see has adopted. Some adoption was the first to
// reach all boards. Each trustee who is told so has looked after that, so that chain gets all their decryptions.
func (p *Posting) outlook(seen record.Steps) (needed bool, why string) {
	if len(p.steps) == 0 {
		return false, ""
	}
	seen, taken := seen.With(p.steps...), p.steps.Of(record.Adoption)
	switch progress := seen.Progress(p.m); {
	case len(taken) == 0 && len(progress.Mixed) < p.m.Threshold:
		return true, "You are needed again, to decrypt, unless the result appears first. So far " +
			progress.Describe(p.m) + "."
	case len(taken) == 0, !slices.Equal(taken.Signers(), seen.Of(record.Adoption).Signers()):
		return true, "You are needed again, unless the result appears first: other trustees' work has arrived " +
			"that you have not answered."
	default:
		return false, "So far " + progress.Describe(p.m) + "."
	}
}
