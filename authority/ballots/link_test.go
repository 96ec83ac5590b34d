package ballots

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ddemos/authority"
	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/roll"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/electiontest"
)

// ballotPage has characters that are special in quoted-printable mail.
const ballotPage = "https://example.org/a=3D;b/vote.html"

// setUpLinks makes an election of two questions for Ada alone, and returns her ballot.
func setUpLinks(t *testing.T) (*Set, *codesfile.Ballot) {
	t.Helper()
	plan := must(election.ParsePlan([]byte(`
title = "Bakers <b>&</b>"
opens = 2027-03-01T08:00:00Z
closes = 2027-03-03T20:00:00Z
links = true
codes = "short"
ballot_page = "` + ballotPage + `"
question = [{text = "Who?", options = ["Yes", "No"]}, {text = "When?", options = ["Now", "Later"]}]`)))
	out := t.TempDir()
	must(authority.Setup(t.Context(), plan, out,
		authority.Options{Roll: []roll.Voter{{Name: "Ada Lee", Email: "ada@example.org"}}}))
	s := must(Open(out))
	t.Cleanup(func() { check(t, s.Close()) })
	b := must(s.ballot(1))
	inOrder(t, string(must(os.ReadFile(s.path(codesfile.LinksName)))), "1,"+b.Link.URL())
	return s, b
}

// scan gives what the QR codes in a picture say.
func scan(t *testing.T, picture string) string {
	t.Helper()
	zbar := electiontest.NeedProgram(t, "zbarimg")
	text, err := exec.Command(zbar, "--quiet", "--raw", "--nodbus", "-Sdisable", "-Sqrcode.enable", picture).Output()
	const noneFound = 4
	if failed, ok := errors.AsType[*exec.ExitError](err); !ok || failed.ExitCode() != noneFound {
		check(t, err)
	}
	return strings.TrimSpace(string(text))
}

// scanPages scans each page of a PDF, in black and white at this many dots to the inch.
func scanPages(t *testing.T, pdf, dots string) (texts []string) {
	t.Helper()
	dir := t.TempDir()
	check(t, exec.Command(electiontest.NeedProgram(t, "pdftoppm"), "-mono", "-r", dots, pdf, dir+"/page").Run())
	for _, page := range must(filepath.Glob(dir + "/*")) {
		texts = append(texts, scan(t, page))
	}
	return texts
}

func TestTheQRCodeIsOnASheetWithNoNameAndNoPart(t *testing.T) {
	s, b := setUpLinks(t)
	link := b.Link.URL()
	for _, c := range []struct {
		opts PrintOptions
		dots string
	}{
		{PrintOptions{}, "150"}, {PrintOptions{Paper: "letter", Language: "el"}, "60"}, {PrintOptions{Language: "ar"}, "72"},
	} {
		pdf := must(s.Print(t.Context(), t.TempDir(), c.opts)).Files[0]
		if got := scanPages(t, pdf, c.dots); !slices.Equal(got, []string{"", "", link, "", "", ""}) {
			t.Errorf("%+v: the pages scan as %q", c, got)
		}
		clickable := strings.Fields(string(must(exec.Command("pdfinfo", "-url", pdf).Output())))
		if !slices.Equal(clickable, []string{"Page", "Type", "URL", "3", "Annotation", link}) {
			t.Errorf("%+v: a click opens %q", c, clickable)
		}
		if c.opts.Language != "" {
			continue
		}
		pages := pdfPages(t, pdf)
		sheet := pages[2] + pages[3]
		inOrder(t, sheet, "Scan to vote", "you trust your device", "(example.org)", "so long as nothing opens your link",
			"Do not mix", "later see how you voted", "Or type the codes", "Toss a coin", "Never hand over your link")
		if strings.Contains(sheet, "Ada") || strings.Contains(sheet, "Envelope") {
			t.Errorf("the link's sheet leads to her name:\n%s", sheet)
		}
		inOrder(t, pages[4], shown(b, election.A, yesNo)...)
	}
}

