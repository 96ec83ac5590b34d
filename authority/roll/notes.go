package roll

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// maxNamed is how many voters one note names.
const maxNamed = 200

// noteVoters names some voters, if there are any, and says what they have in common.
func (r *Roll) noteVoters(voters []Voter, what string) {
	if len(voters) == 0 {
		return
	}
	var list strings.Builder
	for _, v := range voters[:min(len(voters), maxNamed)] {
		fmt.Fprintf(&list, "\n  row %d: %.60q", v.Row, cmp.Or(v.Name, v.ID, v.Email, "no name"))
	}
	if len(voters) > maxNamed {
		fmt.Fprintf(&list, "\n  and %d more; ddemos roll --all shows every row", len(voters)-maxNamed)
	}
	r.note("%d of %d voters %s:%s", len(voters), len(r.Voters), what, list.String())
}

// noteGaps reports what some voters lack and others have.
func (r *Roll) noteGaps() {
	lacking := func(value func(Voter) string) []Voter {
		has := func(v Voter) bool { return value(v) != "" }
		if !slices.ContainsFunc(r.Voters, has) {
			return nil
		}
		var found []Voter
		for _, v := range r.Voters {
			if !has(v) {
				found = append(found, v)
			}
		}
		return found
	}
	if found := lacking(func(v Voter) string { return v.ID }); found != nil {
		r.note("no id for %d of %d voters, the first in row %d", len(found), len(r.Voters), found[0].Row)
	}
	byPost := slices.DeleteFunc(lacking(func(v Voter) string { return v.Email }),
		func(v Voter) bool { return v.Address == "" })
	if len(byPost) > 0 {
		r.note("%d of %d voters have a postal address and no e-mail address, so they need paper", len(byPost), len(r.Voters))
	}
	r.noteVoters(lacking(func(v Voter) string { return v.Email + v.Address }),
		"have no e-mail address and no postal address, so a ballot can reach them only by hand")
}

// noteNamesakes points at rows that nothing tells apart. They may be two people.
func (r *Roll) noteNamesakes() {
	seen := map[Voter]int{}
	var repeats [][2]int // the row where a voter came first, and a later one
	for _, v := range r.Voters {
		number := v.Row
		v.Row, v.Groups = 0, "" // Someone in two groups may have been given a row for each.
		if first, ok := seen[v]; ok {
			repeats = append(repeats, [2]int{first, number})
		} else if v.ID == "" && v.Email == "" {
			seen[v] = number
		}
	}
	if len(repeats) > 0 {
		r.note("rows %d and %d are alike (%d repeated in all); each gets a ballot, so check that they are different people",
			repeats[0][0], repeats[0][1], len(repeats))
	}
}
