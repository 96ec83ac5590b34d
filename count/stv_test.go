package count_test

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"ddemos/count"
	"ddemos/election"
)

// contest reads bundles such as "5:AB 2:C 1:", where A is option 1.
func contest(options, seats int, bundles string) count.Contest {
	c := count.Contest{Options: options, Seats: seats}
	for bundle := range strings.FieldsSeq(bundles) {
		papers, letters, _ := strings.Cut(bundle, ":")
		n, _ := strconv.Atoi(papers)
		c.Bundles = append(c.Bundles, count.Bundle{Papers: n, Choices: numbers(letters)})
	}
	return c
}

func numbers(letters string) (options []int) {
	for _, letter := range letters {
		options = append(options, int(letter-'A'+1))
	}
	return options
}

func letters(options ...int) (text string) {
	for _, option := range options {
		text += string(rune('A' + option - 1))
	}
	return text
}

// story tells a count: >A is A's surplus, -A her exclusion, +A her election, and ?AB a tie that stops the count.
func story(o count.Outcome) string {
	var events []string
	for _, stage := range o.Stages {
		if sign := map[count.Step]string{count.Surplus: ">", count.Exclusion: "-"}[stage.Step]; sign != "" {
			events = append(events, sign+letters(stage.From))
		}
		if len(stage.Elected) > 0 {
			events = append(events, "+"+letters(stage.Elected...))
		}
	}
	if len(o.Tied) > 0 {
		events = append(events, "?"+letters(o.Tied...), string(o.TiedFor))
	}
	for _, level := range o.Level {
		events = append(events, "level", letters(level...))
	}
	return strings.Join(events, " ")
}

func TestEachRuleOfSTV(t *testing.T) {
	for _, c := range []struct {
		name           string
		options, seats int
		bundles, lots  string
		story          string
		last           string // the last stage's totals and then its non-transferable value, without .00000
	}{
		{"blank papers are not in the quota", 2, 1, "3:A 2:B 9:", "", "+A", "3 2 0"},
		{"half is below the quota", 3, 1, "3:A 2:B 1:CB", "", "-C -B +A", "3 0 0 3"},
		{"surpluses stay once the seats are full", 3, 2, "6:AC 7:BC 1:C", "", "+BA", "6 7 1 0"},
		{"seats for all are filled at once", 3, 3, "1:A 9:BA 2:C", "", "+BCA", "1 9 2 0"},
		{"a surplus of zero takes no stage", 4, 2, "4:AD 3:B 2:C 1:D", "", "+A -D -C +B", "4 3 0 0 3"},
		{"a paper is truncated alone", 3, 2, "7:AB 2:B 3:C", "", "+A >A -C +B", "5 3.99997 0 3.00003"},
		{"papers that end count in the total", 3, 2, "4:A 4:AB 1:B 3:C", "", "+A >A -B +C", "5 0 3 4"},
		{"a tiny surplus goes before an exclusion", 3, 2, "400001:AB 399998:B 399999:C", "", "+A >A -B +C",
			"400000 0 399999 399999"},
		{"those elected together pass nothing to each other", 4, 3, "10:ABC 8:BAD 1:C 1:D", "", "+AB >A >B -D +C",
			"6 6 5 0 3"},
		{"the largest surplus goes first, whoever was elected first", 5, 4, "50:AC 22:BD 19:C 5:D 4:E", "",
			"+AB >A +C >C >B -E +D", "21 21 21 5.99990 0 31.00010"},
		{"who passes the quota goes on receiving", 4, 2, "1:DA 2:DAC 5:A 4:B 4:C", "", "-D +A >A -B +C",
			"6 0 4.50000 0 5.50000"},
		{"an excluded paper keeps its value", 4, 2, "10:ADB 5:B 6:C 1:DC", "", "+A >A -D -B +C", "8 0 7 0 7"},
		{"totals of 0 are excluded one by one", 5, 1, "2:A 2:B 1:CA", "E", "-E -D -C +A", "3 2 0 0 0 0"},
		{"the last exclusion is transferred", 3, 2, "4:A 3:B 2:CB", "", "+A -C +B", "4 5 0 0"},
		{"the latest stage that differed decides", 5, 1, "12:A 5:B 6:C 2:EB 1:DC 2:D", "", "-E -D -C -B +A",
			"12 0 0 0 0 16"},
		// B, C and D all have 10. B had the fewest at first, but only C and D were lowest one stage back, and D before that.
		{"ties look further back among those alone", 6, 1, "20:A 6:B 8:C 7:D 3:EB 1:ED 1:FB 2:FC 2:FD", "",
			"-E -F -D -C -B +A", "20 0 0 0 0 0 30"},
		{"level surpluses look back", 5, 3, "7:AD 8:BD 3:CA 2:CB 6:D 6:E", "", "-C +BA >B >A -E +D",
			"9 9 0 7.50000 0 6.50000"},
	} {
		o, err := contest(c.options, c.seats, c.bundles).Count(election.STV, numbers(c.lots))
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		stage := o.Stages[len(o.Stages)-1]
		last := strings.NewReplacer(".00000", "", "[", "", "]", "").Replace(fmt.Sprint(stage.Totals, stage.NonTransferable))
		if story(o) != c.story || last != c.last {
			t.Errorf("%s: got %s with %s, want %s with %s", c.name, story(o), last, c.story, c.last)
		}
	}
}

