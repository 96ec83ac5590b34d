package simulation

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// edit replaces text that stands exactly once in a file of the module.
type edit struct{ file, old, new string }

const (
	machineDir   = "core/internal/machine/"
	certificates = "core/internal/certificate/certificate.go"
	hours        = machineDir + "hours.go"
	turnout      = machineDir + "turnout.go"
	orders       = "election/officer.go"
	questions    = "election/question.go"
	cutShort     = "acknowledged an extension"
	// Any of these means that a voter was wronged.
	wronged = "is not counted|receipts for two votes|disagree on the vote set"
)

// mutants each break one rule. The product has no switch for that, so the
// simulator is built again with the source changed.
var mutants = []struct {
	rule, finds string
	edits       []edit
}{
	{"speak before sync", wronged + "|contradicts itself", []edit{
		{machineDir + "outbox.go", " && o.held[0].after <= o.synced", ""}}},
	{"shares on a mere promise", wronged, []edit{
		{machineDir + "voting.go", "case standing == recorded && same:", "case standing != held && same:"}}},
	{"a quorum one short", wronged + "|no voter sent", []edit{
		{certificates, "len(endorsements) < election.Quorum(cores)", "len(endorsements) < election.Quorum(cores)-1"},
		{certificates, "bitmap.MoreThan(election.Quorum(cores)-1,", "bitmap.MoreThan(election.Quorum(cores)-2,"}}},
	{"shares after the close", wronged, []edit{
		{machineDir + "voting.go", "open := m.hours() == wire.Endorsed &&",
			"open := (m.hours() == wire.Endorsed || ask.Certificate != nil) &&"},
		{machineDir + "voting.go", "case standing == recorded && same:", "case standing >= recorded && same:"}}},
	{"signers not counted as distinct", wronged + "|no voter sent", []edit{
		{certificates, "|| !signers.Add(int(e.Core))", "|| signers.Has(int(e.Core))"}}},
	{"IC accepting too few sets", wronged + "|fewer than a quorum", []edit{
		{"consensus/ic.go", "a.decision.Count() < c.quorum()", "a.decision.Count() < 1"}}},
	{"IC counting a vote that only liars hold", wronged + "|no voter sent", []edit{
		{"consensus/ic.go", "same >= ic.config.Cores-2*ic.config.faults()", "same >= ic.config.faults()"}}},
	{"shares for a rival that IC agreed on", "receipts for two votes", []edit{
		{machineDir + "voting.go", "(standing != recorded || same) && ", ""}}},
	{"an announcement counted without its certificates", wronged, []edit{
		{"consensus/async.go", " && announced.Within(s.held)", ""}}},
	{"one DONE believed", wronged + "|no voter sent|another set|liveness", []edit{
		{"internal/record/voteset/done.go", "Signers(dones, d.Set) > m.Faults()", "Signers(dones, d.Set) > 0"}}},
	{"msk before the DONE is durable", "before its DONE is durable", []edit{
		{machineDir + "done.go", "!m.durable(c.agreedAt)", "c.agreedAt == 0"}}},
	{"future rounds kept", "over its bound", []edit{
		{"consensus/agreement.go", "m.Round > a.last() && !known", "m.Round > 1000 && !known"}}},
	{"repeats and rivals kept without limit", "holds .* over its bound", []edit{
		{machineDir + "waiters.go", "return count >= MaxPerSlot", "return false"}}},
	{"every old certificate handed out", "read a certificate", []edit{
		{machineDir + "offers.go", "allowance -= cost(stored)", ""}}},
	{"every certificate of a peer checked", "check a signature", []edit{
		{machineDir + "offers.go", "allowance -= cost(c)", "_ = c"}}},
	{"one refusal believed", "is told", []edit{
		{"internal/voting/cast/attempt.go", "a.refusals[r.Verdict] > a.faults", "a.refusals[r.Verdict] > 0"}}},
	{"stamps not checked", "wrong receipt", []edit{
		{"internal/voting/cast/attempt.go", "if !stamper.Check(", "if false && !stamper.Check("}}},

	{"a close by the clock alone", cutShort, []edit{
		{hours, "m.hour.answers.Count()+1 >= m.Manifest.Quorum()", "true"}}},
	{"a quorum of answers one short", cutShort, []edit{
		{hours, "m.hour.answers.Count()+1 >=", "m.hour.answers.Count()+2 >="}}},
	{"an order forgotten in a restart", cutShort + "|answers before its hour", []edit{
		{machineDir + "replay.go", "m.setOrder(order, number)", "_ = order"}}},
	{"an order acknowledged before its sync", "not durable", []edit{
		{hours, "return m.durable(h.orderAt), m.durable(h.orderAt)", "return true, true"}}},
	{"an order acknowledged after an answer", "after its answer", []edit{{hours, " || h.answered ||", " ||"}}},
	{"an answer forgotten in a restart", "after its answer", []edit{
		{machineDir + "replay.go", "m.hour.answered = true", ""}}},
	{"an order acknowledged after the close", "or its close", []edit{
		{hours, "m.err != nil || m.closing.closedAt != 0 ||", "m.err != nil ||"}}},
	{"an answer before the hour", "answers before its hour", []edit{
		{hours, "theirs.Asking && m.overdue()", "theirs.Asking"}}},
	{"no answer from a closed core", "liveness", []edit{
		{hours, "theirs.Asking && m.overdue()", "theirs.Asking && m.overdue() && m.closing.closedAt == 0"}}},
	{"an order not passed on", "never reaches", []edit{{hours, "passing := !h.order", "passing := false && !h.order"}}},
	{"an order obeyed after the close", "after its close", []edit{
		{hours, "if m.closing.closedAt != 0 {", "if false {"}}},
	{"votes taken while waiting for answers", "after its hour", []edit{
		{machineDir + "voting.go", " || m.overdue()", ""}}},
	{"an order without its signature", "forged", []edit{{orders, "case !m.OfficerKeys", "case false && !m.OfficerKeys"}}},
	{"an order past extend_until", "goes too far", []edit{{orders, "o.unix > m.LatestClose().Unix()", "false"}}},
	{"an earlier order winning", "earlier order", []edit{{orders, "> known.unix", "!= known.unix"}}},
	{"a cancellation mixed with a vote", "no voter sent", []edit{
		{machineDir + "codes.go", "(int(other)/perPart) != part", "(int(other)/perPart%2) != part%2"}}},
	{"two codes of one block", "no voter sent", []edit{
		{questions, "q.Rank(line) != q.Rank(other)", "true"}}},
	{"blocks in part C", "good codes are invalid", []edit{{questions, "part == C || ", ""}}},
	{"a promise called a cancellation", "told that it is cancelled", []edit{
		{turnout, "m.slots.standing[slot] < recorded", "m.slots.standing[slot] < promised"}}},
	{"a promise in the turnout", "the opposite", []edit{
		{turnout, "m.slots.standing[slot] >= recorded", "m.slots.standing[slot] >= promised"}}},
	{"a cancellation in the turnout", "the opposite", []edit{{turnout, "cancelled.Set(i)", "voted.Set(i)"}}},
}

