package election

import "slices"

// The versions of election.json. A manifest has the lowest that can hold it. So an election that uses no extension is
// still read by the first release, and that release refuses all others by their number.
const (
	// ManifestFormat is the format of an election that uses no extension.
	ManifestFormat = 1
	// NewestFormat is the highest format that this release reads and writes.
	NewestFormat = 2
)

// format is the lowest format that holds the layout.
func (l *Layout) format() int {
	if len(l.extensions()) == 0 {
		return ManifestFormat
	}
	return NewestFormat
}

// extensions is what format 2 adds to the input of the fingerprint: the name and the value of each field that is in
// use, in the order of the names. Being listed here is also what makes a field raise the format.
func (l *Layout) extensions() (e encoder) {
	if l.Contact != "" {
		e.strings("contact", l.Contact)
	}
	ofQuestions(&e, l, "majority", e.strings, func(q Question) string { return string(q.Majority) })
	ofQuestions(&e, l, "quorum", e.strings, func(q Question) string { return string(q.Quorum) })
	ofQuestions(&e, l, "seats", e.ints, func(q Question) int { return q.Seats })
	return e
}

// ofQuestions writes a field of every question, if any of them uses it.
func ofQuestions[T comparable](e *encoder, l *Layout, name string, write func(...T), field func(Question) T) {
	var unused T
	if !slices.ContainsFunc(l.Questions, func(q Question) bool { return field(q) != unused }) {
		return
	}
	e.strings(name)
	for _, q := range l.Questions {
		write(field(q))
	}
}
