package election_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

func planWith(options int, keys string) (*election.Plan, error) {
	var names []string
	for i := range options {
		names = append(names, fmt.Sprintf(`"No. %d"`, i+1))
	}
	return election.ParsePlan(fmt.Appendf(nil, `title = "T"
opens = 2099-03-01T08:00:00Z
closes = 2099-03-02T08:00:00Z
[[question]]
text = "Who?"
options = [%s]
%s`, strings.Join(names, ","), strings.ReplaceAll(keys, "; ", "\n")))
}

func TestWhichQuestionsAreMixed(t *testing.T) {
	for _, c := range []struct {
		options    int
		keys, want string
	}{
		{32, "min = 3; max = 3", "32 lines, 3 codes, 3 seats, tally , count "},
		{4, `tally = "sum"`, "4 lines, 1 codes, 1 seats, tally , count "},
		{200, "", "200 lines, 1 codes, 1 seats, tally , count "},
		{33, "min = 3; max = 3", "33 lines, 3 codes, 3 seats, tally mix, count "},
		{24, "min = 0; max = 10", "34 lines, 10 codes, 10 seats, tally mix, count "},
		{1024, `tally = " Mix"`, "1024 lines, 1 codes, 1 seats, tally mix, count "},
		{960, "min = 0; max = 64", "1024 lines, 64 codes, 64 seats, tally mix, count "},
		{7, "ranks = 7", "56 lines, 7 codes, 1 seats, tally mix, count stv"},
		{31, `ranks = 31; seats = 4; count = "Schulze"; tally = "mix"`,
			"992 lines, 31 codes, 4 seats, tally mix, count schulze"},

		{33, `max = 2; tally = "sum"`, `summed pick-several question is 32; write tally = "mix"`},
		{257, "", `pick-one question is 256; write tally = "mix"`},
		{1025, `tally = "mix"`, "make 1025 lines, and the limit is 1024"},
		{100, "max = 65", "max: 65 is over 64"},
		{40, "ranks = 25", "make 1025 lines, and the limit is 1024; write ranks = 24 or fewer"},
		{4, "ranks = 5", "ranks: 5 is not from 1 to 4"},
		{4, "ranks = 0", "ranks: 0 is not from 1 to 4"},
		{4, "ranks = -1", "ranks: -1 is not from 1 to 4"},
		{4, "ranks = 2; max = 2", "takes the place of min and max"},
		{4, "ranks = 2; min = 0", "takes the place of min and max"},
		{4, `ranks = 2; tally = "sum"`, "rankings cannot be summed"},
		{4, `ranks = 1; majority = "> 1/2"`, "a ranked question has none"},
		{4, `ranks = 2; count = "borda"`, `count: "borda" is unknown`},
		{4, `count = "stv"`, "only a ranked question has one"},
		{4, `tally = "add"`, `tally: "add" is unknown`},
	} {
		plan, err := planWith(c.options, c.keys)
		got := fmt.Sprint(err)
		if err == nil {
			q := plan.Questions[0]
			got = fmt.Sprintf("%d lines, %d codes, %d seats, tally %s, count %s.", q.Lines(), q.Max, q.Winners(), q.Tally,
				q.Count)
			c.want += "."
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%d options with %s: got %s", c.options, c.keys, got)
		}
	}
}

func TestTheFingerprintCoversTheMixing(t *testing.T) {
	m := electiontest.New(t, electiontest.Definition(electiontest.Ranked(), electiontest.PickOne()), 10).Manifest
	file, err := m.Encode()
	if err != nil || m.Format != 2 {
		t.Fatal(m.Format, err)
	}
	first, _ := m.MixKey[0].MarshalText()
	last, _ := m.MixKey[2].MarshalText()
	for from, to := range map[string]string{
		`"stv"`: `"schulze"`, `"ranks": 3`: `"ranks": 2`, `"max": 1`: `"max": 1, "tally": "mix"`, string(last): string(first),
	} {
		if _, err := election.ParseManifest([]byte(strings.Replace(string(file), from, to, 1))); !errors.Is(err,
			election.ErrFingerprint) {
			t.Errorf("with %s for %s: %v", to, from, err)
		}
	}
	for name, key := range map[string][]election.Point{
		"none": nil, "too few points": m.MixKey[:2], "the identity": {{}, m.MixKey[1], m.MixKey[2]},
		"no point": {m.MixKey[0], {1}, m.MixKey[2]},
	} {
		changed := *m
		if changed.MixKey = key; !strings.Contains(fmt.Sprint(changed.Finish()), "mix_key") {
			t.Errorf("a key of %s passes", name)
		}
	}
}

func TestARareWeightIsRefusedOnlyWhereItWouldShowAMixedVote(t *testing.T) {
	d := electiontest.Definition(electiontest.Ranked(), electiontest.PickOne())
	both, ranked, summed := election.FirstQuestions(2), election.FirstQuestions(1), election.QuestionSet(0).With(1)
	class := func(voters, weight int, questions election.QuestionSet) election.Class {
		return election.Class{Ballots: voters + 1, Spares: 1, Weight: weight, Questions: questions}
	}
	for want, classes := range map[string][]election.Class{
		"question 1: the weight 2 is held by only 9": {class(10, 1, both), class(9, 2, both)},
		"few voters of one weight":                   {class(3, 5, both)},
		"a rare weight on the summed question":       {class(10, 1, both), class(1, 2, summed)},
		"one weight in two classes":                  {class(10, 1, both), class(5, 2, both), class(5, 2, ranked)},
	} {
		_, err := election.NewClassLayout(election.ID{}, d, classes, 0)
		if refused := strings.HasPrefix(want, "question"); refused != (err != nil) || refused &&
			!strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}
