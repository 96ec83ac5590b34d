package authority

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/roll"
	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/sys/exit"
)

// groupPlan has a question for everyone, one for nurses, one for nurses and porters, and an officer.
func groupPlan(top string) *election.Plan {
	return must(election.ParsePlan([]byte(top + `
title = "Test"
opens = 2027-03-01T08:00:00+02:00
closes = 2027-03-03T20:00:00+02:00
codes = "keypad"
[officer]
[[question]]
text = "All?"
options = ["a", "b"]
[[question]]
text = "Nurses?"
options = ["a", "b", "c"]
max = 2
groups = ["Nurses"]
[[question]]
text = "Ward?"
options = ["a", "b"]
groups = ["nurses", "Porters"]`)))
}

// members is so many voters of each kind.
func members(kinds map[roll.Voter]int) (voters []roll.Voter) {
	for v, count := range kinds {
		for range count {
			v.ID, v.Row = fmt.Sprint("m", len(voters)), len(voters)+2
			voters = append(voters, v)
		}
	}
	return voters
}

func TestEachVoterGetsABallotOfHerClassAndTheOfficerOnlyTheSpares(t *testing.T) {
	voters := members(map[roll.Voter]int{{Groups: "NURSES", Weight: "1"}: 20, {Groups: "Porters;Nurses", Weight: "1"}: 10,
		{Groups: "Porters", Weight: "0.25"}: 10, {Groups: "Cooks", Weight: "900.5"}: 2})
	out := filepath.Join(t.TempDir(), "out")
	j := must(Prepare(groupPlan("spares = 4"), out, Options{Roll: voters}))
	check(t, j.Make(t.Context(), 0, 1))
	m := must(j.Finish(t.Context()))
	checkWhole(t, out)
	want := []election.Class{{FirstSerial: 1, Ballots: 2, Weight: 90050, Questions: 0b001},
		{FirstSerial: 3, FirstSlot: 2, Ballots: 11, Spares: 1, Weight: 25, Questions: 0b101},
		{FirstSerial: 14, FirstSlot: 24, Ballots: 33, Spares: 3, Weight: 100, Questions: 0b111}}
	if !slices.Equal(m.Classes, want) || m.WeightDecimals != 2 {
		t.Fatalf("the classes are %+v, with %d decimals", m.Classes, m.WeightDecimals)
	}
	said := j.Summary() + strings.Join(j.Warnings(m.Opens), "\n")
	for _, text := range []string{"spares of total weight 3.25", "class 1 (questions 1; weight 900.5) is small",
		"small_class_spares", `their spelling: "Cooks"`, "open to Nurses; voters: 30; their weight: 30"} {
		if !strings.Contains(said, text) {
			t.Errorf("set-up does not say %q:\n%s", text, said)
		}
	}

	officer, held := filepath.Join(out, "officer"), ""
	check(t, filepath.WalkDir(officer, func(path string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			held += string(must(os.ReadFile(path)))
		}
		return err
	}))
	codes := must(codesfile.Open(out, &m.Layout))
	defer codes.Close()
	var nurses []int
	for r, err := range ballotfile.ReadRecipients(filepath.Join(officer, ballotfile.VotersFile), &m.Layout) {
		check(t, err)
		class, ballot := m.ClassOf(r.Serial), must(codes.Ballot(r.Serial))
		if strings.Contains(held, ballot.Parts[election.B][0][1].Code) != r.Spare {
			t.Errorf("serial %d: spare is %v, and the officer's folder says otherwise", r.Serial, r.Spare)
		}
		if r.Spare {
			if !reflect.DeepEqual(must(codesfile.ReadSpare(officer, m, r.Serial)), ballot) {
				t.Errorf("the officer's spare %d is not the ballot", r.Serial)
			}
			continue
		}
		if v := voters[r.Number-1]; r.ID != v.ID || r.Weight != v.Weight || class.Questions != m.OpenTo(v.GroupNames()) {
			t.Errorf("%+v gets a ballot of %+v", v, class)
		}
		if class == want[2] {
			nurses = append(nurses, r.Serial)
		}
	}
	if len(nurses) != 30 || slices.IsSorted(nurses) {
		t.Errorf("the nurses' serials are %v", nurses)
	}
	if secrets := must(Secrets(out)); slices.Contains(secrets, officer) {
		t.Error("forget would erase the officer's folder")
	}
}