func TestLots(t *testing.T) {
	exclusion, surplus, order := contest(4, 1, "4:A 2:BC 2:CB 3:D"), contest(4, 3, "6:AC 6:BD 1:C 2:D"),
		contest(4, 3, "5:A 5:B 5:C 1:D")
	for _, c := range []struct {
		contest    count.Contest
		lots, want string
	}{
		{exclusion, "", "?BC exclusion"},
		{exclusion, "B", "-B -D -C +A"},
		{exclusion, "C", "-C -D -B +A"},
		{exclusion, "A", "lot 1 fell on 1, but the tie for the exclusion at stage 2 is among [2 3]"},
		{exclusion, "BC", "no tie is left for the lot that fell on 3"},
		{surplus, "", "+AB ?AB surplus level AB"},
		{surplus, "A", "+AB >A >B -C +D"},
		{surplus, "B", "+BA >B >A -C +D"},
		{order, "", "+ABC level ABC"},
		{order, "C", "+CAB level AB"},
		{order, "CB", "+CBA"},
		{order, "CC", "lot 2 fell on 3, but the tie for the election at stage 1 is among [1 2]"},
		{order, "CBA", "no tie is left"},
		{contest(2, 1, ""), "", "?AB exclusion"},
	} {
		o, err := c.contest.Count(election.STV, numbers(c.lots))
		if err != nil && (!errors.Is(err, count.ErrLot) || !strings.Contains(err.Error(), c.want)) ||
			err == nil && (story(o) != c.want || len(o.Lots) != len(c.lots)) {
			t.Errorf("lots %q: got %s, %v, want %s", c.lots, story(o), err, c.want)
		}
	}
	o, _ := exclusion.Count(election.STV, []int{3})
	if got := fmt.Sprint(o.Lots); got != "[{2 exclusion [2 3] 3}]" {
		t.Errorf("the lot is noted as %s", got)
	}
}

func TestWithdrawnOptionsAreSkipped(t *testing.T) {
	c := contest(3, 1, "9:B 2:BC 1:C 2:A")
	c.Withdrawn = []int{2}
	o, err := c.Count(election.STV, nil)
	totals, blank := c.FirstChoices()
	if got := fmt.Sprint(story(o), o.ValidPapers, o.Quota, totals, blank, err); got != "+C5 3 [2 0 3] 9 <nil>" {
		t.Errorf("got %s", got)
	}
	c.Seats = 3
	if o, _ = c.Count(election.STV, nil); story(o) != "+CA" || o.SeatsLeft != 1 {
		t.Errorf("with a seat too many: %s, %d left", story(o), o.SeatsLeft)
	}
}

// The value of 2^53 papers needs 70 bits. Each of these papers moves at 0.62500 less a little, and so at 0.62499.
func TestTheMostPapersAreCountedExactly(t *testing.T) {
	o, err := contest(3, 2, "8000000000000000:AB 1000000000000000:C").Count(election.STV, nil)
	if err != nil {
		t.Fatal(err)
	}
	const want = "[3000000000000001.00000 4999920000000000.00000 1000000000000000.00000] 79999999999.00000"
	if got := fmt.Sprint(o.Stages[1].Totals, o.Stages[1].NonTransferable); got != want {
		t.Errorf("got %s", got)
	}
}

func TestWhatCannotBeCountedIsRefused(t *testing.T) {
	for name, c := range map[string]count.Contest{
		"no options": contest(0, 1, ""), "too many options": contest(count.MaxOptions+1, 1, ""),
		"no seats": contest(2, 0, ""), "too many seats": contest(2, 3, ""),
		"an unknown option": contest(2, 1, "1:C"), "a repeat": contest(2, 1, "1:ABA"),
		"negative papers": contest(2, 1, "-1:A"), "2^53 papers": contest(2, 1, "9007199254740991:A 1:B"),
		"an unknown withdrawal": {Options: 2, Seats: 1, Withdrawn: []int{3}},
	} {
		if _, err := c.Count(election.STV, nil); err == nil {
			t.Errorf("a contest with %s was counted", name)
		}
	}
	if _, err := contest(2, 1, "1:A").Count("borda", nil); err == nil {
		t.Error("an unknown method counted")
	}
}

func ExampleContest_Count() {
	c := count.Contest{Options: 3, Seats: 2, Bundles: []count.Bundle{
		{Papers: 7, Choices: []int{1, 2}}, {Papers: 2, Choices: []int{2}}, {Papers: 3, Choices: []int{3}},
	}}
	outcome, _ := c.Count(election.STV, nil)
	for _, stage := range outcome.Stages {
		fmt.Println(stage.Step, stage.Totals, "elected:", stage.Elected)
	}
	// Output:
	// first [7.00000 2.00000 3.00000] elected: [1]
	// surplus [5.00000 3.99997 3.00000] elected: []
	// exclusion [5.00000 3.99997 0.00000] elected: [2]
}
