package recordtest

import "ddemos/election"

// Hospital is an election with groups, decimal weights and an officer. Question 1 is for nurses only. Its first chunk
// is the smallest, and each class lies in two chunks.
//
//	class  questions  weight  voters   spare
//	1      2          1.5     1, 2, 3  4
//	2      1, 2       0.25    5, 6     7
//	3      1, 2       3       8, 9     10
func Hospital() Options {
	nurses, everyone := Question(3, 1, 2), Question(2, 0, 1)
	nurses.Groups, everyone.Quorum = []string{"Nurses"}, "9"
	both, second := election.FirstQuestions(2), election.QuestionSet(0).With(1)
	return Options{Questions: []election.Question{nurses, everyone}, ChunkBallots: 3, Trustees: 3, Officer: true,
		Edit: func(l *election.Layout) { l.WeightDecimals = 2 },
		Classes: []election.Class{
			{Ballots: 4, Spares: 1, Weight: 150, Questions: second},
			{Ballots: 3, Spares: 1, Weight: 25, Questions: both},
			{Ballots: 3, Spares: 1, Weight: 300, Questions: both},
		}}
}

// VoteInHospital casts the votes of a [Hospital]. Ballot 9 abstains. On question 2, class 3 has an excess of one
// ballot, which the lack of one in class 1 must not hide.
//
//	question  cast  totals        blank  cancelled  spares cast
//	1         3     0.25, 3, 0.5  3.25   1          1
//	2         5     3, 6          0.25   2          2
func (e *Election) VoteInHospital() {
	const A, B = election.A, election.B
	e.Vote(1, 1, A, 2)
	e.Vote(5, 0, A, 1, 3)
	e.Vote(5, 1, B)
	e.Vote(8, 0, A, 2)
	e.Vote(8, 1, A, 1)
	// Two voters of class 1 lose their ballots, and one votes with a spare.
	e.Cancel(2, 1)
	e.Cancel(3, 1)
	e.Vote(4, 1, B, 2)
	// A nurse gets a spare for question 1 alone.
	e.Cancel(6, 0)
	e.Cancel(7, 1)
	e.Vote(7, 0, B, 3)
	// A member who was left off the roll gets the last spare.
	e.Vote(10, 1, B, 2)
}
