package election

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Tally is how a question's votes are kept secret while they are counted.
type Tally string

// Mix shuffles the votes and then decrypts each one. It is of format 2. A question without it is summed: only the sum
// of its votes is opened.
const Mix Tally = "mix"

// Method is how rankings become winners. Package count applies it.
type Method string

// The methods.
const (
	STV     Method = "stv"
	Schulze Method = "schulze"
)

// The limits of a question.
const (
	MaxOptions    = 256  // of a summed pick-one question
	MaxLines      = 32   // of a summed pick-several question
	MaxMixedLines = 1024 // of a mixed question
	MaxVoteLines  = 64   // of any vote
)

// Question lets the voter choose from Min to Max of its options, or rank some of them.
type Question struct {
	Text    string   `json:"text"`
	Options []string `json:"options"`
	Min     int      `json:"min"`
	// Max is also the number of codes in every vote, since blank lines make up what the voter leaves out.
	Max int `json:"max"`
	Rules
	// Groups, unless it is empty, opens the question to their members only. It is of format 2, like all that follow.
	Groups []string `json:"groups,omitempty"`
	// Ranks, unless it is 0, is how many options the voter may rank. Min is then 0, Max is Ranks, and the tally is [Mix].
	Ranks int    `json:"ranks,omitempty"`
	Tally Tally  `json:"tally,omitempty"`
	Count Method `json:"count,omitempty"`
}

// Ranked reports whether the voter ranks options.
func (q Question) Ranked() bool { return q.Ranks > 0 }

// Mixed reports whether the question's votes are shuffled and decrypted, and not summed.
func (q Question) Mixed() bool { return q.Tally == Mix }

// HasMixed reports whether any question is mixed.
func (d *Definition) HasMixed() bool { return slices.ContainsFunc(d.Questions, Question.Mixed) }

// HasRanked reports whether any question is ranked.
func (d *Definition) HasRanked() bool { return slices.ContainsFunc(d.Questions, Question.Ranked) }

// Blanks is the number of blank lines in a part. A ranked question has one for each rank.
func (q Question) Blanks() int { return q.Max - q.Min }

// Blocks is the number of blocks in a part. A ranked question has one for each rank, and any other just one. A line
// never leaves its block when set-up shuffles the part, so everyone can tell its rank.
func (q Question) Blocks() int { return max(q.Ranks, 1) }

// BlockLines is the number of lines in a block: one for each option, and the blank ones.
func (q Question) BlockLines() int { return len(q.Options) + q.Blanks()/q.Blocks() }

// Lines is the number of lines in a part.
func (q Question) Lines() int { return q.Blocks() * q.BlockLines() }

// Rank is the rank, from 1, of a line or of a place on the paper. It is 0 in a question without ranks.
func (q Question) Rank(line int) int {
	if !q.Ranked() {
		return 0
	}
	return 1 + line/q.BlockLines()
}

// OptionAt is the option, from 1, at a place on the paper, or 0 if that line is blank. The paper has block after block,
// each with the options and then the blanks.
func (q Question) OptionAt(place int) int {
	if within := place % q.BlockLines(); within < len(q.Options) {
		return within + 1
	}
	return 0
}

// MayJoin reports whether two lines of a part can be in one vote. In a ranking no two can be of one block, so a vote,
// which has as many lines as there are blocks, has exactly one of each. Part C has no blocks.
func (q Question) MayJoin(part Part, line, other int) bool {
	return line != other && (!q.Ranked() || part == C || q.Rank(line) != q.Rank(other))
}

// Columns is the number of cells in a row: one per option, then one for blank. A mixed question has no cells.
func (q Question) Columns() int {
	if q.Mixed() {
		return 0
	}
	return len(q.Options) + min(q.Blanks(), 1)
}

// Rows is the number of rows in a part: one for a rotation, else one per line.
func (q Question) Rows() int {
	if q.Max == 1 {
		return 1
	}
	return q.Lines()
}

func (q Question) check() error {
	if err := checkText(q.Text, maxTextRunes); err != nil {
		return fmt.Errorf("text: %w", err)
	}
	if len(q.Options) == 0 {
		return errors.New(`options: there are none; write them like options = ["Yes", "No"]`)
	}
	if err := cmp.Or(q.checkRanks(), q.checkChoice()); err != nil {
		return err
	}
	if err := q.checkSize(); err != nil {
		return err
	}
	seen := map[string]int{}
	for i, option := range q.Options {
		if err := checkText(option, maxOptionRunes); err != nil {
			return fmt.Errorf("options: option %d: %w", i+1, err)
		}
		key := strings.ToLower(norm.NFC.String(strings.Join(strings.Fields(option), " ")))
		if first, ok := seen[key]; ok {
			return fmt.Errorf("options: %d and %d are duplicates (%q); make them differ", first, i+1, option)
		}
		seen[key] = i + 1
	}
	return cmp.Or(q.checkRules(), q.checkGroups())
}

