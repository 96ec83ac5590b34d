package authority

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/internal/voting/codetable"
)

// linkPlan has short codes, links, an officer, and a question with three blanks.
func linkPlan(voters int) *election.Plan {
	plan := testPlan(voters)
	plan.Codes, plan.Links, plan.Officer, plan.Spares = election.Short, true, new(election.Officer), 1
	plan.Questions = append(plan.Questions, election.Question{Text: "Any?", Options: []string{"a", "b", "c"}, Max: 3})
	return plan
}

func TestALinkGivesItsBallotsCodesAndTheFoldersHoldNoSeed(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	m := must(Setup(t.Context(), linkPlan(3), out, Options{}))
	checkWhole(t, out)
	codes, links := must(codesfile.Open(out, &m.Layout)), must(codesfile.OpenLinks(out, m))
	defer codes.Close()
	defer links.Close()
	stamp := must(nodedir.Open(filepath.Join(out, "gateway-1"))).Keys.Stamp
	for serial := 1; serial <= m.Ballots; serial++ {
		b := must(codes.Ballot(serial))
		check(t, links.Add(b))
		if b.Link.Page != "http://127.0.0.1:8080/ballot" || b.Link.Pass != codetable.PassOf(m.ID, stamp, serial) {
			t.Errorf("serial %d has the wrong page or pass", serial)
		}
		for part, questions := range b.Parts {
			for question, lines := range questions {
				for place, line := range lines {
					secret, receipt := m.SeededLine(b.Link.Seed, question, election.Part(part), place)
					if line.Code != m.ShowCode(election.Code{Slot: m.Slot(serial, question), Secret: secret}) ||
						line.Receipt != m.ShowReceipt(receipt) {
						t.Fatalf("serial %d: the paper is not what the seed gives", serial)
					}
				}
			}
		}
		var holders []string
		check(t, filepath.WalkDir(out, func(path string, e fs.DirEntry, err error) error {
			if data, _ := os.ReadFile(path); bytes.Contains(data, b.Link.Seed[:]) ||
				bytes.Contains(data, hex.AppendEncode(nil, b.Link.Seed[:])) || bytes.Contains(data, []byte(b.Link.URL())) {
				holders = append(holders, filepath.ToSlash(must(filepath.Rel(out, path))))
			}
			return err
		}))
		want := []string{"ballots/links.csv"}
		if m.IsSpare(serial) {
			want = append(want, "officer/"+codesfile.SparePath(serial))
			if !reflect.DeepEqual(must(codesfile.ReadSpare(filepath.Join(out, "officer"), m, serial)), b) {
				t.Error("the officer's spare has another link")
			}
		}
		if !slices.Equal(holders, want) {
			t.Errorf("the seed of serial %d is in %v", serial, holders)
		}
	}
}

func TestTheOfficersFolderIsSealedLikeAnyOther(t *testing.T) {
	holders, keys := testHolders(t)
	out := filepath.Join(t.TempDir(), "out")
	if _, err := Prepare(linkPlan(2), out, Options{Holders: holders}); !strings.Contains(fmt.Sprint(err), "for officer") {
		t.Errorf("without a holder for it: %v", err)
	}
	holders.keys["officer"] = holders.keys["core-1"]
	m := must(Setup(t.Context(), linkPlan(2), out, Options{Holders: holders}))
	if exists(filepath.Join(out, "officer")) {
		t.Error("it is there in the clear")
	}
	check(t, Erase(t.Context(), must(Secrets(out))))
	dir, _, err := Unseal(filepath.Join(out, "officer"+sealed.Extension), "", keys["core-1"], "")
	check(t, err)
	if spare := must(codesfile.ReadSpare(dir, m, 3)); spare.Link == nil || !exists(filepath.Join(dir, "voters.csv")) {
		t.Error("it lacks the spare's link, or the roll")
	}
}

func TestATableOfLinksThatWasSortedOrEditedIsRefused(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	m := must(Setup(t.Context(), linkPlan(1), out, Options{}))
	path := filepath.Join(out, codesfile.Dir, codesfile.LinksName)
	rows, codes := strings.SplitAfter(string(must(os.ReadFile(path))), "\n"), must(codesfile.Open(out, &m.Layout))
	defer codes.Close()
	otherSeed := must(m.ParseLink(strings.TrimSpace(rows[1][2:])))
	otherSeed.Seed[0]++
	for name, first := range map[string]string{"another's row": rows[2], "another's link": "1" + rows[2][1:],
		"in lower case": strings.ToLower(rows[1]), "another seed": "1," + otherSeed.URL() + "\n"} {
		check(t, os.WriteFile(path, []byte(rows[0]+first+rows[2]), 0o600))
		links := must(codesfile.OpenLinks(out, m))
		if err := links.Add(must(codes.Ballot(1))); err == nil || !strings.Contains(err.Error(), "at row 2") {
			t.Errorf("%s: %v", name, err)
		}
		check(t, links.Close())
	}
}

func TestACoreCannotFindAShortCodeWithoutThePepper(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	m := must(Setup(t.Context(), linkPlan(1), out, Options{}))
	core, gateway := must(nodedir.Open(filepath.Join(out, "core-1"))), must(nodedir.Open(filepath.Join(out, "gateway-1")))
	codes := must(codesfile.Open(out, &m.Layout))
	defer codes.Close()
	code := must(m.ReadCode(must(codes.Ballot(1)).Parts[election.A][0][0].Code))
	entry := must(codetable.NewTable(codetable.NewShape(&m.Layout, 4), 0,
		bytes.NewReader(must(os.ReadFile(core.Path(codetable.File))))).Read(code.Slot))
	elsewhere := election.Code{Slot: code.Slot + 1, Secret: code.Secret}
	for secret, known := range map[election.Secret]bool{
		codetable.Complete(&m.Layout, gateway.Keys.Pepper, code): true, code.Secret: false,
		codetable.Complete(&m.Layout, core.Keys.Pepper, code):         false,
		codetable.Complete(&m.Layout, gateway.Keys.Pepper, elsewhere): false,
	} {
		if _, found := entry.Find(secret); found != known {
			t.Errorf("the core finds a secret: %v, want %v", found, known)
		}
	}
}

func TestABallotWithTwoCodesAlikeIsDrawnAgain(t *testing.T) {
	plan := testPlan(1)
	plan.Codes = election.Short
	s := must(newState(plan, Options{}))
	// The first try is a seed and then 8 lines, each a secret and a receipt, all of zeros.
	random := io.MultiReader(bytes.NewReader(make([]byte, 16+8*24)), rand.Reader)
	if _, papers, err := s.drawBallot(1, random); err != nil || papers[0][election.A][0] == papers[0][election.B][0] {
		t.Errorf("the codes are still alike: %v", err)
	}
}

// BenchmarkShortCodes compares set-up with short codes and with links to set-up with neither.
func BenchmarkShortCodes(b *testing.B) {
	const ballots = 2048
	var took [3]float64
	for b.Loop() {
		for i := range took {
			plan := testPlan(ballots)
			if plan.Links = i == 1; i == 2 {
				plan.Codes = election.Short
			}
			start := time.Now()
			must(Setup(b.Context(), plan, b.TempDir(), Options{}))
			took[i] += time.Since(start).Seconds()
		}
	}
	b.ReportMetric(took[1]/took[0], "links-ratio")
	b.ReportMetric(took[2]/took[0], "short-ratio")
	b.ReportMetric(took[2]*1e3/float64(b.N*ballots), "short-ms/ballot")
}
