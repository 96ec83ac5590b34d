package officer

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"ddemos/authority/roll"
	"ddemos/election"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/electiontest"
)

var ward = []roll.Voter{
	{ID: "1", Name: "Ελένη Παπαδοπούλου", Email: "home@example.org", Groups: "Nurses", Weight: "2.5"},
	{ID: "2", Name: "Søren O’Brien-Groß", Email: "home@example.org", Groups: "nurses;Night", Weight: "2.5"},
	{ID: "3", Name: "Ann Lee", Phone: "+1 555 0100", Address: "1 Hidden Lane", Groups: "Night", Weight: "1"},
	{ID: "4", Name: "Ann Lee", Weight: "1"},
	{Name: "Joanna Leeds", Email: "jo@example.org", Weight: "1"},
}

func nursesOnly(p *election.Plan) { p.Questions[0].Groups = []string{"Nurses"} }

func TestFind(t *testing.T) {
	t.Parallel()
	o := setUp(t, ward, 2, nursesOnly).officer()
	for text, want := range map[string]struct {
		exact   bool
		numbers []int
	}{
		"3": {true, []int{3}}, " JO@example.org ": {true, []int{5}}, "ann  lee": {true, []int{3, 4}},
		"home@example.org": {true, []int{1, 2}}, "+1 555 0100": {true, []int{3}},
		"ΠΑΠΑΔΟΠΟΥΛ": {false, []int{1}}, "soren gross": {false, []int{2}}, "o'brien": {false, []int{2}},
		"Lee, Ann": {false, []int{3, 4, 5}},
	} {
		found := must(o.Find(text))
		var numbers []int
		for _, m := range found.Members {
			numbers = append(numbers, m.Number)
		}
		if found.Exact != want.exact || !slices.Equal(numbers, want.numbers) {
			t.Errorf("%q: %+v", text, found)
		}
	}
	for text, words := range map[string]string{"Zed": "nobody on", " ": "names nobody", ",": "nobody on"} {
		_, err := o.Find(text)
		refuses(t, err, exit.BadUse, words)
	}
	found := must(setUp(t, members(25), 0).officer().Find("member"))
	if len(found.Members) != MaxFound || found.More != 5 {
		t.Errorf("found %d and %d more", len(found.Members), found.More)
	}
	_, err := setUp(t, nil, 0, func(p *election.Plan) { p.Voters = 2 }).officer().Find("1")
	refuses(t, err, exit.BadUse, "--serial")
}

func TestAddWorksInICModeBeforeTheOpening(t *testing.T) {
	t.Parallel()
	w := setUp(t, ward, 10, nursesOnly, func(p *election.Plan) {
		p.Mode, p.Opens = election.IC, p.Closes.Add(-time.Minute)
	})
	for words, n := range map[string]Newcomer{
		"a ballot already: Ann":    {Name: "LEE, Ann", Weight: "1"},
		"a ballot already: Søren":  {ID: "2", Name: "Other", Weight: "1"},
		"a ballot already: Joanna": {ID: "9", Email: "JO@example.org", Weight: "1"},
		"give hers with --weight":  {Name: "New"},
		"no spare has them":        {Name: "New", Groups: "Nurses", Weight: "1"},
		`the group "Nurse"`:        {Name: "New", Groups: "Nurse", Weight: "1"},
		"is not a number":          {Name: "New", Weight: "2,5"},
		"not an e-mail address":    {Email: "new", Weight: "1"},
		"control character":        {Name: "New\x1b[2J", Weight: "1"},
		"say who she is":           {Name: " ", Weight: "1"},
	} {
		if _, err := w.officer().Add(t.Context(), n, w.toFile()); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("want %q, got %v", words, err)
		}
	}
	nurse := Newcomer{Name: "Kit", Email: "home@example.org", Phone: "555 0199", Address: "2 Hidden Lane\nTown",
		Groups: " NURSES ; night", Weight: "2.50"}
	opts := w.toFile()
	handed := must(w.officer().Add(t.Context(), nurse, opts))
	file := must(os.ReadFile(opts.File))
	if w.shownIn(file, handed.Spare) != set(1, 2, 3) || w.m.ClassOf(handed.Spare).Weight != 25 ||
		w.serial("kit") != handed.Spare || strings.Contains(string(file), "replaces") {
		t.Errorf("the nurse got %+v", handed)
	}
	_, err := w.officer().Add(t.Context(), nurse, w.toFile())
	refuses(t, err, exit.Failed, "a ballot already: Kit")
	namesake := must(w.officer().Add(t.Context(), Newcomer{ID: "5", Name: "Ann Lee", Weight: "1"}, w.toFile()))
	if namesake.Questions != set(2, 3) {
		t.Errorf("the namesake got %+v", namesake)
	}
	account := must(w.officer().Ledger())
	text := string(must(json.Marshal(account)))
	if strings.Contains(text, "555 0199") || strings.Contains(text, "Hidden") ||
		len(account.Totals) != 5 || account.Totals[0] != (Total{1, 2, "2.5", 0, 0, 1, 1}) {
		t.Errorf("the account is %s", text)
	}
}