func TestSparesAreSharedInProportion(t *testing.T) {
	for _, c := range []struct {
		voters []int
		spares int
		small  bool
		want   []int
	}{
		{[]int{10, 90}, 10, false, []int{1, 9}}, {[]int{10, 10, 980}, 10, false, []int{1, 1, 8}},
		{[]int{10, 20, 30}, 2, false, []int{1, 1, 1}}, {[]int{10, 20}, 0, false, []int{0, 0}},
		{[]int{1, 9, 50, 50}, 6, false, []int{0, 0, 3, 3}}, {[]int{1, 9, 50, 50}, 6, true, []int{1, 1, 2, 2}},
		{[]int{3, 4}, 5, false, []int{0, 0}},
	} {
		var classes []election.Class
		for _, voters := range c.voters {
			classes = append(classes, election.Class{Ballots: voters})
		}
		shareSpares(classes, c.spares, c.small)
		for i, class := range classes {
			if class.Spares != c.want[i] || class.Voters() != c.voters[i] {
				t.Errorf("%d spares among %v: got %+v", c.spares, c.voters, classes)
			}
		}
	}
}

func TestAClassThatOthersCrowdOutOfItsSparesIsNamed(t *testing.T) {
	kinds := map[roll.Voter]int{{Weight: "1"}: 2000}
	for weight := range 20 {
		kinds[roll.Voter{Weight: election.Decimal(fmt.Sprint(weight + 2))}] = 10
	}
	plan := testPlan(0)
	plan.Spares = 21
	j := must(Prepare(plan, filepath.Join(t.TempDir(), "out"), Options{Roll: members(kinds)}))
	if said := j.classWarnings(); len(said) != 1 || !strings.Contains(said[0], "2000 voters and only 1 of the spares") {
		t.Errorf("set-up says %q", said)
	}
}

func TestARollThatDoesNotFitTheQuestionsIsRefused(t *testing.T) {
	nurse, porter := roll.Voter{Groups: "Nurses"}, roll.Voter{Groups: "Porters"}
	for want, c := range map[string]struct {
		voters []roll.Voter
		change func(*election.Plan)
	}{
		"give --roll FILE, and --group-column": {nil, func(p *election.Plan) { p.Voters = 5 }},
		`nobody on the roll is in "Porters"; the roll has "Nurses", "Porter"`: {
			[]roll.Voter{nurse, {Groups: "Porter"}}, func(*election.Plan) {}},
		"in no group that any question is open to (rows 3)": {
			[]roll.Voter{nurse, porter, {Groups: "Cooks"}}, func(p *election.Plan) { p.Questions = p.Questions[1:] }},
		"row 3: the weight 5000000 is over 4294967.296": {
			[]roll.Voter{nurse, {Groups: "Porters", Weight: "0.001"}, {Weight: "5000000"}}, func(*election.Plan) {}},
		"question 2: quorum: 3 is more than the 2.5 who may vote": {
			[]roll.Voter{porter, {Groups: "Nurses", Weight: "2.5"}}, func(p *election.Plan) { p.Questions[1].Quorum = "3" }},
	} {
		plan := groupPlan("")
		c.change(plan)
		_, err := Prepare(plan, filepath.Join(t.TempDir(), "out"), Options{Roll: c.voters})
		if exit.Status(err) != exit.BadUse || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// branches is an election in which each of so many groups has a question of its own.
func branches(groups, voters int) (*election.Plan, Options) {
	plan, kinds := testPlan(0), map[roll.Voter]int{}
	question := plan.Questions[0]
	plan.Questions = nil
	for i := range groups {
		question.Groups = []string{fmt.Sprint("Branch ", i)}
		plan.Questions, kinds[roll.Voter{Groups: question.Groups[0]}] = append(plan.Questions, question), voters/groups
	}
	return plan, Options{Roll: members(kinds)}
}

func diskUse(tb testing.TB, dir string) (size int64) {
	check(tb, filepath.WalkDir(dir, func(_ string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			size += must(e.Info()).Size()
		}
		return err
	}))
	return size
}

func TestTwentyGroupsWithAQuestionEachTakeTheDiskOfOneQuestion(t *testing.T) {
	size := func(groups int) int64 {
		plan, opts := branches(groups, 400)
		out := filepath.Join(t.TempDir(), "out")
		must(Setup(t.Context(), plan, out, opts))
		return diskUse(t, out)
	}
	// The manifest, of which each folder has a copy, is what grows.
	if one, twenty := size(1), size(20); twenty > one+one/20 {
		t.Errorf("%d bytes, against %d", twenty, one)
	}
}

// BenchmarkGroups sets up 20 groups with a question each, and one question for all, in turn.
func BenchmarkGroups(b *testing.B) {
	var took, disk [2]float64
	for b.Loop() {
		for i, groups := range []int{1, 20} {
			plan, opts := branches(groups, 10_000)
			out, start := filepath.Join(b.TempDir(), "out"), time.Now()
			must(Setup(b.Context(), plan, out, opts))
			took[i], disk[i] = took[i]+time.Since(start).Seconds(), float64(diskUse(b, out))
			check(b, os.RemoveAll(out))
		}
	}
	b.ReportMetric(took[1]/took[0], "time-ratio")
	b.ReportMetric(disk[1]/disk[0], "disk-ratio")
}
