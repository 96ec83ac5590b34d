package audit

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/record"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/recordtest"
)

// wantText looks for each of wants in a text, however its lines are folded.
func wantText(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), want) {
			t.Errorf("%q is missing from\n%s", want, text)
		}
	}
}

func TestTheReportOfAnElectionWithClasses(t *testing.T) {
	e := hospital(t)
	claims := hospitalClaims(e)
	e.Finish()
	r := run(t, e, claims)
	wantText(t, asJSON(r), `"valid":true`, `"voters":6`, `"closes":"2026-03-01T22:00:00Z"`, `"unopened":3,"cancelled":3`,
		`"cast":3,"totals":[0.25,3,0.5],"blank":3.25`,
		`"cancelled":1,"spares_cast":1,"excess":0,"excess_weight":0,"excess_by_class":[],"spare_weight":3.25`,
		`"cast":5,"totals":[3,6],"blank":0.25`, `"turnout":9.25,"eligible":11,"quorum_needed":9`,
		`"weight_decimals":2,"scaled_totals":[300,600]`,
		`"cancelled":2,"spares_cast":2,"excess":1,"excess_weight":3,"excess_by_class":[{"class":3,"ballots":1,"weight":3}]`)
	wantText(t, r.String(), "0.25 Option 1", "Votes: 3 on 6 ballots", "Who may vote: Nurses.", "9.25 of 11 (84.1%)",
		"total weight is 4.75", "EXCESS on question 2", "must explain each from the ledger", "fails no check",
		"class 3, serials 8 to 10: 1 (weight 3)", "to 1 March 2026, 22:00", "3 are on questions that the officer cancelled",
		"Question 2: 1 of 5 votes were checked in full", "a weight of up to 3.")
	if strings.Contains(r.String(), "EXCESS on question 1") {
		t.Errorf("a spare that replaces a ballot is an excess:\n%v", r)
	}
	for _, n := range []int{1, 4, 6} {
		if merged := sharded(t, e, claims, n); asJSON(merged) != asJSON(r) {
			t.Errorf("%d shards say\n%v", n, merged)
		}
	}
	var read Report
	if check(t, json.Unmarshal([]byte(asJSON(r)), &read)); !reflect.DeepEqual(read.Result, r.Result) {
		t.Errorf("the JSON reads as %+v, want %+v", read.Result, r.Result)
	}
}

func TestOnlyAnElectionWithClassesReportsSpares(t *testing.T) {
	plain := small(t)
	plain.Finish()
	if r := run(t, plain, ""); strings.Contains(asJSON(r), "spare") || strings.Contains(r.String(), "Spare") {
		t.Errorf("%s\n%v", asJSON(r), r)
	}
	e := recordtest.New(t, recordtest.Options{Classes: []election.Class{{Ballots: 2, Spares: 1, Weight: 7, Questions: 1}}})
	e.Vote(2, 0, A, 1)
	e.Finish()
	r := run(t, e, "")
	wantText(t, asJSON(r), `"totals":[7,0,0,0]`, `"cancelled":0,"spares_cast":1`)
	if wantText(t, r.String(), "Spare ballots cast: 1."); strings.Contains(r.String(), "officer") {
		t.Errorf("there is no officer:\n%v", r)
	}
}

func TestOneBallotHasOnlyItsOwnQuestions(t *testing.T) {
	e := hospital(t)
	mixWithC(e)
	for serial, wants := range map[int][]string{
		1: {`"ballot":[{"question":2,"used":"A"`, `"ballot_weight":1.5}`},
		4: {`"ballot":[{"question":2,"used":"B"`, `"spare":true`, "This is a spare ballot."},
		6: {`{"question":1,"used":"cancelled"`, `"opened":[]},{"question":2,"used":""`, "CANCELLED", "the weight 0.25."},
		9: {`{"question":1,"used":"void"`},
	} {
		r, err := newAudit(t, e, "").Ballot(t.Context(), serial)
		check(t, err)
		wantText(t, asJSON(r)+r.String(), wants...)
	}
}

func TestACodeForAQuestionThatItsBallotLacksIsAFalseClaim(t *testing.T) {
	e := hospital(t)
	e.Finish()
	everyone := election.Layout{Definition: e.Manifest.Definition, Ballots: e.Manifest.Ballots}
	code := everyone.ShowCode(election.Code{Slot: everyone.Slot(1, 0), Secret: e.Paper(1, 1, A)[0].Code.Secret})
	wantFailure(t, run(t, e, header+","+code), castClaims, "names no ballot")
}

func TestWeightedPostingsAreCombinedWithoutAResult(t *testing.T) {
	e := hospital(t)
	e.Close()
	e.Post(0, 1, 2)
	r := run(t, e, "")
	if wantWaiting(t, r, "postings verify"); !r.Closes.Equal(e.Manifest.Closes.Add(2 * time.Hour)) {
		t.Errorf("it closes at %v", r.Closes)
	}
}

func TestAnExtensionNeedsAQuorumsNotes(t *testing.T) {
	e := hospital(t)
	e.Finish()
	e.Extend(9*time.Hour, 3)
	if r := run(t, e, ""); !r.Closes.Equal(e.Manifest.Closes.Add(2 * time.Hour)) {
		t.Errorf("one core moved the close to %v", r.Closes)
	}
	for core := range 3 {
		edit(e, record.OrderPath(core), flip)
	}
	if r := run(t, e, ""); !r.Valid || strings.Contains(asJSON(r), "closes") {
		t.Errorf("damaged notes must be ignored:\n%v", r)
	}
}

func TestAShardWithImpossibleBalancesIsRefused(t *testing.T) {
	e := hospital(t)
	e.Finish()
	files := shards(t, e, "", 4)
	const honest = `"balances":{"1":{"0":-2}}`
	for balances, want := range map[string]int{
		`{"1":{"0":-2}}`: exit.Done, `{"1":{"0":-4}}`: exit.BadUse, `{"1":{"0":2}}`: exit.BadUse,
		`{"0":{"0":1}}`: exit.BadUse, `{"-1":{"0":1}}`: exit.BadUse, `{"64":{"0":1}}`: exit.BadUse,
		`{"1":{"3":1}}`: exit.BadUse, `{"1":{"-1":1}}`: exit.BadUse,
	} {
		var file checkedFile
		check(t, json.Unmarshal(files[0], &file))
		file.Content = bytes.Replace(file.Content, []byte(honest), []byte(`"balances":`+balances), 1)
		file.Hash = canon.Hash(e.Manifest.ID, "audit-shard", file.Content)
		changed, err := json.Marshal(file)
		check(t, err)
		_, err = newAudit(t, e, "").Merge(t.Context(), append([][]byte{changed}, files[1:]...))
		if exit.Status(err) != want {
			t.Errorf("%s: %v", balances, err)
		}
	}
}
