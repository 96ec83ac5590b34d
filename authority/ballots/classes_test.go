package ballots

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net/mail"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ddemos/authority"
	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/roll"
	"ddemos/election"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/electiontest"
)

// setUpClasses makes an election in which Ada has questions 1 and 3, and Bo 2 and 3. Each class has one spare.
func setUpClasses(t *testing.T, officer string) (*Set, []ballotfile.Recipient) {
	t.Helper()
	plan := must(election.ParsePlan([]byte(`
title = "Ward vote"
opens = 2027-03-01T08:00:00Z
closes = 2027-03-03T20:00:00Z
spares = 2
small_class_spares = true
contact = "Ring 0100, or see https://help.example.org/a?b=c, www.example.org or example.org/help. desk@example.org"
question = [{text = "For nurses?", options = ["Yes", "No"], groups = ["Nurses"]},
  {text = "For porters?", options = ["Yes", "No"], groups = ["Porters"]}, {text = "For all?", options = ["Yes", "No"]}]
` + officer)))
	for i := range 40 {
		plan.Questions[1].Options = append(plan.Questions[1].Options, fmt.Sprint("Porter ", i))
	}
	out := t.TempDir()
	must(authority.Setup(t.Context(), plan, out, authority.Options{Roll: []roll.Voter{
		{Name: "Ada", Email: "ada@example.org", Groups: "Nurses", Weight: "2.5"},
		{Name: "Bo", Email: "bo@example.org", Groups: "Porters", Weight: "1"}}}))
	s := must(Open(out))
	t.Cleanup(func() { check(t, s.Close()) })
	var all []ballotfile.Recipient
	for r, err := range ballotfile.Recipients(out, &s.manifest.Layout) {
		check(t, err)
		all = append(all, r)
	}
	return s, all
}

const withOfficer = "[officer]\nextend_until = 2027-03-05T20:00:00Z"

// showsOnly demands that text has these of the ballot's questions, under their own numbers, and no others.
func showsOnly(t *testing.T, s *Set, text string, serial int, questions election.QuestionSet) {
	t.Helper()
	b := must(s.codes.Ballot(serial))
	for q, question := range s.manifest.Questions {
		if questions.Has(q) {
			inOrder(t, text, fmt.Sprint("Question ", q+1), question.Text, b.Parts[0][q][0].Code, b.Parts[1][q][1].Receipt)
		} else if strings.Contains(text, question.Text) {
			t.Errorf("serial %d shows question %d", serial, q+1)
		}
	}
}

func plainText(msg *mail.Message) string {
	if _, params, _ := mime.ParseMediaType(msg.Header.Get("Content-Type")); params["boundary"] != "" {
		return string(must(io.ReadAll(must(multipart.NewReader(msg.Body, params["boundary"]).NextPart()))))
	}
	return string(must(io.ReadAll(quotedprintable.NewReader(msg.Body))))
}

func TestABallotShowsOnlyItsOwnQuestions(t *testing.T) {
	electiontest.NeedProgram(t, "pdftotext")
	s, all := setUpClasses(t, "")
	opts, dir := startServer(t, "starttls")
	must(s.Mail(t.Context(), opts))
	_, mails := received(dir)
	pdfs := must(s.Print(t.Context(), t.TempDir(), PrintOptions{Batch: 1}))
	pages := must(s.Print(t.Context(), t.TempDir(), PrintOptions{Batch: 1, Format: "html"}))
	var lengths []int
	for i, r := range all {
		class, pdf := s.manifest.ClassOf(r.Serial), pdfPages(t, pdfs.Files[i])
		lengths = append(lengths, len(pdf))
		inOrder(t, pdf[len(pdf)-1], fmt.Sprintf("Page %d of %[1]d", len(pdf)))
		texts := []string{strings.Join(pdf, ""), string(must(os.ReadFile(pages.Files[i])))}
		if r.Spare {
			inOrder(t, pdf[0], "Spare ballot", "Questions: "+class.Questions.String())
		} else {
			texts = append(texts, plainText(mails[i]))
		}
		for _, text := range texts {
			showsOnly(t, s, text, r.Serial, class.Questions)
			inOrder(t, text, "Weight of this ballot: "+string(s.manifest.ShowWeight(class.Weight)))
		}
	}
	if lengths[0] != pdfs.FewestPages || lengths[1] != pdfs.Pages || lengths[0] >= lengths[1] || lengths[1]%2 != 0 {
		t.Errorf("the ballots have %v pages, and Print says %+v", lengths, pdfs)
	}

	var sample strings.Builder
	must(s.Mail(t.Context(), MailOptions{Selection: Selection{Voter: "Bo"}, DryRun: true, PerMinute: 1, Report: &sample}))
	if inOrder(t, sample.String(), "Question 2", "####", "Question 3"); strings.Contains(sample.String(), "nurses") {
		t.Error("Bo's specimen has Ada's question")
	}
}

