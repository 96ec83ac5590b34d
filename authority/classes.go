package authority

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"ddemos/authority/roll"
	"ddemos/election"
)

// This file sorts the roll into classes, and shares the spares out among them.

// maxNamed is how many rows or groups one message names.
const maxNamed = 10

// A sorter tells each voter's class by her groups and her weight.
type sorter struct {
	definition *election.Definition
	decimals   int
	open       map[string]election.QuestionSet // by the roll's cell, since many voters share one
}

func newSorter(d *election.Definition, decimals int) *sorter {
	return &sorter{d, decimals, map[string]election.QuestionSet{}}
}

// classOf gives a class that has only its Questions and its Weight.
func (s *sorter) classOf(v roll.Voter) (c election.Class, err error) {
	var known bool
	if c.Questions, known = s.open[v.Groups]; !known {
		c.Questions = s.definition.OpenTo(v.GroupNames())
		s.open[v.Groups] = c.Questions
	}
	c.Weight, err = cmp.Or(v.Weight, "1").Scale(s.decimals)
	return c, err
}

// layOut gives the election its classes. Without a roll everyone is alike.
func layOut(id election.ID, plan *election.Plan, voters []roll.Voter) (*election.Layout, error) {
	if err := checkGroups(&plan.Definition, voters); err != nil {
		return nil, err
	}
	if voters == nil {
		return election.NewLayout(id, plan.Definition, plan.Voters, plan.Spares)
	}
	decimals := 0
	for _, v := range voters {
		decimals = min(max(decimals, v.Weight.Places()), election.MaxWeightDecimals)
	}
	sorter, sizes := newSorter(&plan.Definition, decimals), map[election.Class]int{}
	var idle []string
	for i, v := range voters {
		c, err := sorter.classOf(v)
		if err != nil {
			return nil, fmt.Errorf("the roll, row %d: %w", cmp.Or(v.Row, i+1), err)
		}
		if c.Questions == 0 {
			idle = append(idle, strconv.Itoa(cmp.Or(v.Row, i+1)))
		}
		sizes[c]++
	}
	if len(idle) > 0 {
		return nil, fmt.Errorf("the roll has voters in no group that any question is open to (rows %s); "+
			"correct their groups, take them off the roll, or add their group to a question", firstFew(idle))
	}
	var classes []election.Class
	for c, size := range sizes {
		c.Ballots = size
		classes = append(classes, c)
	}
	shareSpares(classes, plan.Spares, plan.SmallClassSpares || len(classes) == 1)
	return election.NewClassLayout(id, plan.Definition, classes, decimals)
}

// shareSpares adds spares to classes that have none yet: in proportion, and at least one each, even if that makes
// more than were asked for. A small class is passed over unless small says otherwise. Its few voters seldom need a
// spare, and may have a great weight, which the officer could then cast.
func shareSpares(classes []election.Class, spares int, small bool) {
	slices.SortFunc(classes, func(a, b election.Class) int {
		return cmp.Or(cmp.Compare(a.Ballots, b.Ballots), cmp.Compare(b.Weight, a.Weight),
			cmp.Compare(a.Questions, b.Questions))
	})
	for !small && len(classes) > 0 && classes[0].Ballots < election.SmallClass {
		classes = classes[1:]
	}
	if spares <= 0 {
		return
	}
	voters := 0
	for _, c := range classes {
		voters += c.Ballots
	}
	// The smallest go first, so what they get beyond their share comes from those that will miss it least.
	for i := range classes {
		c := &classes[i]
		c.Spares = max((spares*c.Ballots+voters/2)/voters, 1)
		spares, voters, c.Ballots = spares-c.Spares, voters-c.Ballots, c.Ballots+c.Spares
	}
}

// groupsOf maps the key of each group in the roll to its first spelling there.
func groupsOf(voters []roll.Voter) map[string]string {
	groups, seen := map[string]string{}, map[string]bool{}
	for _, v := range voters {
		if seen[v.Groups] {
			continue
		}
		seen[v.Groups] = true
		for _, name := range v.GroupNames() {
			key := election.GroupKey(name)
			groups[key] = cmp.Or(groups[key], name)
		}
	}
	return groups
}

// checkGroups refuses a question's group that has no member. It is most likely misspelt, and would shut voters out.
func checkGroups(d *election.Definition, voters []roll.Voter) error {
	groups := groupsOf(voters)
	for i, q := range d.Questions {
		for _, name := range q.Groups {
			switch {
			case len(groups) == 0:
				return fmt.Errorf("question %d is open to some groups only, and nobody is in a group; "+
					"give --roll FILE, and --group-column with the heading of its column of groups", i+1)
			case groups[election.GroupKey(name)] == "":
				return fmt.Errorf("question %d: groups: nobody on the roll is in %q; the roll has %s", i+1, name,
					quoteGroups(groups))
			}
		}
	}
	return nil
}

// unusedGroups names the roll's groups that no question names, in an election where groups matter.
func unusedGroups(d *election.Definition, voters []roll.Voter) string {
	if !d.HasGroups() {
		return ""
	}
	groups := groupsOf(voters)
	for _, q := range d.Questions {
		for _, name := range q.Groups {
			delete(groups, election.GroupKey(name))
		}
	}
	return quoteGroups(groups)
}

func quoteGroups(groups map[string]string) string {
	var quoted []string
	for _, name := range slices.Sorted(maps.Values(groups)) {
		quoted = append(quoted, strconv.Quote(name))
	}
	return firstFew(quoted)
}

func firstFew(items []string) string {
	if len(items) > maxNamed {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:maxNamed], ", "), len(items)-maxNamed)
	}
	return strings.Join(items, ", ")
}
