package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ddemos/internal/rehearsal"
	"ddemos/internal/testkit/electiontest"
)

var printedLine = regexp.MustCompile(`Part ([AB]) |Question (\d)|` +
	`(?m:^\s*(?:\d+|–)\s+(\S.*?)\s+((?:\d{4} ){6,}\d+) +((?:\d{4} )+\d{4})$)`)

// readPaper returns what a voter sees on her pages, by part, question and option.
func readPaper(text string) map[string][]rehearsal.Line {
	lines := map[string][]rehearsal.Line{}
	var part, question string
	for _, m := range printedLine.FindAllStringSubmatch(text, -1) {
		switch {
		case m[1] != "":
			part = m[1]
		case m[2] != "":
			question = m[2]
		default:
			key := part + question + strings.TrimSpace(m[3])
			lines[key] = append(lines[key], rehearsal.Line{Code: m[4], Receipt: m[5]})
		}
	}
	return lines
}

// TestPaperElection goes from a spreadsheet's roll to PDFs, and votes with nothing but those.
func TestPaperElection(t *testing.T) {
	t.Parallel()
	electiontest.NeedProgram(t, "pdftotext")
	const blank = "Blank (no choice)"
	var chairs []string
	for i := range 52 {
		chairs = append(chairs, fmt.Sprintf("%s %c", []string{"Ελένη", "Ольга"}[i/26], 'A'+i%26))
	}
	auditors, answers := []string{"Ada", "Bo", "Chidi", "Dana", "Łukasz", "Zoë"}, []string{"Yes", "No"}
	list := func(options []string) string { return `["` + strings.Join(options, `", "`) + `"]` }
	names := []string{"José Müller", "Zoë O’Neill", "François Lefèvre", "Søren Ærø", "Ana Núñez", "Jürgen Weiß"}
	roll := filepath.Join(t.TempDir(), "members.csv")
	must(t,
		os.WriteFile(roll,
			[]byte("Mitglieder 2027;;\r\nNr.;Name;Vorname\r\n001;M\xfcller;Jos\xe9\r\n"+
				"002;O\x92Neill;Zo\xeb\r\n003;Lef\xe8vre;Fran\xe7ois\r\n"+
				"004;\xc6r\xf8;S\xf8ren\r\n005;N\xfa\xf1ez;Ana\r\n006;Wei\xdf;J\xfcrgen\r\n"), 0o600))
	c := setUp(t, config{voters: -1, top: "spares = 1", setup: []string{"--roll", roll}, questions: fmt.Sprintf(`
[[question]]
text = "Who should chair the union?"
options = %s
[[question]]
text = "Choose up to three auditors."
options = %s
min = 0
max = 3
[[question]]
text = "Do you approve the statutes?"
options = %s
min = 0`, list(chairs), list(auditors), list(answers))})
	pdfs := strings.Fields(exits(t, 0, "ballots", "print", c.out, "--out", filepath.Join(c.dir, "pdf"), "--batch",
		"1").stdout)
	if len(pdfs) != 7 {
		t.Fatalf("printed %q", pdfs)
	}
	c.startAll()

	// The last voter abstains, and the one before her answers one question only.
	for voter, choices := range [][][]string{
		{{chairs[0]}, {"Zoë", "Ada", "Chidi"}, {"Yes"}},
		{{chairs[51]}, {"Łukasz", blank, blank}, {"No"}},
		{{chairs[51]}, {blank, blank, blank}, {blank}},
		{{chairs[13]}, {"Ada", blank, "Zoë"}, {"Yes"}},
		{nil, nil, {"Yes"}},
		{},
	} {
		text, err := exec.Command("pdftotext", "-layout", pdfs[voter], "-").Output()
		must(t, err)
		if cover, _, _ := strings.Cut(string(text), "\f"); !strings.Contains(cover, names[voter]) {
			t.Fatalf("the cover does not name %s:\n%s", names[voter], cover)
		}
		paper := readPaper(string(text))
		for question, options := range choices {
			var vote []rehearsal.Line
			for _, option := range options {
				key := fmt.Sprintf("%c%d%s", "AB"[voter%2], question+1, option)
				if len(paper[key]) == 0 {
					t.Fatalf("the ballot has no line %q", key)
				}
				vote, paper[key] = append(vote, paper[key][0]), paper[key][1:]
			}
			if vote != nil {
				must(t, c.cast(vote...))
			}
		}
	}

	c.close()
	c.tally()
	result := c.audit().Result
	chairTotals := make([]int, 52)
	chairTotals[0], chairTotals[13], chairTotals[51] = 1, 1, 2
	for i, want := range []struct {
		cast, blank int
		totals      []int
	}{{4, 0, chairTotals}, {4, 6, []int{2, 0, 1, 0, 1, 2}}, {5, 1, []int{3, 1}}} {
		if got := result[i]; got.Cast != want.cast || got.Blank != want.blank || !slices.Equal(got.Totals, want.totals) {
			t.Errorf("question %d: got %+v, want %+v", i+1, got, want)
		}
	}
}
