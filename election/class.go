package election

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"

	"ddemos/internal/sys/visible"
)

// The limits of groups and classes.
const (
	MaxClasses = 1 << 16
	// SmallClass is the size below which a class's voters do not hide well among each other.
	SmallClass    = 10
	maxGroups     = 1024 // of one question
	maxGroupRunes = 200
)

// Class is the voters who have the same questions and the same weight. Their ballots are a run of serials.
type Class struct {
	FirstSerial int  `json:"first_serial"`
	FirstSlot   Slot `json:"first_slot"`
	// Ballots counts the Spares too, which are the last serials.
	Ballots   int         `json:"ballots"`
	Spares    int         `json:"spares"`
	Weight    int         `json:"weight"`
	Questions QuestionSet `json:"questions"`
}

// Voters is the number of the class's ordinary ballots.
func (c Class) Voters() int { return c.Ballots - c.Spares }

// FirstSpare is the serial after the last ordinary ballot.
func (c Class) FirstSpare() int { return c.FirstSerial + c.Voters() }

// EndSerial is the serial after the class's last.
func (c Class) EndSerial() int { return c.FirstSerial + c.Ballots }

func (c Class) slots() int { return c.Ballots * c.Questions.Len() }

// compareClasses is the order of the manifest.
func compareClasses(a, b Class) int {
	return cmp.Or(cmp.Compare(a.Questions, b.Questions), cmp.Compare(a.Weight, b.Weight))
}

// ClassCount is the number of classes. An election that lists none has one: all its ballots.
func (l *Layout) ClassCount() int { return max(len(l.Classes), 1) }

// Class is the class with this index. In an election that lists none, the spares may have any serials.
func (l *Layout) Class(index int) Class {
	if len(l.Classes) == 0 {
		return Class{FirstSerial: 1, Ballots: l.Ballots, Spares: l.Spares, Weight: 1,
			Questions: FirstQuestions(len(l.Questions))}
	}
	return l.Classes[index]
}

// ClassIndex is the index of the class that holds the serial.
func (l *Layout) ClassIndex(serial int) int {
	return sort.Search(len(l.Classes)-1, func(i int) bool { return l.Classes[i+1].FirstSerial > serial })
}

// ClassOf is the class that holds the serial.
func (l *Layout) ClassOf(serial int) Class { return l.Class(l.ClassIndex(serial)) }

// FindClass gives the index of the class that has these questions and this weight, if there is one.
func (l *Layout) FindClass(questions QuestionSet, weight int) (index int, found bool) {
	want := Class{Questions: questions, Weight: weight}
	return sort.Find(l.ClassCount(), func(i int) int { return compareClasses(want, l.Class(i)) })
}

// IsSpare reports whether the public can tell that the serial is a spare. It cannot if no classes are listed.
func (l *Layout) IsSpare(serial int) bool {
	return len(l.Classes) > 0 && serial >= l.ClassOf(serial).FirstSpare()
}

// sumClasses adds up a figure over the classes that have the question.
func (l *Layout) sumClasses(question int, figure func(Class) int) (sum int) {
	for i := range l.ClassCount() {
		if c := l.Class(i); c.Questions.Has(question) {
			sum += figure(c)
		}
	}
	return sum
}

// Eligible is how many may vote on a question. Spare ballots are not among them.
func (l *Layout) Eligible(question int) int { return l.sumClasses(question, Class.Voters) }

// GroupKey is the form in which the names of groups are compared: as they look, and without case.
func GroupKey(name string) string { return visible.Text(name) }

// OpenTo is the questions that a member of these groups may answer.
func (d *Definition) OpenTo(groups []string) (set QuestionSet) {
	own := map[string]bool{}
	for _, group := range groups {
		own[GroupKey(group)] = true
	}
	for i, q := range d.Questions {
		if len(q.Groups) == 0 || slices.ContainsFunc(q.Groups, func(g string) bool { return own[GroupKey(g)] }) {
			set = set.With(i)
		}
	}
	return set
}

// HasGroups reports whether any question is open to some groups only.
func (d *Definition) HasGroups() bool {
	return slices.ContainsFunc(d.Questions, func(q Question) bool { return len(q.Groups) > 0 })
}

func (q Question) checkGroups() error {
	if len(q.Groups) > maxGroups {
		return fmt.Errorf("groups: found %d, and the limit is %d", len(q.Groups), maxGroups)
	}
	for i, name := range q.Groups {
		if err := checkText(name, maxGroupRunes); err != nil {
			return fmt.Errorf("groups: name %d: %w", i+1, err)
		}
		if strings.Contains(name, ";") {
			return fmt.Errorf(`groups: %q holds a semicolon; list several like groups = ["Nurses", "Porters"]`, name)
		}
	}
	return nil
}

// checkClasses checks that the classes lie end to end, in order, and make up the election. It keeps every sum that
// is made of them from overflowing.
func (l *Layout) checkClasses() error {
	switch {
	case len(l.Classes) == 0 && (l.HasGroups() || l.Officer != nil || l.WeightDecimals != 0):
		return errors.New("classes: there are none, but groups, weights or an officer need them")
	case len(l.Classes) > MaxClasses:
		return fmt.Errorf("classes: the groups and weights make %d kinds of voter, and the limit is %d; round the weights",
			len(l.Classes), MaxClasses)
	}
	serial, slots, spares, asked := 1, 0, 0, QuestionSet(0)
	for i := range l.ClassCount() {
		c := l.Class(i)
		if c.Ballots > MaxSlots || c.Ballots > 0 && slots+c.slots() > MaxSlots {
			return fmt.Errorf("voters: %d ballots are over the limit of %d", l.Ballots,
				MaxSlots/max(c.Questions.Len(), 1))
		}
		if c.FirstSerial != serial || int(c.FirstSlot) != slots || c.Spares < 0 || c.Ballots <= c.Spares ||
			c.Questions == 0 || i > 0 && compareClasses(l.Class(i-1), c) >= 0 {
			return fmt.Errorf("classes: class %d is empty, repeated or out of place", i+1)
		}
		serial, slots, spares, asked = c.EndSerial(), slots+c.slots(), spares+c.Spares, asked|c.Questions
	}
	if serial != l.Ballots+1 || spares != l.Spares {
		return errors.New("classes: they do not add up to the ballots and the spares")
	}
	if asked != FirstQuestions(len(l.Questions)) {
		return errors.New("classes: a question is open to nobody, or does not exist")
	}
	return l.checkWeights()
}
