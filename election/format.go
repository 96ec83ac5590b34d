package election

import (
	"slices"
	"time"
)

// The versions of election.json. A manifest has the lowest that can hold it. So an election that uses no extension is
// still read by the first release, and that release refuses all others by their number.
const (
	// ManifestFormat is the format of an election that uses no extension.
	ManifestFormat = 1
	// NewestFormat is the highest format that this release reads and writes.
	NewestFormat = 2
)

// format is the lowest format that holds the manifest.
func (m *Manifest) format() int {
	if len(m.extensions()) == 0 {
		return ManifestFormat
	}
	return NewestFormat
}

// extensions is what format 2 adds to the input of the fingerprint: the name and the value of each field that is in
// use, in the order of the names. Being listed here is also what makes a field raise the format.
func (m *Manifest) extensions() (e encoder) {
	l := &m.Layout
	if len(l.Classes) > 0 {
		e.strings("classes")
		e.ints(len(l.Classes))
		for _, c := range l.Classes {
			e.ints(c.FirstSerial, int(c.FirstSlot), c.Ballots, c.Spares, c.Weight, c.Questions.Len())
			e.ints(c.Questions.Numbers()...)
		}
	}
	if l.Codes == Short {
		e.strings("codes", string(Short)) // The fingerprint covers it already, but format 1 has no such value.
	}
	if l.Contact != "" {
		e.strings("contact", l.Contact)
	}
	ofQuestions(&e, l, "count", e.strings, func(q Question) string { return string(q.Count) })
	if l.HasGroups() {
		e.strings("groups")
		for _, q := range l.Questions {
			e.ints(len(q.Groups))
			e.strings(q.Groups...)
		}
	}
	if l.Links {
		e.strings("links")
		e.ints(1)
	}
	ofQuestions(&e, l, "majority", e.strings, func(q Question) string { return string(q.Majority) })
	if len(m.MixKey) > 0 {
		e.strings("mix_key")
		e.ints(len(m.MixKey))
		for _, p := range m.MixKey {
			e.raw(p[:])
		}
	}
	if l.Officer != nil {
		until := ""
		if l.Extensible() {
			until = l.Officer.ExtendUntil.Format(time.RFC3339)
		}
		e.strings("officer", until)
	}
	if keys := m.OfficerKeys; keys != (OfficerKeys{}) {
		e.strings("officer_keys")
		e.raw(keys.Signing[:], keys.TLS[:])
	}
	ofQuestions(&e, l, "quorum", e.strings, func(q Question) string { return string(q.Quorum) })
	ofQuestions(&e, l, "ranks", e.ints, func(q Question) int { return q.Ranks })
	ofQuestions(&e, l, "seats", e.ints, func(q Question) int { return q.Seats })
	ofQuestions(&e, l, "tally", e.strings, func(q Question) string { return string(q.Tally) })
	if l.WeightDecimals != 0 {
		e.strings("weight_decimals")
		e.ints(l.WeightDecimals)
	}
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