// The rarer violations are searched for from a seed that last showed them. That
// only saves time: once the simulator changes, the search goes on from there.
var searchFrom = map[string]int{
	"a quorum one short":                               712,
	"IC accepting too few sets":                        2493,
	"signers not counted as distinct":                  567,
	"an announcement counted without its certificates": 393,
	"shares for a rival that IC agreed on":             2281,
	"a quorum of answers one short":                    5346,
	"an order not passed on":                           454,
	"a promise called a cancellation":                  378,
}

func TestTheSimulatorBites(t *testing.T) {
	if testing.Short() {
		t.Skip("skipped with -short: it builds the simulator many times")
	}
	for _, mutant := range mutants {
		t.Run(mutant.rule, func(t *testing.T) {
			out, _ := exec.Command("go", "test", "-vet=off", "-count=1", "-overlay", overlay(t, mutant.edits), ".",
				"-run", "^TestSimulate$", "-seed", strconv.Itoa(searchFrom[mutant.rule]), "-runs", "20000", "-only",
				mutant.finds).CombinedOutput()
			found := regexp.MustCompile("violation with .*").Find(out)
			if found == nil {
				t.Fatalf("the simulator did not find %q:\n%s", mutant.finds, out)
			}
			t.Logf("%s", found)
		})
	}
}

// overlay writes the edited files, and the file that tells "go build" to use them.
func overlay(t *testing.T, edits []edit) string {
	dir, replace := t.TempDir(), map[string]string{}
	for _, e := range edits {
		original := must(filepath.Abs(filepath.Join("../../..", e.file)))
		from, edited := original, filepath.Join(dir, filepath.Base(e.file))
		if replace[original] != "" {
			from = edited
		}
		source := string(must(os.ReadFile(from)))
		if strings.Count(source, e.old) != 1 {
			t.Fatalf("%s no longer holds %q exactly once; update this mutant", e.file, e.old)
		}
		must(0, os.WriteFile(edited, []byte(strings.Replace(source, e.old, e.new, 1)), 0o600))
		replace[original] = edited
	}
	path := filepath.Join(dir, "overlay.json")
	must(0, os.WriteFile(path, must(json.Marshal(map[string]map[string]string{"Replace": replace})), 0o600))
	return path
}
