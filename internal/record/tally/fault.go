package tally

import (
	"errors"
	"fmt"
	"slices"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/sys/exit"
)

// A Check names one property of a record.
type Check string

// The checks that this package makes.
const (
	MerkleRoot    Check = "merkle-root"
	VoteSet       Check = "vote-set"
	Done          Check = "done-signatures"
	Key           Check = "msk"
	DistinctCodes Check = "distinct-codes"
	CodeSize      Check = "code-size"
	CastCodes     Check = "cast-codes"
	OnePart       Check = "one-part"
	Points        Check = "points"
	RowSums       Check = "row-sums"
	ColumnSums    Check = "column-sums"
	ResultFiles   Check = "result-files"
	Complete      Check = "nothing-missing"
	NothingElse   Check = "nothing-else-opened"
	Openings      Check = "openings"
	WellFormed    Check = "opened-parts"
	Proofs        Check = "proofs"
	Challenge     Check = "challenge"
	Turnout       Check = "turnout"
	Sum           Check = "tally"
	Postings      Check = "postings"
	Chain         Check = "mix-chain"
	Decryptions   Check = "decryptions"
	Rows          Check = "rows"
	SoundRows     Check = "sound-rows"
)

// A Fault is a failed check. Its text is the same wherever it is found.
type Fault struct {
	Check Check
	// Serial and Question count from 1, and are 0 where the fault has none.
	Serial, Question int
	Err              error
	at               place
}

// place is a cell of a chunk.
type place struct {
	slot int
	part election.Part
	cell int
}

func (f *Fault) Error() string {
	switch {
	case f.Serial > 0:
		return fmt.Sprintf("serial %d, question %d: %v", f.Serial, f.Question, f.Err)
	case f.Question > 0:
		return fmt.Sprintf("question %d: %v", f.Question, f.Err)
	}
	return f.Err.Error()
}

func (f *Fault) Unwrap() error { return f.Err }

// fileFault is a file that a check needs and cannot read.
func fileFault(check Check, err error) error {
	if errors.Is(err, record.ErrUnavailable) {
		err = exit.NotYetf("%w", err)
	}
	return &Fault{Check: check, Err: err}
}

// ErrNotPublished is in the Fault for a stage of the record that is yet to come.
var ErrNotPublished = errors.New("not published yet")

// stageFault is fileFault for the file that announces a stage.
func stageFault(check Check, what string, err error) error {
	if errors.Is(err, record.ErrAbsent) {
		err = exit.NotYetf("%s is %w", what, ErrNotPublished)
	}
	return fileFault(check, err)
}

// Faults holds the first fault that was found for each check.
type Faults []*Fault

func (fs *Faults) add(f *Fault) {
	if f != nil && fs.Of(f.Check) == nil {
		*fs = append(*fs, f)
	}
}

// Of returns the fault of a check, or nil.
func (fs Faults) Of(check Check) *Fault {
	if i := slices.IndexFunc(fs, func(f *Fault) bool { return f.Check == check }); i >= 0 {
		return fs[i]
	}
	return nil
}
