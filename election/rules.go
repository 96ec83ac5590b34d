package election

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// Rules say how a question's totals become an outcome. Package count applies them. All are of format 2.
type Rules struct {
	// Seats is how many options win. It is 0 for the default; see [Question.Winners].
	Seats    int           `json:"seats,omitempty"`
	Quorum   TurnoutQuorum `json:"quorum,omitempty"`
	Majority Majority      `json:"majority,omitempty"`
}

// TurnoutQuorum is the least turnout at which anybody wins: a number such as "120", or a share of those eligible
// such as "50%" or "1/3". Both count weight. It is "" if there is none.
type TurnoutQuorum string

// Majority is the share of the votes, blanks aside, that a winner needs, such as "> 1/2" or ">= 60%". It is "" if
// the most votes are enough.
type Majority string

// Each rule has one spelling. The limits on digits keep all arithmetic small.
var (
	wholeNumber = regexp.MustCompile(`^[1-9]\d{0,15}$`)
	shareForm   = regexp.MustCompile(`^(?:([1-9]\d{0,8}/[1-9]\d{0,8})|((?:0|[1-9]\d{0,2})(?:\.\d{1,6})?)%)$`)
	one         = big.NewRat(1, 1)
)

// parseShare reads a fraction or a percentage exactly. It gives nil unless that is above 0 and at most 1.
func parseShare(text string) *big.Rat {
	match := shareForm.FindStringSubmatch(text)
	if match == nil {
		return nil
	}
	share, _ := new(big.Rat).SetString(match[1] + match[2])
	if match[2] != "" {
		share.Quo(share, big.NewRat(100, 1))
	}
	if share.Sign() == 0 || share.Cmp(one) > 0 {
		return nil
	}
	return share
}

// portion is a share of a total, rounded down, and whether nothing was lost by that.
func portion(share *big.Rat, total int) (whole int, exact bool) {
	product := new(big.Rat).Mul(share, big.NewRat(int64(total), 1))
	return int(new(big.Int).Quo(product.Num(), product.Denom()).Int64()), product.IsInt()
}

// Least is the smallest turnout that meets the quorum. It is 0 if there is none.
func (q TurnoutQuorum) Least(eligible int) int {
	if wholeNumber.MatchString(string(q)) {
		number, _ := strconv.Atoi(string(q))
		return number
	}
	share := parseShare(string(q))
	if share == nil {
		return 0
	}
	least, exact := portion(share, eligible)
	if !exact {
		least++
	}
	return least
}

func (m Majority) parse() (share *big.Rat, orEqual bool) {
	sign, text, _ := strings.Cut(string(m), " ")
	if sign != ">" && sign != ">=" {
		return nil, false
	}
	return parseShare(text), sign == ">="
}

// Share is the rule's share as written, such as "1/2" or "60%", and whether exactly that is enough.
func (m Majority) Share() (share string, orEqual bool) {
	sign, share, _ := strings.Cut(string(m), " ")
	return share, sign == ">="
}

// Least is the fewest of these votes that make the majority, which is never less than 1. It is 0 if there is no rule.
func (m Majority) Least(votes int) int {
	share, orEqual := m.parse()
	if share == nil {
		return 0
	}
	least, exact := portion(share, votes)
	if !exact || !orEqual {
		least++
	}
	return max(least, 1)
}

// Winners is how many options win: Seats or, by default, Max. In a ranked question the default is 1.
func (q Question) Winners() int {
	if q.Ranked() {
		return max(q.Seats, 1)
	}
	return cmp.Or(q.Seats, q.Max)
}

func (q Question) checkRules() error {
	share, orEqual := q.Majority.parse()
	switch {
	case q.Seats < 0 || q.Seats > len(q.Options):
		return seatsError(q.Seats, len(q.Options))
	case q.Quorum != "" && q.Quorum.Least(1) == 0:
		return fmt.Errorf(`quorum: %q is not a turnout; write a number of voters such as 120, `+
			`or a share of at most all of them such as "50%%" or "1/3"`, q.Quorum)
	case q.Majority == "":
		return nil
	case share == nil:
		return fmt.Errorf(`majority: %q is not a rule; write "> 1/2" for more than half, `+
			`or ">= 2/3" for at least two thirds`, q.Majority)
	case share.Cmp(one) == 0 && !orEqual:
		return errors.New(`majority: nothing can get more than all the votes; for unanimity write ">= 100%"`)
	case q.Ranked():
		return errors.New("majority: a ranked question has none, since its count decides who wins; remove it")
	case q.Max != 1:
		return fmt.Errorf("majority: it needs max = 1, and max is %d; remove one of them", q.Max)
	}
	return nil
}

func seatsError(seats, options int) error {
	return fmt.Errorf("seats: %d is not from 1 to %d, the number of options", seats, options)
}

// LeastTurnout is the weight that must vote on a question for its quorum to be met. It is 0 if there is none.
func (l *Layout) LeastTurnout(question int) int {
	quorum := l.Questions[question].Quorum
	least := quorum.Least(l.EligibleWeight(question))
	if wholeNumber.MatchString(string(quorum)) {
		// The number is in the roll's units.
		for range l.WeightDecimals {
			least = min(10*least, maxTotal)
		}
	}
	return least
}

// checkQuorums refuses a quorum that could not be met if everyone voted.
func (l *Layout) checkQuorums() error {
	for i, q := range l.Questions {
		if eligible := l.EligibleWeight(i); l.LeastTurnout(i) > eligible {
			return fmt.Errorf(`question %d: quorum: %s is more than the %s who may vote; lower it, or write a share `+
				`such as "50%%"`, i+1, q.Quorum, l.ShowWeight(eligible))
		}
	}
	return nil
}

var (
	aroundSigns = regexp.MustCompile(` ?([>=≥/%]) ?`)
	respell     = strings.NewReplacer("≥", ">= ", ">=", ">= ", ">", "> ")
)

func (f DraftQuestion) rules(options int) (Rules, error) {
	spell := func(value DraftRule) string {
		text, isText := value.(string)
		switch number, isWhole := value.(int64); {
		case value == nil:
			return ""
		case isWhole:
			return strconv.FormatInt(number, 10)
		case !isText || strings.TrimSpace(text) == "":
			// No rule is spelt like this, so it is refused. 1.0 could mean one voter or all of them.
			return fmt.Sprintf("(%v)", value)
		}
		// Only spaces beside a sign go, so that "1 1/2" is refused and not read as "11/2".
		return respell.Replace(aroundSigns.ReplaceAllString(strings.Join(strings.Fields(text), " "), "$1"))
	}
	if f.Seats != nil && *f.Seats == 0 {
		return Rules{}, seatsError(0, options)
	}
	return Rules{valueOr(f.Seats, 0), TurnoutQuorum(spell(f.Quorum)), Majority(spell(f.Majority))}, nil
}
