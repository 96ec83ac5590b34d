package audit

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/recordtest"
)

const rankHeader = "option,code,rank\n"

// ranked is a finished election. Its first ballot ranks the options 3 and 1 with part A, and picks 2 with part B. The
// claims are the true ones about the ranking: the three cast codes, and then the unused part, block after block.
func ranked(t *testing.T) (e *play, claims []tally.Line) {
	e = recordtest.New(t, recordtest.Options{Ballots: 2, Trustees: 1,
		Questions: []election.Question{recordtest.Ranked(3, 3), recordtest.Mixed(3, 0, 2)}})
	for i, code := range e.Vote(1, 0, A, 3, 1) {
		claims = append(claims, tally.Line{Option: cast, Code: code, Rank: i + 1})
	}
	e.Vote(1, 1, B, 2)
	e.Finish()
	return e, append(claims, e.Paper(1, 0, B)...)
}

func rankRows(e *play, claims []tally.Line) string {
	rows := rankHeader
	for _, c := range claims {
		rows += fmt.Sprintf("%d,%s,%d\n", c.Option, e.Manifest.ShowCode(c.Code), c.Rank)
	}
	return strings.NewReplacer("-1,", ",", ",0\n", ",\n").Replace(rows)
}

func TestARankingIsCheckedInFullOnlyWithEveryRank(t *testing.T) {
	e, claims := ranked(t)
	checked := func(claims []tally.Line) (full, withoutRank int) {
		r := run(t, e, rankRows(e, claims))
		check(t, r.Err())
		return r.Claims.Questions[0].Checked, r.Claims.WithoutRank
	}
	if full, _ := checked(claims); full != 1 {
		t.Fatal("all the claims do not check the vote in full")
	}
	for i, c := range claims {
		needed, unranked := c.Option != 0, slices.Clone(claims)
		unranked[i].Rank = 0
		if full, withoutRank := checked(unranked); (full == 0) != needed || withoutRank != 1 {
			t.Errorf("without the rank of claim %d, %d votes are checked in full", i, full)
		}
		if full, _ := checked(slices.Delete(unranked, i, i+1)); (full == 0) != needed {
			t.Errorf("without claim %d, %d votes are checked in full", i, full)
		}
	}
}

func TestBlocksPrintedUnderEachOthersHeadingsAreCaught(t *testing.T) {
	e, claims := ranked(t)
	for name, part := range map[tally.Check][]tally.Line{castClaims: claims[:3], partClaims: claims[3:]} {
		swapped := slices.Clone(part)
		for i, c := range swapped {
			swapped[i].Rank = []int{0, 2, 1, 3}[c.Rank]
		}
		wantFailure(t, run(t, e, rankRows(e, swapped)), name, "the code is of rank 1, not of rank 2")
	}
	claims[3].Option = (claims[3].Option + 1) % 4
	wantFailure(t, run(t, e, rankRows(e, claims)), partClaims, "on part B the code stands for")
}

func TestRanksAsPeopleWriteThem(t *testing.T) {
	e, claims := ranked(t)
	blank := claims[slices.IndexFunc(claims, func(c tally.Line) bool { return c.Option == 0 })]
	codes := strings.NewReplacer("#1", e.Manifest.ShowCode(claims[0].Code), "#2", e.Manifest.ShowCode(claims[1].Code),
		"#0", e.Manifest.ShowCode(blank.Code))
	for _, rank := range []string{"2", "'2", "2.0", `"2,00"`, "2nd", "Rank 2", "Rank 2: take one code", "٢"} {
		if r := run(t, e, codes.Replace(rankHeader+",#2,"+rank)); !r.Valid || !strings.Contains(r.String(), "(rank 2)") {
			t.Errorf("%s:\n%v", rank, r)
		}
	}
	if r := run(t, e, codes.Replace("Preference;Text;Code\n1;No choice;#0")); !r.Valid || r.Claims.WithoutRank > 0 {
		t.Error(r)
	}
	for row, want := range map[string]string{",#2,0": "from 1 to 3", ",#2,4": "from 1 to 3", ",#2,-2": "from 1 to 3",
		",#2,2.5": "from 1 to 3", ",#2,second": "from 1 to 3", ",#1 #2,1": "several codes beside one rank"} {
		_, err := ReadClaims(e.Manifest, strings.NewReader(codes.Replace(rankHeader+row)))
		if exit.Status(err) != exit.BadUse || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v", row, err)
		}
	}
}

func TestClaimsAndTheViewOfAMixedBallot(t *testing.T) {
	e, claims := ranked(t)
	var picked []election.Code
	for _, secret := range e.Votes[e.Manifest.Slot(1, 1)] {
		picked = append(picked, election.Code{Slot: e.Manifest.Slot(1, 1), Secret: secret})
	}
	if r := run(t, e, header+claimsOf(e, 1, B, picked)); !r.Valid || r.Claims.Questions[1].Checked != 1 {
		t.Error(r)
	}
	e.SwapOnPaper(1, 1, A, 1, 2)
	wantFailure(t, run(t, e, header+claimsOf(e, 1, B, picked)), partClaims, "on part A the code stands for")

	r, err := newAudit(t, e, "").Ballot(t.Context(), 1)
	check(t, err)
	for _, c := range claims[3:] {
		line := Line{"B", c.Option, e.Manifest.ShowCode(c.Code), c.Rank}
		_, below, _ := strings.Cut(r.String(), fmt.Sprintf("Part B, rank %d, opened:", c.Rank))
		if block, _, _ := strings.Cut(below, "opened:"); !slices.Contains(r.Ballot[0].Opened, line) ||
			!strings.Contains(block, line.Code) {
			t.Errorf("option %d is not shown under rank %d", c.Option, c.Rank)
		}
	}
	if len(r.Ballot[0].Opened) != len(claims[3:]) || strings.Contains(asJSON(&Report{Ballot: r.Ballot[1:]}), "rank") {
		t.Errorf("the used part is opened, or a question without ranks shows some:\n%v", r)
	}
}
