package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/testkit/mailtest"
)

// workbook writes a roll of this many members. Member 9 has no e-mail address, and that of member 7 is as given.
func workbook(t *testing.T, members int, seventh string) string {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "Members 2027.xlsx")
	must(t, book.SetSheetRow("Sheet1", "A1", &[]string{"Member no.", "Name", "E-mail", "Section", "Joined"}))
	for i := 1; i <= members; i++ {
		row := []string{fmt.Sprintf("M%04d", i), fmt.Sprint("Member ", i), fmt.Sprintf("m%d@example.org", i),
			[]string{"Nurses", "Porters"}[i%2], "2019"}
		switch i {
		case 2:
			row[1] = `<img src=x onerror="document.title='run'"> Zoë`
		case 7:
			row[2] = seventh
		case 9:
			row[2] = ""
		}
		must(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	must(t, book.SaveAs(path))
	return path
}

// tap votes on the page that a link opens.
func tap(page *browsertest.Page, link string, choices ...string) {
	page.Open(link)
	page.Until(element("#screen-form") + `?.id ?? ""`)
	for _, choice := range append(choices, "#review", "#cast") {
		page.Tap(choice)
	}
	page.Until(element("#screen-counted") + `?.id ?? ""`)
}

const clockLayout = "2006-01-02T15:04"

func TestAnOrganiserHoldsAWholeElectionFromHerPage(t *testing.T) {
	mail := mailtest.Start(t)
	t.Setenv("SSL_CERT_FILE", mail.CertFile)
	o := startOrganiser(t, browsertest.Options{})
	voter, holders := o.browser.Page(t, ""), t.TempDir()
	closes := time.Now().UTC().Add(24 * time.Hour)

	t.Log("1. Describe")
	o.inspect("empty")
	o.fill("title", "Council <b>2027</b>", "timezone", "UTC", "opens", closes.Add(-26*time.Hour).Format(clockLayout),
		"closes", closes.Format(clockLayout), "questions-0-text", "Who should chair?",
		"questions-0-options", "1. Ada\n2. Bo\n\n3. Chidi\n")
	o.sees("#preview", "Who should chair?", "2 Bo", "up to 3 taps")
	o.press("#add")
	o.fill("questions-1-text", "Rank the nurses' delegates.", "questions-1-options", "Ines\nJonas\nKofi")
	o.Tap("#question-1 [value=stv]")
	o.Tap("#question-1 summary")
	o.Tap("#more summary")
	o.Tap("#codes [value=keypad]")
	o.fill("questions-1-ranks", "5", "questions-1-groups", "Nurses", "extend_until",
		closes.Add(48*time.Hour).Format(clockLayout))
	o.press("#save")
	o.sees("#problem", "Question 2. Most to rank: 5 is not from 1 to 3")
	o.inspect("mistake")
	o.fill("questions-1-ranks", "2")
	o.sees("#preview", "Rank 1")
	o.inspect("describe")
	o.press("#save")

	t.Log("2. Members")
	o.inspect("no-members")
	o.choose(workbook(t, 2000, "m7 at example.org"))
	o.press("#upload")
	o.sees("#faults tbody", "8 M0007 Member 7", "is not an e-mail address")
	o.fill("use-3", "group")
	o.press("#columns")
	o.inspect("faults")
	o.choose(workbook(t, 2000, "typo@example.org"))
	o.press("#upload")
	o.sees("main", "Members: 2000", "Nurses (1000)", `<img src=x onerror="document.title='run'"> Zoë`)
	o.inspect("members")
	o.press("#next-step")

	t.Log("3. Who runs it")
	o.Tap("#runs-server")
	o.press("#choose")
	o.sees("#missing", "Server, Trustee, Officer")
	cards, keyOf := filepath.Join(holders, "cards"), func(name string) string {
		return filepath.Join(holders, name+".key")
	}
	exits(t, 0, "join", "server", "http://"+freeAddress(t), "--key", keyOf("server"), "--out", cards,
		"--core-ports", strings.Join([]string{freePort(t), freePort(t), freePort(t), freePort(t)}, ","))
	exits(t, 0, "join", "trustee", "--name", "East branch", "--key", keyOf("trustee-1"), "--out", cards)
	exits(t, 0, "join", "trustee", "--name", "North branch", "--key", keyOf("trustee-2"), "--out", cards)
	o.choose(keyOf("server"))
	o.press("#add-cards")
	o.sees("#problem", "this is a secret key")
	files, _ := filepath.Glob(filepath.Join(cards, "*"))
	o.choose(files...)
	o.press("#add-cards")
	o.Tap("#keyless summary")
	o.fill("trustee_name", "West branch")
	o.press("#add-trustee")
	o.fill("officer_name", "The secretary")
	o.press("#add-officer")
	o.sees("#ready", "Every role has a holder")
	o.inspect("holders")
	o.press("#next-step")

	t.Log("4. Rehearse")
	o.inspect("no-rehearsal")
	o.press("#start")
	o.sees("#rehearsal", "Vote with ballot 1")
	o.inspect("rehearsal")
	tap(voter, o.Eval(element("#tap-1")+".href"), `[name=q1][value="2"]`, `[name=q2][value="1"]`)
	if text := voter.Eval("document.body.innerText"); !strings.Contains(text,
		"REHEARSAL, not a real vote: Council <b>2027</b>") {
		t.Errorf("the rehearsal is not marked:\n%s", text)
	}
	o.press("#count")
	o.sees("#rehearsal", "The audit passed", "10 of 12")
	o.inspect("rehearsed")
	if list, err := os.ReadFile(o.path("rehearsal", "ballots", "voters.csv")); err != nil ||
		strings.Contains(string(list), "@") {
		t.Errorf("the rehearsal has members' addresses, or %v", err)
	}
	o.press("#next-step")

	t.Log("5. Set up, through a crash")
	o.sees("#setup", "2000 for voters", "survives neither its loss nor its lying")
	o.inspect("outlook")
	o.press("#start")
	o.sees("#progress-setup", "Making ballots")
	o.inspect("working")
	passphrase := o.Until(element("#passphrases code") + `.innerText`)
	o.restart()
	o.sees("#setup", "Set-up was interrupted")
	o.press("#resume")
	o.sees("#passphrases", "West branch", passphrase)
	o.sees("#red", "Send no ballot yet")
	o.inspect("parcels")
	o.restart()
	o.sees("#passphrases", "If you did not write those down")
	o.press("#noted", "#yes")
	downloads := o.browser.Downloads(t)
	for _, name := range []string{"server", "trustee-1", "trustee-2"} {
		parcel := filepath.Join(downloads, name+".tar.age")
		o.Tap(`[id="parcel-` + name + `.tar.age"]`)
		electiontest.WaitFor(t, parcel, func() bool { _, err := os.Stat(parcel); return err == nil })
		exits(t, 0, "unseal", parcel, "--key", keyOf(name), "--out", filepath.Join(holders, name))
	}
	startProcess(t, filepath.Join(holders, "server.log"), "run", filepath.Join(holders, "server"))
	o.sees("#green", "No fault was found")
	o.inspect("green")
	o.press("#next-step")

	t.Log("6. Send")
	mail.Refuse("typo")
	o.inspect("unsent")
	o.Tap("#mail-more summary")
	o.Tap("#implicittls")
	o.fill("server", mail.Address, "from", "Committee <vote@example.org>", "rate", "600000", "test", "me@example.org")
	o.press("#mail-test")
	o.sees(".job", "A specimen without codes went to me@example.org")
	o.press("#mail")
	o.inspect("question")
	if to, _ := mail.Take(); !slices.Equal(to, []string{"me"}) {
		t.Errorf("before her word, mail went to %q", to)
	}
	o.press("#yes")
	o.sees("#refusals", "Member 7 M0007 typo@example.org")
	o.sees("#sent", "Mailed 1998 Still to mail 1 Refused 1 Need paper 1")
	o.inspect("refused")
	o.press("#print-7")
	o.sees("#printed", "ballots-0007-0007.pdf")
	o.fill("member-7-to", "m7@example.org")
	o.press("#resend-7")
	o.sees("main", "Member 7 M0007 typo@example.org", "It goes to m7@example.org")
	o.press("#yes")
	o.sees("#sent", "Mailed 1999 Still to mail 0")
	links := map[string]string{}
	takeLinks := func() {
		to, texts := mail.Take()
		for i, text := range texts {
			if link := regexp.MustCompile(`http://\S+/ballot#[\w-]+`).FindString(text); link != "" {
				links[to[i]] = link
			}
		}
	}
	if takeLinks(); len(links) != 1999 {
		t.Fatalf("%d members got a link", len(links))
	}
	o.press("#print")
	o.sees("#printed", "ballots-0009-0009.pdf")
	o.press("#forget")
	o.sees("main", "Members who were not mailed: 1")
	o.press("#yes")
	o.sees("#forgotten", "1999")
	o.inspect("forgotten")
	for _, secret := range []string{"out/ballots", "out/server.tar.age", "work.key", "print"} {
		if _, err := os.Stat(o.path(secret)); err == nil {
			t.Errorf("%s is still there", secret)
		}
	}
	o.press("#next-step")

	t.Log("7. While voting")
	tap(voter, links["m1"], `[name=q1][value="3"]`)
	o.sees("#now", "A voter can get a receipt now", "Voted: 1 of 2000")
	o.fill("sought", "zoe")
	o.press("#search")
	o.inspect("voting")
	o.press("#replace-2")
	o.inspect("reason")
	o.agree("Zoë")
	o.sees(".job", "was mailed a new ballot")
	o.Tap("#add summary")
	o.fill("name", "Late member", "email", "late@example.org", "groups", "Porters")
	o.press("#add-member")
	o.agree("Late member")
	o.sees(".job", "Late member was mailed")
	takeLinks()
	tap(voter, links["m2"], `[name=q1][value="3"]`, `[name=q2][value="1"]`)
	tap(voter, links["late"], `[name=q1][value="1"]`)
	o.Tap("#remind summary")
	o.press("#send-reminders")
	o.agree("mails a reminder to the 1997")
	o.sees("#job-reminders", "Reminders sent: 1996")
	o.Tap("#extend summary")
	o.fill("closes", closes.Add(time.Hour).Format(clockLayout))
	o.press("#move-close")
	o.agree("This moves the close")
	o.sees(".job", "Voting now closes on "+closes.Add(time.Hour).Format("2 January 2006, 15:04"))
	o.sees("#ledger", "Acts: 4")
	o.inspect("extended")

	t.Log("8. Result")
	exits(t, 0, "close", filepath.Join(holders, "server"), "--yes")
	o.press("#next-step")
	eventually(t, "trustee", "tally", filepath.Join(holders, "trustee-1"), "--yes")
	o.sees("#trustees", "East branch Has answered, and may be needed again", "North branch Has not answered")
	o.inspect("trustees")
	exits(t, 0, "trustee", "tally", filepath.Join(holders, "trustee-2"), "--yes")
	exits(t, 0, "trustee", "tally", filepath.Join(holders, "trustee-1"), "--yes")
	o.press("#declare")
	o.sees("#result", "The audit passed", "Winner Chidi", "Winner Ines", "All is done")
	o.inspect("result")
	o.restart()
	o.sees("#result", "Winner Chidi")
	wantWords(t, exits(t, 0, "result", o.path("record.zip")), "Winner: Chidi")
	if pdf, err := os.ReadFile(o.path("declaration.pdf")); err != nil || !strings.HasPrefix(string(pdf), "%PDF") {
		t.Errorf("no declaration: %v", err)
	}
}

func TestATrialRunsOnHerMachineAndALotSettlesItsTie(t *testing.T) {
	o := startOrganiser(t, browsertest.Options{})
	o.fill("title", "Trial", "questions-0-text", "Who?", "questions-0-options", "Ada\nBo")
	o.Tap("[value=stv]")
	o.press("#add")
	o.fill("questions-1-text", "A slip", "contact", "The office")
	o.press(`[value="remove 1"]`, "#no")
	o.sees("#preview", "Question 2. Candidates or answers")
	o.press(`[value="remove 1"]`, "#yes", "#save")
	o.choose(workbook(t, 4, ""))
	o.press("#upload", "#next-step")
	o.Tap("#runs-here")
	o.press("#choose", "#next-step", "#skip", "#start")
	o.sees("#green", "No fault was found")
	o.inspect("trial")

	o.restart()
	o.sees("main", "send none to real members")
	table, err := os.ReadFile(o.path("out", "ballots", "links.csv"))
	must(t, err)
	links := regexp.MustCompile(`http://\S+#[\w-]+`).FindAllString(string(table), 2)
	o.press("#forget", "#yes")
	o.sees("#forgotten", "erased")
	o.press("#next-step")
	o.sees("#now", "A voter can get a receipt now")
	voter := o.browser.Page(t, "")
	tap(voter, links[0], `[name=q1][value="1"]`)
	tap(voter, links[1], `[name=q1][value="2"]`)
	o.press("#end-trial", "#count", "#yes")
	o.sees("#result", "Question 1 is tied", "is excluded")
	o.inspect("tie")
	o.Tap(`[name=option][value="1"]`)
	o.press("#lot-1", "#yes")
	o.sees("#result", "Winner Bo")
	o.restart()
	o.sees("#result", "Winner Bo")

	o.press("#to-setup")
	o.Tap("#mistake summary")
	o.press("#aside", "#yes")
	if contact := o.Eval(element("#contact") + ".value"); contact != "The office" {
		t.Errorf("the description has the contact %q", contact)
	}
	// One is from before the lot.
	if kept, _ := filepath.Glob(o.path("earlier", "*", "declaration.pdf")); len(kept) != 2 {
		t.Errorf("the declarations kept are %q", kept)
	}
}