func TestABallotWithALinkHasSixPagesInEveryLanguage(t *testing.T) {
	s, _ := setUpLinks(t)
	for _, language := range messages.BuiltIn() {
		for linkOnly, want := range map[bool]int{false: 6, true: 4} {
			opts := PrintOptions{Paper: "letter", Language: language, LinkOnly: linkOnly}
			if got := must(s.Print(t.Context(), t.TempDir(), opts)).Pages; got != want {
				t.Errorf("%+v gives %d pages", opts, got)
			}
		}
	}
}

func TestTheHTMLBallotsQRCodeScans(t *testing.T) {
	s, b := setUpLinks(t)
	tab := browsertest.Start(t).Tab(t, browsertest.Options{Screen: browsertest.Desktop})
	tab.Open("file://" + must(s.Print(t.Context(), t.TempDir(), PrintOptions{Format: "html"})).Files[0])
	picture := filepath.Join(t.TempDir(), "ballot.png")
	tab.Screenshot(picture)
	href := browsertest.Eval[string](tab, `document.querySelector("a").href`)
	if got := scan(t, picture); got != b.Link.URL() || href != got {
		t.Errorf("it scans as %q, and a click opens %q", got, href)
	}
}

// A parsedMail is a message as Python's own parsers read it.
type parsedMail struct {
	Text, HTML string
	// Addresses are all that the HTML links to or loads.
	Addresses []string
}

func parseMails(t *testing.T, dir string) (mails []parsedMail) {
	t.Helper()
	check(t, json.Unmarshal(must(exec.Command("python3", "testdata/parse.py", dir).Output()), &mails))
	return mails
}

func TestMailLeadsWithTheWholeLink(t *testing.T) {
	s, b := setUpLinks(t)
	opts, dir := startServer(t, "starttls")
	opts.Number, opts.ReplyTo = 1, "help@example.org"
	for _, opts.Language = range []string{"en", "ar"} {
		must(s.Mail(t.Context(), opts))
	}
	opts.Selection, opts.Test = Selection{}, "me@example.org"
	must(s.Mail(t.Context(), opts))
	var dryRun strings.Builder
	must(s.Mail(t.Context(), MailOptions{DryRun: true, PerMinute: 1, Report: &dryRun}))

	link, specimen, mails := b.Link.URL(), ballotPage+"#SPECIMEN", parseMails(t, dir)
	for i, want := range []string{link, link, specimen} {
		if m := mails[i]; !slices.Contains(strings.Split(m.Text, "\n"), want) || !slices.Equal(m.Addresses, []string{want}) {
			t.Errorf("message %d links to %q, and says:\n%s", i, m.Addresses, m.Text)
		}
	}
	for _, text := range []string{mails[0].Text, mails[0].HTML} {
		inOrder(t, text, slices.Concat([]string{link, "you trust your device", "no mail scanner", "Do not mix",
			"later see how you voted", "nobody gets your ballot or its link", "Toss a coin"},
			shown(b, election.A, yesNo))...)
	}
	_, fragment, _ := strings.Cut(link, "#")
	if inOrder(t, dryRun.String(), specimen); strings.Contains(fmt.Sprint(&dryRun, mails[2]), fragment[8:32]) {
		t.Error("a specimen holds the seed")
	}
}

func TestLinkOnlyLeavesOutEveryCodeAndEveryWordOfTyping(t *testing.T) {
	s, b := setUpLinks(t)
	opts, dir := startServer(t, "starttls")
	opts.LinkOnly = true
	must(s.Mail(t.Context(), opts))
	mail := parseMails(t, dir)[0]
	pdf := must(s.Print(t.Context(), t.TempDir(), PrintOptions{LinkOnly: true})).Files[0]
	html := must(s.Print(t.Context(), t.TempDir(), PrintOptions{LinkOnly: true, Format: "html"})).Files[0]
	for _, text := range []string{mail.Text, mail.HTML, string(must(os.ReadFile(html))),
		strings.Join(slices.Concat(scanPages(t, pdf, "72"), pdfPages(t, pdf)), "")} {
		inOrder(t, text, b.Link.URL(), s.manifest.Fingerprint.String())
		inOrder(t, text, "you trust your device", "no codes to type")
		for _, unwanted := range []string{b.Parts[0][0][0].Code, "Toss a coin", "type the codes", "Part A"} {
			if strings.Contains(text, unwanted) {
				t.Errorf("%q is in:\n%s", unwanted, text)
			}
		}
	}
}

