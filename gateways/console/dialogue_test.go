package console

import (
	"strings"
	"testing"
	"unicode"

	"github.com/rivo/uniseg"

	"ddemos/election"
	"ddemos/internal/node/settings"
	"ddemos/internal/testkit/electiontest"
)

func TestAVoterCorrectsATypoAndRetries(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition())
	code, receipt := g.Line(1, 0, election.A, 0)
	v := g.telnet().expect("Test election", "Voting hours:", "(UTC)", g.Manifest.Fingerprint.Grouped(), "Toss a coin",
		"Code:")
	v.send(typo(code)+"\r\n").expect("mistyped", "Nothing was sent", "Code:")
	v.send(strings.Repeat("1", 2*maxLineBytes)+code+"\r\n").expect("too long", "Code:")
	g.Force(election.Unavailable)
	v.send(code+"\r\n").expect("No receipt yet", "Press Enter to send the same code again.", "Code:")
	g.Force("")
	said := v.send("\r\n").expect("Your vote is recorded.", receipt, "Compare", "If they differ").end()
	if strings.Contains(said, code) || strings.Contains(said, "Green") {
		t.Errorf("the dialogue shows a code or an option:\n%s", said)
	}
}

func TestSeveralQuestionsLineByLine(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition(electiontest.PickOne(), upToThree))
	one, receipt := g.Line(1, 0, election.A, 0)
	dropped, _ := g.Line(1, 1, election.B, 1)
	a, ra := g.Line(1, 1, election.B, 6)
	b, rb := g.Line(1, 1, election.B, 0)
	c, rc := g.Line(1, 1, election.B, 2)
	v := g.telnet().expect("Question 2: Who sits? Enter 3 different codes")
	if v.send(dropped + "\n").expect("Code 2 of 3:"); strings.Contains(v.seen, "incomplete") {
		t.Error("the first of several codes was refused")
	}
	v.send(dropped+" "+typo(a)+" "+b+"\n").expect("Code 2 of 3 looks mistyped", "Code 2 of 3:")
	v.send("x\n" + a + "\n\n" + typo(b) + "\n" + a + "\n" + b + "\n").expect("Code 3 of 3:")
	if g.Voted() != 0 {
		t.Fatal("an incomplete vote was cast")
	}
	v.send(c+"\n").expect("Question 2: Your vote is recorded.", ra, rb, rc, "No receipt was given here for: Question 1")
	v.send(one+"\n").expect("Question 1: Your vote is recorded.", receipt).end()
	g.telnet().send(c+", "+one+"; "+b+" "+a+"\n").expect(rc, rb, ra, receipt).end()
}

func TestFailedTriesEndTheConnectionButNotTheBallot(t *testing.T) {
	g := start(t, settings.Console{FailedTries: 3}, electiontest.Definition())
	code, receipt := g.Line(1, 0, election.A, 0)
	g.telnet().send(strings.Repeat(typo(code)+"\n", 3) + code + "\n").expect("last try").end()
	if g.Voted() != 0 {
		t.Fatal("a fourth try was taken")
	}
	g.telnet().send(code + "\n").expect(receipt)
}

func TestEveryLanguageIsPlainTextInFortyColumns(t *testing.T) {
	d := electiontest.Definition(upToThree)
	d.Title = "\x1b]0;owned\x07\x1b[2J\u009b1m\u202e\r\n" + strings.Repeat("選挙", 30)
	d.Questions[0].Text = d.Title
	g := start(t, settings.Console{}, d)
	a, receipt := g.Line(1, 0, election.A, 0)
	b, _ := g.Line(1, 0, election.A, 1)
	c, _ := g.Line(1, 0, election.A, 2)
	for language, word := range map[string]string{"en": "receipts", "EL": "αποδείξεις", "es": "recibos", "fr": "reçus",
		"de": "Quittungen", "ar": "إيصالاتك"} {
		said := g.telnet().send(language+"\n1\n"+a+"\n"+b+c+"\n").expect(word, receipt).end()
		for line := range strings.SplitSeq(said, "\r\n") {
			if uniseg.StringWidth(line) >= 40 || strings.ContainsAny(line, "{}\u202e") ||
				strings.ContainsFunc(line, unicode.IsControl) || strings.Contains(line, "console.") {
				t.Errorf("%s: %q", language, line)
			}
		}
	}
}

func TestAVoterIsAskedOnlyHerGroupsQuestions(t *testing.T) {
	startWith(t, settings.Console{}, electiontest.Branches(t, 2)).telnet().
		expect("Question 3: Who speaks for branch 2? Only for: Branch <2>.", "Your ballot shows only yours.")

	g := startWith(t, settings.Console{}, electiontest.Branches(t, 20))
	g.Extend(g.Manifest.LatestClose())
	v := g.telnet().expect(g.Manifest.LatestClose().Format("to 2 January 2006, 15:04"), "The hours were extended.",
		"Question 1: Which colour?", "type ?", "Code:")
	if strings.Contains(v.seen, "branch") {
		t.Errorf("the first screen lists the groups' questions:\n%s", v.seen)
	}
	v.send("?\n").expect("Only for: Branch <1>.", "Only for: Branch <20>.", "Code:")
	all, receipt := g.Line(61, 0, election.A, 0)
	own, ownReceipt := g.Line(61, 7, election.B, 1)
	v.send(all+"\n").expect(receipt, "No receipt was given here for: Question 8: Who speaks for branch 7? Code:")
	v.send(own+"\n").expect(ownReceipt, "Never switch to another code. >")
}

func TestACancelledBallotAndItsReplacement(t *testing.T) {
	g := startWith(t, settings.Console{}, electiontest.Branches(t, 2))
	g.Cancel(1, 1)
	lost, _ := g.Line(1, 1, election.A, 0)
	spare, receipt := g.Line(10, 1, election.A, 0)
	said := g.telnet().send(lost+"\n"+spare+"\nthanks\nq\n").expect("Question 2: This ballot was cancelled.",
		"Use the new ballot", "Help: Ring 555-0100", receipt, "none of these, you are done. Question 1:").end()
	if strings.Contains(said, "No receipt was given") || strings.Contains(said, "mistyped") {
		t.Errorf("she is called unfinished:\n%s", said)
	}
}
