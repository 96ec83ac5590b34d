package ballots

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"ddemos/authority"
	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/roll"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/sys/typeset"
	"ddemos/internal/testkit/electiontest"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// setUp makes an election with one spare, and returns its ballots in the roll's order.
func setUp(t *testing.T, codes election.CodeSize, options []string, voters ...roll.Voter) (*Set, []*codesfile.Ballot) {
	t.Helper()
	plan := must(election.ParsePlan([]byte(`
title = "Bakers <b>&</b>\nBcc: x@example.org"
opens = 2027-03-01T08:00:00
closes = 2027-03-03T20:00:00
timezone = "Europe/Athens"
spares = 1
contact = "Ring the office"
[[question]]
text = "Who?"
options = ["a", "b"]
min = 0
[[gateway]]
url = "https://vote.example.org"
ssh = "vote.example.org:2222"
telnet = "vote.example.org:23"
sms_number = "+1 555 0100"`)))
	plan.Codes, plan.Questions[0].Options = codes, options
	out := t.TempDir()
	must(authority.Setup(t.Context(), plan, out, authority.Options{Roll: voters}))
	s := must(Open(out))
	t.Cleanup(func() { check(t, s.Close()) })
	var all []*codesfile.Ballot
	for r, err := range s.recipients(Selection{}) {
		check(t, err)
		all = append(all, must(s.codes.Ballot(r.Serial)))
	}
	return s, all
}

var yesNo = []string{"Yes", "No"}

// inOrder demands that text holds these, one after the other, however it is spaced.
func inOrder(t *testing.T, text string, wants ...string) {
	t.Helper()
	text = strings.Join(strings.Fields(text), "")
	for _, want := range wants {
		var found bool
		if _, text, found = strings.Cut(text, strings.Join(strings.Fields(want), "")); !found {
			t.Fatalf("%q is missing or out of place", want)
		}
	}
}

// shown lists each line's option, code and receipt, for one part.
func shown(b *codesfile.Ballot, part election.Part, options []string) (wants []string) {
	for i, l := range b.Parts[part][0] {
		wants = append(wants, append(slices.Clone(options), "Blank")[i], l.Code, l.Receipt)
	}
	return wants
}

func pdfPages(t *testing.T, path string) []string {
	t.Helper()
	text := must(exec.Command("pdftotext", "-layout", path, "-").Output())
	return strings.Split(strings.TrimSuffix(string(text), "\f"), "\f")
}

func TestPDFsKeepNamesAndCodesApart(t *testing.T) {
	electiontest.NeedProgram(t, "pdftotext")
	options := []string{
		"Ελένη Παπαδοπούλου", "Ольга Қасымова", "Nguyễn Łęcka-Ștefan", strings.Repeat("Donaudampfschiff", 30),
	}
	for i := range 40 {
		options = append(options, fmt.Sprintf("Candidate no. %d", i))
	}
	voters := []roll.Voter{{Name: "Ζωή Ιβάνοβα", Address: "Weg 1\n53111 Bonn"}, {ID: "007"}, {Name: "Bo"}}
	for codes, paper := range map[election.CodeSize]string{election.Keypad: "a4", election.Full: "letter"} {
		s, all := setUp(t, codes, options, voters...)
		printed := must(s.Print(t.Context(), t.TempDir(), PrintOptions{Paper: paper, Batch: 2}))
		var names, pages []string
		for _, path := range printed.Files {
			names, pages = append(names, filepath.Base(path)), append(pages, pdfPages(t, path)...)
		}
		if !slices.Equal(names, []string{"ballots-0001-0002.pdf", "ballots-0003-0003.pdf", "spares-0004-0004.pdf"}) ||
			printed.Pages%2 != 0 || printed.Pages < 6 || len(pages) != 4*printed.Pages {
			t.Fatalf("%d pages, %d to a ballot, in %q", len(pages), printed.Pages, names)
		}
		for i, own := range slices.Collect(slices.Chunk(pages, printed.Pages)) {
			who := []string{"Ζωή Ιβάνοβα", "007", "Bo", "Spare ballot"}[i]
			inOrder(t, own[0], who, "Bakers <b>&</b>", "Ring the office")
			inOrder(t, own[1], "Toss a coin", "Compare the receipt", "Never switch", "Keep the other part",
				"add the election fingerprint, and the option's text", "Never say what the code that you sent stands for",
				"a copy of the unused part alone", "Europe/Athens, UTC+02:00", "https://vote.example.org",
				"+1 555 0100", "ssh -p 2222 vote@vote.example.org", "SHA256:", "telnet vote.example.org 23",
				"http://127.0.0.1:7203", s.manifest.Fingerprint.String())
			for part, sheets := range slices.Collect(slices.Chunk(own[2:], printed.Pages/2-1)) {
				text := strings.Join(sheets, "")
				inOrder(t, text, shown(all[i], election.Part(part), options)...)
				if strings.Count(text, "Part "+election.Part(part).String()) != len(sheets) || strings.Contains(text, "Ζωή") ||
					strings.Contains(text, "Envelope") {
					t.Error("a page of codes lacks its part, or leads to its voter")
				}
			}
			if front := own[0] + own[1]; strings.Contains(front, "Serial") ||
				strings.Contains(front, all[i].Parts[0][0][0].Code) {
				t.Error("the cover's sheet shows a serial or a code")
			}
		}
	}
}