func TestMergeHasTheLinkAndForgetErasesEveryCopy(t *testing.T) {
	s, b := setUpLinks(t)
	whole, linkOnly := filepath.Join(t.TempDir(), "whole.csv"), filepath.Join(t.TempDir(), "links.csv")
	check(t, errors.Join(s.Merge(t.Context(), whole), s.MergeLinkOnly(t.Context(), linkOnly)))
	for path, after := range map[string]int{whole: 2 * 4 * 2, linkOnly: 0} {
		rows := must(csv.NewReader(bytes.NewReader(must(os.ReadFile(path)))).ReadAll())
		if at := len(rows[0]) - after - 1; rows[0][at] != "link" || rows[1][at] != b.Link.URL() {
			t.Errorf("the table is %q", rows)
		}
	}
	pdf := must(s.Print(t.Context(), t.TempDir(), PrintOptions{LinkOnly: true})).Files[0]
	check(t, authority.Erase(t.Context(), must(authority.Secrets(s.out))))
	for _, path := range []string{whole, linkOnly, pdf, s.path(codesfile.LinksName)} {
		if _, err := os.Stat(path); err == nil {
			t.Errorf("%s is left", path)
		}
	}
}

func TestASparesLinkShowsOnlyHerOpenQuestions(t *testing.T) {
	s, b := setUpLinks(t)
	opts, dir := startServer(t, "starttls")
	post, ada := must(NewPost(s.manifest, opts)), ballotfile.Recipient{Number: 1, Serial: 1}
	ada.Email = "ada@example.org"
	second, both := election.QuestionSet(0).With(1), election.FirstQuestions(2)
	s.manifest.Classes = []election.Class{{FirstSerial: 1, Ballots: 1, Spares: 1, Weight: 1, Questions: both}}
	// A link that names no questions shows all of its ballot's.
	for i, c := range []struct{ open, named election.QuestionSet }{{second, second}, {both, 0}} {
		spare, pdf := Spare{ada, b, c.open, s.manifest.Closes, true}, filepath.Join(t.TempDir(), "spare.pdf")
		check(t, os.WriteFile(pdf, must(spare.Print(s.manifest, PrintOptions{})), 0o600))
		check(t, post.SendSpare(t.Context(), spare))
		for _, url := range []string{scanPages(t, pdf, "72")[2], parseMails(t, dir)[i].Addresses[0]} {
			if link := must(s.manifest.ParseLink(url)); link.Questions != c.named || link.Seed != b.Link.Seed {
				t.Errorf("with %s open, the link names %s, or has another seed", c.open, link.Questions)
			}
		}
	}
	check(t, post.SendNotice(t.Context(), ada, second))
	must(post.Remind(t.Context(), []ballotfile.Recipient{ada}, s.manifest.Closes, filepath.Join(t.TempDir(), "log")))
	notes := parseMails(t, dir)[2:]
	inOrder(t, notes[1].Text, "the page said that you are counted", "never ask you for your link")
	if text := fmt.Sprint(notes); strings.Contains(text, "example.org") || strings.Contains(text, "#") {
		t.Errorf("a note has a link:\n%s", text)
	}
}

func TestMissingLinksStopTheWorkAtTheStart(t *testing.T) {
	plain, _ := setUp(t, election.Keypad, yesNo, mailable("ada")...)
	_, printing := plain.Print(t.Context(), t.TempDir(), PrintOptions{LinkOnly: true})
	_, mailing := plain.Mail(t.Context(), MailOptions{LinkOnly: true, DryRun: true, PerMinute: 1})
	merging := plain.MergeLinkOnly(t.Context(), filepath.Join(t.TempDir(), "merge.csv"))

	s, b := setUpLinks(t)
	path := s.path(codesfile.LinksName)
	b.Link.Seed[0]++
	check(t, os.WriteFile(path, []byte(codesfile.LinksHeader+"1,"+b.Link.URL()+"\n"), 0o600))
	_, changed := s.Print(t.Context(), t.TempDir(), PrintOptions{})
	check(t, os.Remove(path))
	_, removed := Open(s.out)
	for i, err := range []error{printing, mailing, merging, changed, removed} {
		if want := []string{"links = true", "links.csv"}[i/3]; exit.Status(err) != exit.BadUse ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