func TestOnlyTheOfficerGivesOutSpares(t *testing.T) {
	s, all := setUpClasses(t, withOfficer)
	printed := must(s.Print(t.Context(), t.TempDir(), PrintOptions{Format: "html"}))
	if printed.Ballots != 2 || len(printed.Files) != 1 || s.Withheld() != 2 {
		t.Fatalf("printed %+v", printed)
	}
	inOrder(t, string(must(os.ReadFile(printed.Files[0]))), "not past 5 March 2027, 20:00 (UTC)")

	spare := Selection{Number: 3}
	_, printing := s.Print(t.Context(), t.TempDir(), PrintOptions{Selection: spare})
	_, mailing := s.Mail(t.Context(), MailOptions{Selection: spare, To: "x@example.org", DryRun: true, PerMinute: 1})
	_, rest := s.Print(t.Context(), t.TempDir(), PrintOptions{Selection: Selection{WithoutEmail: true}})
	for _, err := range []error{printing, mailing, rest} {
		if exit.Status(err) != exit.BadUse || !strings.Contains(err.Error(), "the officer") {
			t.Errorf("got %v", err)
		}
	}

	path := filepath.Join(t.TempDir(), "merge.csv")
	check(t, s.Merge(t.Context(), path))
	rows := must(csv.NewReader(bytes.NewReader(must(os.ReadFile(path)))).ReadAll())
	ada := func(heading string) string { return rows[1][slices.Index(rows[0], heading)] }
	if len(rows) != 3 || ada("B_q2_1_code") != "" ||
		ada("B_q3_2_code") != must(s.codes.Ballot(all[0].Serial)).Parts[1][2][1].Code {
		t.Errorf("the table has %d rows, or Ada's codes are in the wrong columns", len(rows))
	}
}

func TestTheOfficersSpareAndNotes(t *testing.T) {
	electiontest.NeedProgram(t, "pdftotext")
	s, all := setUpClasses(t, withOfficer)
	m, ada, third := s.manifest, all[0], election.QuestionSet(0).With(2)
	ada.Serial = m.ClassOf(ada.Serial).FirstSpare()
	spare := Spare{ada, must(s.codes.Ballot(ada.Serial)), third, m.Closes.AddDate(0, 0, 1), true}
	path := filepath.Join(t.TempDir(), "spare.pdf")
	check(t, os.WriteFile(path, must(spare.Print(m, PrintOptions{})), 0o600))

	opts, dir := startServer(t, "starttls")
	opts.To = "new@example.org"
	post := must(NewPost(m, opts))
	check(t, post.Check(t.Context()))
	check(t, post.SendSpare(t.Context(), spare))
	check(t, post.SendNotice(t.Context(), ada, third))
	log := filepath.Join(t.TempDir(), "log")
	must(post.Remind(t.Context(), all[:1], spare.Closes, log))
	if n := must(post.Remind(t.Context(), all[:3], spare.Closes, log)); n != (Mailed{Sent: 1, Earlier: 1, NoAddress: 1}) {
		t.Errorf("the second run: %+v", n)
	}
	to, mails := received(dir)
	if !slices.Equal(to, []string{"new", "ada", "ada", "bo"}) {
		t.Fatalf("sent to %q", to)
	}
	for _, text := range []string{strings.Join(pdfPages(t, path), ""), plainText(mails[0])} {
		showsOnly(t, s, text, ada.Serial, third)
		inOrder(t, text, "Ada", "replaces your earlier one", "2.5", "4 March 2027, 20:00", "not past 5 March")
	}
	for i, want := range []string{"for these questions: 3.", "Voting closes: 4 March 2027, 20:00 (UTC)."} {
		text := plainText(mails[1+i])
		inOrder(t, text, "Ada", want, "Ring 0100", "desk@example.org")
		if strings.Count(text, "example.org") != 1 || strings.Contains(text, "http") {
			t.Errorf("a note has a link:\n%s", text)
		}
	}
	opts.Greeting = "Vote at HTTPS://vote.example.org"
	if must(NewPost(m, opts)).CheckReminder() == nil {
		t.Error("a greeting with a link was taken")
	}
}
