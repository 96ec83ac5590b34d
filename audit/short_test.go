package audit

import (
	"testing"

	"ddemos/election"
	"ddemos/internal/record/tally"
	"ddemos/internal/testkit/recordtest"
)

// short is an election with short codes, in which ballot 1 has voted. Its secrets have tags, as real ones do.
func short(t *testing.T) (e *play, claims string) {
	e = recordtest.New(t, recordtest.Options{Ballots: 2, Edit: func(l *election.Layout) { l.Codes = election.Short }})
	return e, fullHeader + fullClaimsOf(e, 0, A, e.Vote(1, 0, A, 2))
}

func TestClaimsOfShortCodesNeedNoTag(t *testing.T) {
	e, claims := short(t)
	e.Finish()
	if r := run(t, e, claims); !r.Valid || r.Claims.Cast != 1 || r.Claims.Lines != 4 {
		t.Errorf("%v", r)
	}
}

func TestShortCodesMustDifferAndFitAsTheyArePrinted(t *testing.T) {
	for check, change := range map[tally.Check]func(*election.Secret){
		tally.DistinctCodes: func(s *election.Secret) { s[15]++ },
		tally.CodeSize:      func(s *election.Secret) { s[1] = 1 },
	} {
		e, _ := short(t)
		secret := e.Paper(2, 0, A)[0].Code.Secret
		change(&secret)
		e.ForgeCode(2, 0, B, 0, secret)
		e.Finish()
		wantFailure(t, run(t, e, ""), check, "serial 2")
	}
}