func TestAddSpendsOneSpareWhateverCrashes(t *testing.T) {
	t.Parallel()
	w := setUp(t, members(1), additionCheckpoints)
	for i, v := range members(additionCheckpoints + 1)[1:] {
		o, n, opts := w.officer(), Newcomer{ID: v.ID}, w.toFile()
		if !crashes(o, i, func() { must(o.Add(t.Context(), n, opts)) }) {
			t.Fatalf("there is no checkpoint %d", i)
		}
		if _, err := w.officer().Add(t.Context(), n, opts); (err != nil) != (i == additionCheckpoints-1) {
			t.Fatalf("after a crash at %d: %v", i, err)
		}
		if spare := 2 + i; w.serial(v.ID) != spare || w.shownIn(must(os.ReadFile(opts.File)), spare) != set(1, 2, 3) ||
			w.shownIn(w.folder(), spare) != 0 {
			t.Fatalf("after a crash at %d she lacks spare %d, or the folder still has it", i, spare)
		}
	}
}

func TestTurnoutCountsPeopleAndNoCancellation(t *testing.T) {
	t.Parallel()
	w := setUp(t, ward, 10, nursesOnly).start()
	o := w.officer()
	w.vote(w.serial("1"), 1)
	w.vote(must(o.Replace(t.Context(), w.serial("1"), w.toFile())).Spare, 2)
	must(o.Replace(t.Context(), w.serial("2"), w.toFile()))
	w.vote(w.serial("3"), 3)
	added := must(o.Add(t.Context(), Newcomer{Name: "Kit", Groups: "Night", Weight: "1"}, w.toFile()))
	w.vote(must(o.Replace(t.Context(), added.Spare, w.toFile())).Spare, 3)

	o.cores[0] = fakeCore{all: true}
	turnout := must(o.Turnout(t.Context(), true))
	var missing []int
	for _, m := range turnout.Missing {
		missing = append(missing, m.Number)
	}
	turnout.Missing = nil
	want := `{"voted":4,"stray":0,"people":{"voted":3,"eligible":6,"voted_weight":4.5,"eligible_weight":9},"questions":[` +
		`{"question":1,"voted":1,"eligible":2,"voted_weight":2.5,"eligible_weight":5},` +
		`{"question":2,"voted":1,"eligible":6,"voted_weight":2.5,"eligible_weight":9},` +
		`{"question":3,"voted":2,"eligible":6,"voted_weight":2,"eligible_weight":9}],"groups":[` +
		`{"group":"Night","voted":2,"eligible":3,"voted_weight":2,"eligible_weight":4.5},` +
		`{"group":"Nurses","voted":1,"eligible":2,"voted_weight":2.5,"eligible_weight":5}],"silent":[]}`
	if got := string(must(json.Marshal(turnout))); got != want || !slices.Equal(missing, []int{2, 4, 5}) {
		t.Errorf("missing are %v, in\n%s", missing, got)
	}
	o.cores[0] = downCore
	turnout = must(o.Turnout(t.Context(), false))
	if turnout.Voted != 4 || !slices.Equal(turnout.Silent, []Lapse{{"core-1", "down"}}) {
		t.Errorf("with a core down: %+v", turnout)
	}
	o.cores[2] = downCore
	_, err := o.Turnout(t.Context(), false)
	refuses(t, err, exit.TooSoon, "core-3: down")
}

func TestAMillionSlotsComeInRanges(t *testing.T) {
	t.Parallel()
	o := setUp(t, members(1), 0).officer()
	o.Manifest.Layout = *must(election.NewLayout(election.ID{}, electiontest.Definition(), 1_000_001, 0))
	for i := range o.cores {
		o.cores[i] = fakeCore{all: i < 2}
	}
	if votes := must(o.newPoll().allVotes(t.Context())); votes.Count() != 1_000_001 || !votes.Has(1_000_000) {
		t.Errorf("%d slots are voted", votes.Count())
	}
}
