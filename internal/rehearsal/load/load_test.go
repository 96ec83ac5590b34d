package load

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"ddemos/internal/node/codesfile"
)

// spelledBallot has two options. A code spells its serial, part and option, and a receipt its serial.
func spelledBallot(serial int) (*codesfile.Ballot, error) {
	b := &codesfile.Ballot{Serial: serial}
	for part := range b.Parts {
		line := func(option int) codesfile.Line {
			code := fmt.Sprintf("%04d %d%d", serial, part, option)
			return codesfile.Line{Option: option, Code: code, Receipt: code[:4]}
		}
		b.Parts[part] = [][]codesfile.Line{{line(1), line(2)}}
	}
	return b, nil
}

func TestChoicesComeFromTheWholeElectionInRandomOrder(t *testing.T) {
	const ballots, votes = 1000, 200
	c, err := drawChoices(t.Context(), spelledBallot, ballots, votes)
	if err != nil {
		t.Fatal(err)
	}
	var serials []string
	lines := map[string]bool{}
	code, receipt := make([]byte, c.codeSize), make([]byte, c.receiptSize)
	for voter := range votes {
		c.print(voter, code, receipt)
		serial, line, _ := strings.Cut(string(code), " ")
		if serial != string(receipt) || int(line[1]-'1') != c.option(voter) {
			t.Fatalf("code %s came with receipt %s and option %d", code, receipt, c.option(voter)+1)
		}
		serials, lines[line] = append(serials, serial), true
	}
	if slices.IsSorted(serials) {
		t.Error("the voters come by serial")
	}
	slices.Sort(serials)
	if len(slices.Compact(slices.Clone(serials))) != votes || serials[0] > "0200" || serials[votes-1] < "0800" ||
		len(lines) != 4 {
		t.Errorf("drew the lines %v of the serials %v", lines, serials)
	}
}

func TestOnlyAFailedVoteMayCountOrNot(t *testing.T) {
	for total, fits := range map[int]bool{4: false, 5: true, 6: true, 7: false} {
		if err := checkTotals([]int{total}, []int{5}, []int{1}); (err == nil) != fits {
			t.Errorf("a total of %d, from 5 receipts and 1 failure, gave: %v", total, err)
		}
	}
}

func TestPercentiles(t *testing.T) {
	var sorted []time.Duration
	for i := range 200 {
		sorted = append(sorted, time.Duration(i+1)*time.Second)
	}
	got := []float64{percentile(sorted, 50), percentile(sorted, 99), percentile(sorted[:1], 99)}
	if !slices.Equal(got, []float64{100e3, 198e3, 1e3}) {
		t.Fatal(got)
	}
}
