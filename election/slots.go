package election

import (
	"iter"
	"math"
	"sort"
)

// Slot is one question on one ballot: the unit that is voted once. Slots count from 0, by serial and then by question.
// A ballot has none for a question that it may not answer.
type Slot uint32

// NoSlot stands for a question that a ballot does not have. No election has so many slots.
const NoSlot Slot = math.MaxUint32

// Slots is the number of slots.
func (l *Layout) Slots() int {
	last := l.Class(l.ClassCount() - 1)
	return int(last.FirstSlot) + last.slots()
}

// Slot is this question on this ballot, or [NoSlot].
func (l *Layout) Slot(serial, question int) Slot {
	questions := l.ClassOf(serial).Questions
	if !questions.Has(question) {
		return NoSlot
	}
	return l.FirstSlot(serial) + Slot(questions.before(question).Len())
}

// FirstSlot is where a ballot's slots start. For the serial after the last, it is the number of slots.
func (l *Layout) FirstSlot(serial int) Slot {
	c := l.ClassOf(serial)
	return c.FirstSlot + Slot((serial-c.FirstSerial)*c.Questions.Len())
}

// SlotsOf yields each question of a ballot with its slot.
func (l *Layout) SlotsOf(serial int) iter.Seq2[int, Slot] {
	return func(yield func(int, Slot) bool) {
		slot := l.FirstSlot(serial)
		for question := range l.ClassOf(serial).Questions.All() {
			if !yield(question, slot) {
				return
			}
			slot++
		}
	}
}

// locate finds a slot's class, how many ballots of the class come before it, and its question.
func (l *Layout) locate(s Slot) (class, ballots, question int) {
	class = sort.Search(len(l.Classes)-1, func(i int) bool { return l.Classes[i+1].FirstSlot > s })
	c := l.Class(class)
	within, per := s-c.FirstSlot, Slot(c.Questions.Len())
	return class, int(within / per), c.Questions.nth(int(within % per))
}

// Serial is the ballot that holds the slot.
func (l *Layout) Serial(s Slot) int {
	class, ballots, _ := l.locate(s)
	return l.Class(class).FirstSerial + ballots
}

// QuestionIndex is the slot's place among the election's questions.
func (l *Layout) QuestionIndex(s Slot) int {
	_, _, question := l.locate(s)
	return question
}

// Question is what the slot asks.
func (l *Layout) Question(s Slot) Question { return l.Questions[l.QuestionIndex(s)] }

// Chunks is the number of chunks: runs of whole ballots that share a file.
func (l *Layout) Chunks() int { return (l.Ballots + l.ChunkBallots - 1) / l.ChunkBallots }

// ChunkOf is the chunk that holds the slot.
func (l *Layout) ChunkOf(s Slot) int { return (l.Serial(s) - 1) / l.ChunkBallots }

// ChunkSerials is the chunk's first serial, and the one after its last.
func (l *Layout) ChunkSerials(chunk int) (first, end int) {
	return chunk*l.ChunkBallots + 1, min((chunk+1)*l.ChunkBallots, l.Ballots) + 1
}

// ChunkSlots is the chunk's first slot, and the slot after its last.
func (l *Layout) ChunkSlots(chunk int) (first, end Slot) {
	from, to := l.ChunkSerials(chunk)
	return l.FirstSlot(from), l.FirstSlot(to)
}

// Size says how much room a slot of this question takes in some file or table.
type Size func(Question) int

// BallotSize adds up size over a set of questions.
func (l *Layout) BallotSize(questions QuestionSet, size Size) (sum int) {
	for question := range questions.All() {
		sum += size(l.Questions[question])
	}
	return sum
}

// LargestBallot is the most that size adds up to on any ballot.
func (l *Layout) LargestBallot(size Size) (most int) {
	var last QuestionSet
	for i := range l.ClassCount() {
		if questions := l.Class(i).Questions; questions != last {
			most, last = max(most, l.BallotSize(questions, size)), questions
		}
	}
	return most
}

// ChunkSize adds up size over the slots of a chunk.
func (l *Layout) ChunkSize(chunk int, size Size) (sum int64) {
	for serial, end := l.ChunkSerials(chunk); serial < end; {
		c := l.ClassOf(serial)
		next := min(c.EndSerial(), end)
		sum += int64(next-serial) * int64(l.BallotSize(c.Questions, size))
		serial = next
	}
	return sum
}

// A Ruler finds slots in a table that holds them all, end to end.
type Ruler struct {
	layout  *Layout
	sizes   []int   // by question
	ballots []int64 // by class: the size of one ballot
	starts  []int64 // by class, and then the end
}

// NewRuler measures a table in which each slot has this size.
func (l *Layout) NewRuler(size Size) *Ruler {
	r := &Ruler{layout: l, starts: []int64{0}}
	for _, q := range l.Questions {
		r.sizes = append(r.sizes, size(q))
	}
	for i := range l.ClassCount() {
		c := l.Class(i)
		ballot := int64(l.BallotSize(c.Questions, size))
		r.ballots, r.starts = append(r.ballots, ballot), append(r.starts, r.starts[i]+int64(c.Ballots)*ballot)
	}
	return r
}

// Span is where the slot starts, and its size. The slot after the last starts at [Ruler.Total].
func (r *Ruler) Span(s Slot) (start int64, size int) {
	class, ballots, question := r.layout.locate(s)
	start = r.starts[class] + int64(ballots)*r.ballots[class]
	for earlier := range r.layout.Class(class).Questions.before(question).All() {
		start += int64(r.sizes[earlier])
	}
	return start, r.sizes[question]
}

// Total is the size of the whole table.
func (r *Ruler) Total() int64 { return r.starts[len(r.starts)-1] }
