package organise

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"ddemos/authority"
	"ddemos/election"
	"ddemos/internal/messages"
)

const everyKind = `title = "Όλα 'μαζί' \"τώρα\""
opens = 2027-03-27T09:00:30
closes = 2027-03-29T17:00:00+03:00
timezone = "Europe/Athens"
mode = "ic"
codes = "Keypad"
open_unvoted = true
voters = 200
small_class_spares = true
[[question]]
text = "Two\nlines"
options = ["1. One", "2.  Two"]
min = 0
quorum = 120
majority = ">=2/3"
[[question]]
text = "Several"
options = ["A", "B", "C"]
max = 2
seats = 1
tally = "mix"
[[question]]
text = "Ranked"
options = ["A", "B", "C"]
ranks = 2
count = "Schulze"
[officer]
extend_until = "2027-03-30T17:00:00"
[trustees]
count = 7
threshold = 5
[[core]]
address = "core.example.org:7101"
[[gateway]]
ssh = "vote.example.org:22"
`

func TestSavingTheFormUnchangedChangesNoElection(t *testing.T) {
	path, err := authority.Init(t.TempDir(), time.Now().In(time.FixedZone("", -(3*3600+1800))))
	must(t, err)
	template, err := os.ReadFile(path)
	must(t, err)
	meaning := func(file []byte) string {
		plan, err := election.ParsePlan(file)
		must(t, err)
		text, err := json.Marshal(plan)
		must(t, err)
		return string(text)
	}
	for _, file := range []string{string(template), everyKind, smallPlan} {
		d, err := election.ReadDraft([]byte(file))
		must(t, err)
		saved, err := describe(d, "any", time.Now()).over(d).Encode()
		must(t, err)
		if before, after := meaning([]byte(file)), meaning(saved); before != after {
			t.Errorf("%s\nbecame\n%s\nas\n%s", before, after, saved)
		}
	}
}

func TestAPastedListLosesOnlyItsMarks(t *testing.T) {
	for pasted, want := range map[string][]string{
		"1. Ada\r\n2) Bo\r\n\r\n":    {"Ada", "Bo"},
		"•\tAda\u00a0Lee\r- Bo\tRay": {"Ada Lee", "Bo Ray"},
		"1. Mai\nAnother day":        {"1. Mai", "Another day"},
		"1. Mai\n15. Juni":           {"1. Mai", "15. Juni"},
		"1.5 percent\n2.5 percent":   {"1.5 percent", "2.5 percent"},
	} {
		if got := pastedList(pasted, nil); !slices.Equal(got, want) {
			t.Errorf("%q gave %q", pasted, got)
		}
	}
}

func TestTheCatalogueHasEveryTextThatIsNamed(t *testing.T) {
	sources, _ := filepath.Glob("*.go")
	pages, _ := fs.Glob(templateFiles, "templates/*")
	named := regexp.MustCompile(`(?:\{\{t |\(field |\.(?:text|refuse|confirm|start|officersAct)\()"([a-z_.]*[a-z])"`)
	words, found := messages.English(), 0
	for _, name := range slices.Concat(sources, pages) {
		source, err := os.ReadFile(name)
		must(t, err)
		for _, match := range named.FindAllSubmatch(source, -1) {
			if key := "organise." + string(match[1]); words.Text(key) == key {
				t.Errorf("%s names %s", name, key)
			}
			found++
		}
	}
	if found < 200 {
		t.Errorf("only %d texts were found, so the pattern has gone stale", found)
	}
}