// unprintable is a character for private use, which no font has.
const unprintable = "\U000f1234"

func TestOneNameHoldsUpNobody(t *testing.T) {
	electiontest.NeedProgram(t, "pdftotext")
	options := []string{"王", "<script>"}
	s, all := setUp(t, election.Keypad, options, roll.Voter{Name: "林小雨"}, roll.Voter{Name: "Bo " + unprintable},
		roll.Voter{Name: "منصور"}, roll.Voter{Name: "Cy", Address: strings.Repeat("line\n", 30)})
	printed, err := s.Print(t.Context(), t.TempDir(), PrintOptions{})
	if printed == nil || len(printed.LeftOut) > 2 {
		electiontest.Lack(t, "the Noto fonts")
	}
	if err == nil || printed.Ballots != 3 || !slices.Equal(printed.LeftOut, []int{2, 4}) {
		t.Fatalf("got %+v, %v", printed, err)
	}
	inOrder(t, err.Error(), "number 2", "U+F1234", "number 4", "too long", "--font", "--format html")
	pages := pdfPages(t, printed.Files[0])
	inOrder(t, strings.Join(pages, ""), slices.Concat([]string{"林小雨"}, shown(all[0], election.A, options),
		[]string{"منصور"}, shown(all[2], election.B, options))...)
	inOrder(t, string(must(os.ReadFile(s.path(exceptionsFile)))), "spare number 5", printed.Files[1])

	printed = must(s.Print(t.Context(), t.TempDir(), PrintOptions{Format: "html", Selection: Selection{Number: 2}}))
	page, escaped := string(must(os.ReadFile(printed.Files[0]))), []string{"王", "&lt;script&gt;"}
	inOrder(t, page, slices.Concat([]string{unprintable}, shown(all[1], election.A, escaped),
		shown(all[1], election.B, escaped))...)
	if strings.Contains(page, "<script>") || strings.Contains(page, "<b>&") {
		t.Error("the organiser's text became markup")
	}
}

func TestAnOptionThatNoFontHasStopsThePrinting(t *testing.T) {
	s, _ := setUp(t, election.Keypad, []string{"Yes", "No" + unprintable}, roll.Voter{Name: "Bo"})
	dir := t.TempDir()
	_, err := s.Print(t.Context(), dir, PrintOptions{})
	if err == nil || len(must(os.ReadDir(dir))) > 0 {
		t.Fatalf("got %v", err)
	}
	inOrder(t, err.Error(), "U+F1234", "--font", "--format html")
}

func TestFourQuestionsTakeOneSheetAndItsCover(t *testing.T) {
	s, _ := setUp(t, election.Full, yesNo, roll.Voter{Name: "Ada"})
	names := []string{"Alexandra Whitcombe", "Bo Marsh", "Cleo Varga-Lindqvist", "Dev Okoro", "Eli Brandt", "Fay Lund"}
	motion := election.Question{Text: "Do you accept the offer that the employers made on 14 February?", Options: yesNo,
		Max: 1}
	s.manifest.Questions = []election.Question{
		{Text: "President", Options: names[:4], Max: 1}, {Text: "Committee", Options: names, Max: 3}, motion, motion,
	}
	for _, language := range []string{"en", "de", "el", "es", "fr"} {
		for _, paper := range []string{"a4", "letter"} {
			p := must(newPress(must(newWording(s.manifest, language, s.manifest.Closes, false)), PrintOptions{Paper: paper}))
			if pages := must(p.pages(election.FirstQuestions(1))); pages != 4 {
				t.Errorf("%s on %s takes %d pages", language, paper, pages)
			}
		}
	}
}

