package trustee

import (
	"fmt"

	"ddemos/election"
)

// A Problem is an error that says in plain words what went wrong and what to do.
type Problem struct {
	// Advice is for the trustee, and Cause for whoever helps her.
	Advice string
	Cause  error
}

func (p *Problem) Error() string { return fmt.Sprintf("%s\nDetails: %v", p.Advice, p.Cause) }

func (p *Problem) Unwrap() error { return p.Cause }

func damagedFolder(cause error) error {
	return &Problem{"your trustee files are damaged or incomplete. " +
		"Use your backup copy; if you have none, ask the organiser at once.", cause}
}

func cannotWrite(cause error) error {
	return &Problem{"your work could not be saved, so nothing was sent. " +
		"Make sure that this device has free space and that your folder is not read-only, then try again.", cause}
}

func damagedMemory(cause error) error {
	return &Problem{"nothing was sent, because it is no longer known which vote set you answered for. " +
		"Do not delete anything to get past this: answering for two vote sets would reveal votes. " +
		"Tell the organiser, who can see whether your answer has arrived or the other trustees are enough.",
		fmt.Errorf("%w: %w", ErrMemoryDamaged, cause)}
}

func otherVoteSet(answered, shown election.Digest) error {
	return &Problem{"refused: you are being shown a second vote set, and answering for it would reveal votes. " +
		"Nothing was sent. This never happens in an honest election. " +
		"Do not try another copy or device; tell the organiser and the other trustees at once.",
		fmt.Errorf("%w\n  answered  %s\n  shown now %s", ErrOtherVoteSet, answered.Grouped(), shown.Grouped())}
}
