package roll

import (
	"slices"
	"strings"

	"ddemos/election"
)

// A Group is one of the names in the roll's column of groups, in its first spelling.
type Group struct {
	Name   string
	Voters int
}

// GroupNames lists the voter's groups.
func (v Voter) GroupNames() []string {
	return strings.FieldsFunc(v.Groups, func(r rune) bool { return r == ';' })
}

// SplitGroups reads a list of groups as a roll's cell holds it.
func SplitGroups(text string) []string { return Voter{Groups: groupsIn(text)}.GroupNames() }

// groupsIn gives a cell's groups as [Voter] holds them. Arabic and East Asian keyboards have their own semicolons.
func groupsIn(cell string) string {
	var names []string
	seen := map[string]bool{"": true}
	for name := range strings.FieldsFuncSeq(cell, func(c rune) bool { return strings.ContainsRune(";؛；", c) }) {
		if key := election.GroupKey(name); !seen[key] {
			names, seen[key] = append(names, clean(name)), true
		}
	}
	return strings.Join(names, ";")
}

// countGroups lists the groups in the order of the roll, and points at the voters who have none.
func (r *Roll) countGroups() {
	places := map[string]int{}
	for _, v := range r.Voters {
		for _, name := range v.GroupNames() {
			key := election.GroupKey(name)
			if _, seen := places[key]; !seen {
				places[key], r.Groups = len(r.Groups), append(r.Groups, Group{Name: name})
			}
			r.Groups[places[key]].Voters++
		}
	}
	r.noteVoters(slices.DeleteFunc(slices.Clone(r.Voters), func(v Voter) bool { return v.Groups != "" }),
		"are in no group, so they get only the questions that are open to everyone")
}
