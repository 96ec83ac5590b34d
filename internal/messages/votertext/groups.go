package votertext

import (
	"strings"

	"ddemos/election"
	"ddemos/internal/messages"
)

// This file is about ballots that do not all show the same questions.

// maxGroupQuestions is how many questions for groups a first screen shows. More would bury the voter's own.
const maxGroupQuestions = 3

// Folded is the questions that a first screen leaves to a list which the voter may ask for: none, or all that are for
// groups. Her first code tells which of them are hers.
func (e *Election) Folded() (folded election.QuestionSet) {
	for i, q := range e.manifest.Questions {
		if len(q.Groups) > 0 {
			folded = folded.With(i)
		}
	}
	if folded.Len() <= maxGroupQuestions {
		return 0
	}
	return folded
}

// Groups says whom a question is for. For a question that is open to everyone it is "".
func Groups(l *messages.Language, q election.Question) string {
	if len(q.Groups) == 0 {
		return ""
	}
	return l.Text("vote.groups", "groups", messages.ForTerminal(strings.Join(q.Groups, ", ")))
}

// MayBeReplacement reports whether a ballot may show only some of its class's questions. The officer
// cancels the others before she gives out a spare, and a gateway does not know which they are.
func (e *Election) MayBeReplacement(serial int) bool {
	return e.manifest.Cancels() && e.manifest.IsSpare(serial)
}