func TestArabicKeepsDigitsInOrder(t *testing.T) {
	electiontest.NeedProgram(t, "pdftotext")
	s, all := setUp(t, election.Keypad, yesNo, roll.Voter{Name: "Ada"})
	printed, err := s.Print(t.Context(), t.TempDir(), PrintOptions{Language: "ar"})
	if _, missing := errors.AsType[typeset.MissingError](err); missing {
		electiontest.Lack(t, "the Noto fonts")
	}
	check(t, err)
	// With -bbox each word comes with its place, so the reader's own idea of direction plays no part.
	boxes := string(must(exec.Command("pdftotext", "-bbox", "-f", "3", "-l", "3", printed.Files[0], "-").Output()))
	type word struct {
		x    float64
		text string
	}
	rows := map[string][]word{}
	for _, m := range regexp.MustCompile(`xMin="([\d.]+)" yMin="([\d.]+)".*>(\d+)<`).FindAllStringSubmatch(boxes, -1) {
		rows[m[2]] = append(rows[m[2]], word{must(strconv.ParseFloat(m[1], 64)), m[3]})
	}
	fromTheLeft := ""
	for _, row := range rows {
		slices.SortFunc(row, func(a, b word) int { return cmp.Compare(a.x, b.x) })
		for _, w := range row {
			fromTheLeft += w.text
		}
	}
	for _, l := range all[0].Parts[0][0] {
		inOrder(t, fromTheLeft, l.Receipt+l.Code)
	}
}

func TestEveryLanguagePrints(t *testing.T) {
	s, _ := setUp(t, election.Keypad, yesNo, roll.Voter{Name: "Ada"})
	for _, language := range messages.BuiltIn() {
		opts := PrintOptions{Language: language, Paper: "letter", Selection: Selection{Voter: "ada"}}
		if language == "ar" {
			opts.Format = "html"
		}
		if printed := must(s.Print(t.Context(), t.TempDir(), opts)); printed.Pages > 4 {
			t.Errorf("%s takes %d pages", language, printed.Pages)
		}
	}
}

func TestEditedTablesAreRefused(t *testing.T) {
	for file, edit := range map[string]func(rows []string){
		codesfile.Name:        func(rows []string) { rows[1], rows[2] = rows[2], rows[1] },
		ballotfile.VotersFile: func(rows []string) { rows[2] = "2" + rows[1][1:] },
	} {
		s, _ := setUp(t, election.Keypad, yesNo, roll.Voter{Name: "Ada"}, roll.Voter{Name: "Bo"})
		path := filepath.Join(s.out, ballotfile.Dir, file)
		rows := strings.Split(string(must(os.ReadFile(path))), "\n")
		edit(rows)
		check(t, os.WriteFile(path, []byte(strings.Join(rows, "\n")), 0o600))
		if _, err := s.Print(t.Context(), t.TempDir(), PrintOptions{}); err == nil ||
			!strings.Contains(err.Error(), file+" is not as set-up wrote it") {
			t.Errorf("%s: got %v", file, err)
		}
	}
}

func TestMergeIsSafeInASpreadsheet(t *testing.T) {
	voter := roll.Voter{ID: "007", Name: `=HYPERLINK("x");@SUM(1)`, Phone: "+306900000001", Address: "-1"}
	s, all := setUp(t, election.Keypad, yesNo, voter)
	dir, first := t.TempDir(), all[0].Parts[0][0][0]
	serial := fmt.Sprint(all[0].Serial)

	check(t, s.Merge(t.Context(), filepath.Join(dir, "m.csv")))
	rows := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(filepath.Join(dir, "m.csv")))))).ReadAll())
	want := []string{"1", serial, "'007", `'=HYPERLINK("x");'@SUM(1)`, "", "'+306900000001", "'-1", "no",
		first.Code, first.Receipt}
	if !slices.Equal(rows[1][:10], want) {
		t.Errorf("CSV row %q, want %q", rows[1][:10], want)
	}

	check(t, s.Merge(t.Context(), filepath.Join(dir, "m.xlsx")))
	book := must(excelize.OpenFile(filepath.Join(dir, "m.xlsx")))
	defer book.Close()
	rows = must(book.GetRows("Sheet1"))
	want = []string{"1", serial, "007", voter.Name, "", voter.Phone, "-1", "no", first.Code, first.Receipt}
	if len(rows) != 3 || rows[0][8] != "A_q1_1_code" || rows[0][19] != "B_q1_blank1_receipt" ||
		!slices.Equal(rows[1][:10], want) ||
		must(book.GetCellFormula("Sheet1", "D2")) != "" ||
		must(book.GetCellType("Sheet1", "C2")) != excelize.CellTypeInlineString {
		t.Errorf("workbook rows %q", rows)
	}

	// Both are erased with the other secrets, but not a file that took the name of one.
	check(t, os.WriteFile(filepath.Join(dir, "m.csv"), []byte("another election"), 0o600))
	if secrets := must(authority.Secrets(s.out)); !slices.Contains(secrets, filepath.Join(dir, "m.xlsx")) ||
		slices.Contains(secrets, filepath.Join(dir, "m.csv")) {
		t.Errorf("secrets are %q", secrets)
	}
}
