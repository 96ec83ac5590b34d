package election

import (
	"encoding/json"
	"errors"
	"iter"
	"math/bits"
	"strconv"
	"strings"
)

// QuestionSet is some of an election's questions. In Go they count from 0, and in JSON they are a list from 1.
type QuestionSet uint64

// FirstQuestions is the set of the first n questions.
func FirstQuestions(n int) QuestionSet { return 1<<n - 1 }

// Has reports whether the question is in the set.
func (s QuestionSet) Has(question int) bool { return question >= 0 && s>>question&1 != 0 }

// With is the set with one more question.
func (s QuestionSet) With(question int) QuestionSet { return s | 1<<question }

// Len is the number of questions in the set.
func (s QuestionSet) Len() int { return bits.OnesCount64(uint64(s)) }

// All yields the questions in rising order.
func (s QuestionSet) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := s; rest != 0 && yield(bits.TrailingZeros64(uint64(rest))); rest &= rest - 1 {
		}
	}
}

// Numbers lists the questions as people see them, from 1. It is never nil.
func (s QuestionSet) Numbers() []int {
	numbers := make([]int, 0, s.Len())
	for question := range s.All() {
		numbers = append(numbers, question+1)
	}
	return numbers
}

// String lists the questions as people see them, as in "1, 2, 5".
func (s QuestionSet) String() string {
	var numbers []string
	for _, number := range s.Numbers() {
		numbers = append(numbers, strconv.Itoa(number))
	}
	return strings.Join(numbers, ", ")
}

// before is the part of the set that comes before a question.
func (s QuestionSet) before(question int) QuestionSet { return s & FirstQuestions(question) }

// nth is the question that has n others before it.
func (s QuestionSet) nth(n int) int {
	for range n {
		s &= s - 1
	}
	return bits.TrailingZeros64(uint64(s))
}

// MarshalJSON writes the set's [QuestionSet.Numbers].
func (s QuestionSet) MarshalJSON() ([]byte, error) { return json.Marshal(s.Numbers()) }

// UnmarshalJSON reads a list of numbers.
func (s *QuestionSet) UnmarshalJSON(data []byte) error {
	var numbers []int
	if err := json.Unmarshal(data, &numbers); err != nil {
		return err
	}
	*s = 0
	for _, number := range numbers {
		if number < 1 || number > MaxQuestions {
			return errors.New("a question's number is out of range")
		}
		*s = s.With(number - 1)
	}
	return nil
}