func (q Question) checkRanks() error {
	switch {
	case q.Tally != "" && q.Tally != Mix:
		return fmt.Errorf(`tally: %q is unknown; write "sum" or "mix"`, q.Tally)
	case q.Ranks < 0 || q.Ranks > len(q.Options):
		return ranksError(q.Ranks, len(q.Options))
	case !q.Ranked() && q.Count != "":
		return errors.New("count: only a ranked question has one; add ranks = 3 or the like, or remove count")
	case !q.Ranked():
		return nil
	case q.Count != STV && q.Count != Schulze:
		return fmt.Errorf(`count: %q is unknown; write "stv" or "schulze"`, q.Count)
	case !q.Mixed():
		return errors.New(`tally: rankings cannot be summed; write tally = "mix", or leave it out`)
	case q.Min != 0 || q.Max != q.Ranks:
		return errRanksAndMax
	}
	return nil
}

var errRanksAndMax = errors.New("ranks: it takes the place of min and max; remove them")

func ranksError(ranks, options int) error {
	return fmt.Errorf("ranks: %d is not from 1 to %d, the number of options", ranks, options)
}

func (q Question) checkChoice() error {
	switch m := len(q.Options); {
	case q.Max < 1 || q.Max > m:
		return fmt.Errorf("max: %d is not from 1 to %d, the number of options", q.Max, m)
	case q.Min < 0 || q.Min > q.Max:
		return fmt.Errorf("min: %d is not from 0 to max (%d)", q.Min, q.Max)
	case q.Min == m:
		return errors.New("options: the voter has nothing to choose; add an option or lower min")
	}
	return nil
}

func (q Question) checkSize() error {
	switch m, lines := len(q.Options), q.Lines(); {
	case q.Ranked() && lines > MaxMixedLines:
		return fmt.Errorf("ranks: %d ranks of %d options and a blank make %d lines, and the limit is %d; %s", q.Ranks, m,
			lines, MaxMixedLines, fewerRanks(m))
	case q.Max > MaxVoteLines:
		return fmt.Errorf("max: %d is over %d, the most codes in one vote; split the question", q.Max, MaxVoteLines)
	case lines > MaxMixedLines:
		return fmt.Errorf("options: %d options and %d blank lines (max - min) make %d lines, and the limit is %d; "+
			"raise min or split the question", m, q.Blanks(), lines, MaxMixedLines)
	case q.Mixed():
	case q.Max == 1 && m > MaxOptions:
		return fmt.Errorf(`options: found %d, and the limit for a pick-one question is %d; write tally = "mix" for more`,
			m, MaxOptions)
	case q.Max > 1 && lines > MaxLines:
		return fmt.Errorf("options: %d options and %d blank lines (max - min) make %d lines, and the limit for "+
			`a summed pick-several question is %d; write tally = "mix", raise min or split the question`,
			m, q.Blanks(), lines, MaxLines)
	}
	return nil
}

func fewerRanks(options int) string {
	if most := MaxMixedLines / (options + 1); most > 0 {
		return fmt.Sprintf("write ranks = %d or fewer", most)
	}
	return "offer fewer options"
}

// question fills in the defaults. It refuses only those mistakes that filling them in would hide.
func (f DraftQuestion) question() (q Question, err error) {
	q = Question{Text: f.Text, Options: f.Options, Min: valueOr(f.Min, 1), Max: valueOr(f.Max, 1),
		Groups: valueOr(f.Groups, nil), Ranks: valueOr(f.Ranks, 0), Tally: lowered(f.Tally), Count: lowered(f.Count)}
	if q.Rules, err = f.rules(len(f.Options)); err != nil {
		return q, err
	}
	switch {
	case f.Groups != nil && len(q.Groups) == 0:
		return q, errors.New("groups: the list is empty; name a group, or leave it out for everyone")
	case f.Ranks != nil && !q.Ranked():
		return q, ranksError(q.Ranks, len(q.Options))
	case q.Ranked() && (f.Min != nil || f.Max != nil):
		return q, errRanksAndMax
	case q.Ranked():
		q.Min, q.Max, q.Count = 0, q.Ranks, cmp.Or(q.Count, STV)
	}
	if q.Tally == "sum" {
		q.Tally = ""
	} else if q.Tally == "" && (q.Ranked() || q.Max > 1 && q.Lines() > MaxLines) {
		q.Tally = Mix
	}
	return q, nil
}
