package load

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// codesFile has two options. A code spells its serial, part and option, and a receipt its serial.
func codesFile(ballots int) string {
	text := "serial,question,part,option,code,receipt\n"
	for line := range 4 * ballots {
		serial, part, option := line/4+1, line/2%2, line%2+1
		text += fmt.Sprintf("%d,1,%c,%d,%04d %d%d,%04d\n", serial, 'A'+part, option, serial, part, option, serial)
	}
	return text
}

func TestChoicesComeFromTheWholeElectionInRandomOrder(t *testing.T) {
	const ballots, votes = 1000, 200
	c, err := readChoices(t.Context(), strings.NewReader(codesFile(ballots)), Election{Ballots: ballots, Options: 2}, votes)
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
	if len(slices.Compact(slices.Clone(serials))) != votes || serials[0] > "0200" || serials[votes-1] < "0800" || len(lines) != 4 {
		t.Errorf("drew the lines %v of the serials %v", lines, serials)
	}
}

func TestAShortCodesFileIsAnError(t *testing.T) {
	if _, err := readChoices(t.Context(), strings.NewReader(codesFile(9)), Election{Ballots: 10, Options: 2}, 10); err == nil {
		t.Fatal("ten choices came from nine ballots")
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
	if got := []float64{percentile(sorted, 50), percentile(sorted, 99), percentile(sorted[:1], 99)}; !slices.Equal(got, []float64{100e3, 198e3, 1e3}) {
		t.Fatal(got)
	}
}
