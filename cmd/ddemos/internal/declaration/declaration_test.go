package declaration

import (
	"bytes"
	"os/exec"
	"strings"
	"testing"
	"time"

	"ddemos/audit"
	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/sys/typeset"
	"ddemos/internal/testkit/electiontest"
)

func example() (*election.Manifest, *audit.Report) {
	m := new(election.Manifest)
	m.Title, m.Ballots, m.Spares = "Bakers\x1b[2J", 12, 2
	m.Opens, m.Closes = time.Date(2027, 3, 1, 8, 0, 0, 0, time.UTC), time.Date(2027, 3, 3, 20, 0, 0, 0, time.UTC)
	m.Questions = []election.Question{
		{Text: "Committee", Options: []string{"Ann", "Ζωή", "Cy"}, Min: 2, Max: 2},
		{Text: "Strike?", Options: []string{"Yes", "No"}, Max: 1, Rules: election.Rules{Quorum: "50%"}},
	}
	return m, &audit.Report{
		Valid: true, ClosedEarly: true, Checks: []audit.Check{{Name: "tally", OK: true, Detail: "the totals add up"}},
		Result: []audit.Count{
			{Cast: 8, Totals: []int{8, 4, 4},
				Outcome: count.Outcome{Winners: []int{1}, Tied: []int{2, 3}, SeatsLeft: 1, QuorumMet: true, Turnout: 8}},
			{Cast: 4, Totals: []int{3, 0}, Blank: 1, Outcome: count.Outcome{Turnout: 4}},
		},
	}
}

func TestTheTerminalAndThePDFSayTheSame(t *testing.T) {
	m, r := example()
	wantDeclared(t, m, r, "Bakers", "1 March 2027", "Spare ballots among them: 2", m.Fingerprint.Grouped(), "closed early",
		"Winner: Ann", "Tied: Ζωή; Cy", "tied options: 1", "Turnout: 8 of 10 (80.0%)", "No winner",
		"at least 5. It was not met", "75.0%")
}

func TestGroupsWeightsAndTheOfficersActsAreDeclared(t *testing.T) {
	const dir = "../../../../audit/testdata/example2/valid/"
	m, err := election.LoadManifest(dir + "election.json")
	if err != nil {
		t.Fatal(err)
	}
	a, err1 := audit.FromFolder(m, dir)
	r, err2 := a.Run(t.Context())
	if err1 != nil || err2 != nil {
		t.Fatal(err1, err2)
	}
	wantDeclared(t, m, r, "08:00 to 1 March 2026, 22:00", "hours were extended", "2 March 2026, 20:00", "7 (weight 11)",
		"Who may vote: Nurses.", "4 (weight 6.5)", "0.25 7.1%", "by weight: 9.25 of 11", "of at least 9. It was met",
		"cancelled by the officer: 2. Spare ballots cast: 2.", "no cancelled ballot: 1 (weight 3)")
}

// wantDeclared looks for each of both in the terminal's declaration, and in the PDF.
func wantDeclared(t *testing.T, m *election.Manifest, r *audit.Report, both ...string) {
	t.Helper()
	electiontest.NeedProgram(t, "pdftotext")
	d, err := New(m, r, messages.English())
	if err != nil {
		t.Fatal(err)
	}
	var pdf bytes.Buffer
	if err := d.WritePDF(&pdf, typeset.Paper{Width: 612, Height: 792}, nil); err != nil {
		t.Fatal(err)
	}
	read := exec.Command("pdftotext", "-layout", "-", "-")
	read.Stdin = &pdf
	paper, err := read.Output()
	if err != nil {
		t.Fatal(err)
	}
	for text, wants := range map[string][]string{
		d.String():    both,
		string(paper): append(both, r.Checks[0].Detail, "No voters’ ballots were compared", "Signature"),
	} {
		for _, want := range wants {
			if !strings.Contains(strings.Join(strings.Fields(text), " "), want) || strings.Contains(text, "\x1b") {
				t.Errorf("%q is missing from %q, or an escape came through", want, text)
			}
		}
	}
}

func TestOnlyAWholeValidAuditIsDeclared(t *testing.T) {
	for name, spoil := range map[string]func(*audit.Report){
		"failed":     func(r *audit.Report) { r.Valid, r.Checks[0].OK = false, false },
		"unfinished": func(r *audit.Report) { r.Valid = false },
		"one ballot": func(r *audit.Report) { r.Scope = "ballot 1" },
	} {
		m, r := example()
		spoil(r)
		if _, err := New(m, r, messages.English()); err == nil {
			t.Errorf("%s: declared", name)
		}
	}
}
