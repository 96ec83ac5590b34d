package record

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/proof"
)

// Result is result.json.
type Result struct {
	Format      int          `json:"format"`
	Fingerprint canon.Digest `json:"fingerprint"`
	VoteSet     canon.Digest `json:"vote_set"`
	Challenge   PublicScalar `json:"challenge"`
	// Openings is the Merkle root of the hashes at OpeningsIndexPath.
	Openings canon.Digest `json:"openings"`
	// Voters is the number of ballots with a counted vote on any question.
	Voters    int     `json:"voters"`
	Questions []Count `json:"questions"`
}

// Turnout counts one question's slots.
type Turnout struct {
	// Cast is the number of counted votes: PartA and PartB together.
	Cast  int `json:"cast"`
	PartA int `json:"part_a"`
	PartB int `json:"part_b"`
	Void  int `json:"void"`
	// Cancelled counts the ordinary ballots on which the officer cancelled the question, and SparesCast the counted
	// votes of spares. Both are 0 unless the manifest lists classes.
	Cancelled  int `json:"cancelled,omitempty"`
	SparesCast int `json:"spares_cast,omitempty"`
}

// Count is the result of one question.
type Count struct {
	Question int `json:"question"` // from 1
	Turnout
	// Excess lists, in order, the classes that have one. A lack in one class makes up for none in another.
	Excess []count.Excess `json:"excess,omitempty"`
	// Totals and Blank count each vote by its weight. Of a ranking they count the first choice, or that it has none.
	Totals []int `json:"totals"`
	// Blank counts blank lines, of which one vote may hold several.
	Blank int `json:"blank"`
	// Randomness opens the sum of each column together with its total.
	Randomness []PublicScalar `json:"randomness,omitempty"`
	// Rows is the hash of the file at RowsPath. A mixed question has it in place of Randomness.
	Rows canon.Digest `json:"rows,omitzero"`
	// Spoilt is the number of votes that decrypted to what no honest ballot gives. They are not counted, and any at all
	// fail the audit.
	Spoilt int `json:"spoilt,omitempty"`
}

// Spares is what became of the question's spare ballots.
func (c *Count) Spares(l *election.Layout) count.Spares {
	return count.NewSpares(l, c.Question-1, c.Cancelled, c.SparesCast, c.Excess)
}

// Opening is the opening of a column's sum.
func (c *Count) Opening(column int) proof.Opening {
	total := c.Blank
	if column < len(c.Totals) {
		total = c.Totals[column]
	}
	return proof.Opening{B: group.Int(uint64(total)), R: c.Randomness[column].Scalar}
}

// PublicScalar is a scalar that JSON may hold.
type PublicScalar struct{ group.Scalar }

// MarshalText writes the scalar in hexadecimal.
func (s PublicScalar) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, s.Append(nil)), nil }

// UnmarshalText reads the scalar from hexadecimal.
func (s *PublicScalar) UnmarshalText(text []byte) (err error) {
	var b [group.Size]byte
	if err = canon.ParseHex(b[:], text); err == nil {
		s.Scalar, err = group.DecodeScalar(b[:])
	}
	return err
}

func maxResultSize(l *election.Layout) int64 {
	const perExcess = 128
	options := l.BallotSize(election.FirstQuestions(len(l.Questions)), func(q election.Question) int {
		return len(q.Options) + 2
	})
	return 1024 + int64(len(l.Questions))*(512+perExcess*int64(min(len(l.Classes), l.Spares))) + 128*int64(options)
}

// Encode is the file at ResultPath.
func (r *Result) Encode() []byte {
	file, _ := json.MarshalIndent(r, "", "  ") // no field can fail
	return append(file, '\n')
}

// ResultFile is the result as a majority serves it. Decoding checks its form, not its truth.
func ResultFile(m *election.Manifest) File[*Result] {
	return File[*Result]{Entry{ResultPath, maxResultSize(&m.Layout), nil}, func(file []byte) (*Result, error) {
		r := new(Result)
		switch err := canon.ParseJSON(file, r); {
		case err != nil && r.Format <= canon.Format:
			return nil, fmt.Errorf("the file is damaged: %w", err)
		case r.Format != canon.Format:
			return nil, fmt.Errorf("the file has format %d and this release reads format %d", r.Format, canon.Format)
		case r.Fingerprint != m.Fingerprint:
			return nil, errors.New("the file belongs to another election")
		case !bytes.Equal(r.Encode(), file):
			return nil, errors.New("the file is not written as a board writes it")
		case outOfRange(r.Voters):
			return nil, errors.New("the number of voters is out of range")
		case len(r.Questions) != len(m.Questions):
			return nil, errors.New("the file has the wrong number of questions")
		}
		for i, c := range r.Questions {
			if !c.fits(i, m.Questions[i]) || !c.excessFits(m.Classes) {
				return nil, fmt.Errorf("the count of question %d does not fit that question", i+1)
			}
		}
		return r, nil
	}}
}

func (c *Count) fits(i int, q election.Question) bool {
	return c.Question == i+1 && len(c.Totals) == len(q.Options) && len(c.Randomness) == q.Columns() &&
		!slices.ContainsFunc(append([]int{c.Cast, c.PartA, c.PartB, c.Void, c.Blank}, c.Totals...), outOfRange) &&
		!outOfRange(c.Cancelled) && !outOfRange(c.SparesCast) && !outOfRange(c.Spoilt) &&
		q.Mixed() == (c.Rows != canon.Digest{}) && (c.Spoilt == 0 || q.Mixed()) &&
		(c.Blank == 0 || q.Blanks() > 0)
}

// excessFits reports whether the excess names classes in rising order, and gives none more than it holds.
func (c *Count) excessFits(classes []election.Class) bool {
	last := 0
	for _, e := range c.Excess {
		if e.Class <= last || e.Class > len(classes) {
			return false
		}
		class := classes[e.Class-1]
		if e.Ballots < 0 || e.Ballots > class.Ballots || e.Weight < 0 || e.Weight > class.Ballots*class.Weight {
			return false
		}
		last = e.Class
	}
	return true
}

// outOfRange bounds every count by what all readers of JSON hold exactly. A commitment fixes a count only modulo the
// order of the group, so a reader with unbounded integers needs a bound too.
func outOfRange(n int) bool { return n < 0 || int64(n) >= 1<<53 }
