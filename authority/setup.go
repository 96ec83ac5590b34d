// Package authority sets an election up: it makes every key and every ballot, and writes a folder for each node and
// trustee. It also seals, packs and unseals those folders, and erases the organiser's copies.
//
// Set-up has three steps, which [Setup] runs in turn; start reading there. [Prepare] draws the keys. [Job.Make]
// writes the ballots a chunk at a time, and may run in many processes. What one chunk adds to one folder is a piece.
// [Job.Finish] joins the pieces into folders.
//
// Until then all work lies in OUT/unfinished-setup, where an interrupted set-up can be resumed. OUT/election.json is
// written last, so an output that has it is whole. Whatever secret set-up unlinks, it has either overwritten or
// encrypted under a key that it overwrites or never saves.
package authority

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/roll"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// workDir holds an unfinished set-up, inside its output.
const workDir = "unfinished-setup"

// Options are what set-up takes besides the plan. All are optional.
type Options struct {
	// Roll, if given, fixes the number of voters.
	Roll []roll.Voter
	// Holders says whose folders to seal, and to whom.
	Holders Holders
	// WorkKey is an age key file that protects the keys while set-up is unfinished. Without it a set-up that seals
	// keeps them in memory only, so it can be neither split nor resumed.
	WorkKey []byte
	// Progress receives the estimate of disk space, and a progress bar.
	Progress io.Writer
	// CoresOnly leaves out commitments, boards and trustees. Such an election
	// takes votes and can never be tallied: it is for measuring the cores.
	CoresOnly bool
}

// A Job is a set-up that has been prepared.
type Job struct {
	out      string
	progress io.Writer
	state
	// saved is false if the keys are in memory only.
	saved bool
	// made holds the notes of the chunks that are known to be whole.
	made []*chunkNote
}

// Setup does the whole set-up into out, which must be empty or not exist.
func Setup(ctx context.Context, plan *election.Plan, out string, opts Options) (*election.Manifest, error) {
	j, err := Prepare(plan, out, opts)
	if err != nil {
		return nil, err
	}
	if err := j.Make(ctx, 0, 1); err != nil {
		return nil, err
	}
	return j.Finish(ctx)
}

// Prepare draws the keys and deals the serials. The folder out must be empty or not exist.
func Prepare(plan *election.Plan, out string, opts Options) (*Job, error) {
	s, err := newState(plan, opts)
	if err != nil {
		return nil, err
	}
	j := newJob(out, s, opts)
	j.saved = len(opts.Holders.keys) == 0 || opts.WorkKey != nil
	stateFile, err := s.encode(opts.WorkKey)
	if err != nil {
		return nil, err
	}
	if err := checkEmpty(out); err != nil {
		return nil, err
	}
	if err := j.checkRoom(opts.Roll); err != nil {
		return nil, err
	}
	if err := durable.MkdirAll(out, 0o755); err != nil {
		return nil, exit.Usagef("making the output folder: %w", err)
	}
	// Of two set-ups that found the folder empty, only one gets past this.
	if err := os.Mkdir(j.work(), 0o700); err != nil {
		return nil, fmt.Errorf("starting set-up: %w", err)
	}
	// The note is written now, so that a set-up which an earlier release began does not get one.
	note := content([]byte("The blank lines in codes.csv are in random order.\n"))
	err = errors.Join(createFile(j.work(ballotfile.Dir, ballotfile.ShuffledFile), note), j.dealSerials(opts.Roll))
	if err == nil && j.saved {
		err = errors.Join(syncTree(j.work()), durable.SyncDir(out), writeSecret(j.work(stateName), content(stateFile)))
	}
	if err != nil {
		return nil, errors.Join(err, durable.Erase(context.Background(), j.work()))
	}
	return j, nil
}

// Resume is Join, except that where nothing can be picked up it prepares afresh.
func Resume(plan *election.Plan, out string, opts Options) (*Job, error) {
	j, err := Join(plan, out, opts)
	if !exit.IsNotYet(err) || plan == nil {
		return j, err
	}
	// Without the keys, whatever was made is of no use.
	if err := durable.Erase(context.Background(), filepath.Join(out, workDir)); err != nil {
		return nil, err
	}
	return Prepare(plan, out, opts)
}

// Join picks up the set-up that is unfinished in out. A plan, roll or holders,
// if given, must be those that it began with.
func Join(plan *election.Plan, out string, opts Options) (*Job, error) {
	data, err := os.ReadFile(filepath.Join(out, workDir, stateName))
	switch {
	case errors.Is(err, fs.ErrNotExist) && exists(filepath.Join(out, nodedir.ManifestFile)):
		return nil, exit.Usagef("the set-up in %s is finished; there is nothing left to do", out)
	case errors.Is(err, fs.ErrNotExist):
		return nil, exit.NotYetf("%s holds no prepared set-up; first run: ddemos setup election.toml --out %[1]s --prepare",
			out)
	case err != nil:
		return nil, fmt.Errorf("resuming set-up: %w", err)
	}
	s, err := decodeState(data, opts.WorkKey)
	if err != nil {
		return nil, exit.Usagef("resuming the set-up in %s: %w", out, err)
	}
	if what := s.Inputs.differs(inputsOf(plan, opts)); what != "" {
		return nil, exit.Usagef("%s has changed since the set-up in %s began; put it back, or delete %[2]s and start again",
			what, out)
	}
	j := newJob(out, s, opts)
	j.saved = true
	return j, nil
}

func newJob(out string, s state, opts Options) *Job {
	if opts.Progress == nil {
		opts.Progress = io.Discard
	}
	return &Job{out: out, progress: opts.Progress, state: s, made: make([]*chunkNote, s.Manifest.Chunks())}
}

// work is a path within the unfinished set-up.
func (j *Job) work(name ...string) string {
	return filepath.Join(j.out, workDir, filepath.Join(name...))
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func checkEmpty(out string) error {
	entries, err := os.ReadDir(out)
	// The top of a freshly made disk is as good as empty.
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return e.Name() == "lost+found" })
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return exit.Usagef("%w; give --out a new or empty folder", err)
	case exists(filepath.Join(out, workDir)) && !exists(filepath.Join(out, nodedir.ManifestFile)):
		return exit.Usagef("%s is not empty: it holds an unfinished set-up; "+
			"add --resume to go on with it, or delete the folder", out)
	case len(entries) > 0:
		return exit.Usagef("%s is not empty, and set-up never overwrites; give --out a new or empty folder", out)
	}
	return nil
}

// stopped says what to do after a failure, and clears away what cannot be resumed.
func (j *Job) stopped(cause error) error {
	if errors.Is(cause, context.Canceled) {
		cause = errors.New("set-up was interrupted")
	}
	if j.saved {
		return fmt.Errorf("%w; the work so far is kept, so run the same command with --resume", cause)
	}
	cause = fmt.Errorf("%w; nothing is kept, because a set-up that seals can resume only with --work-key", cause)
	// Only the ballots' folder is secret and in the clear. The rest is public, sealed, or under a key in memory.
	erased := durable.Erase(context.Background(), j.work(ballotfile.Dir), filepath.Join(j.out, ballotfile.Dir))
	errs := []error{cause, erased, os.RemoveAll(j.work())}
	for _, h := range j.holdings() {
		errs = append(errs, os.RemoveAll(filepath.Join(j.out, j.outputName(h))))
	}
	return errors.Join(errs...)
}
