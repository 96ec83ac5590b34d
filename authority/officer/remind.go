package officer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"ddemos/authority/ballots"
	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/sys/exit"
)

// remindLockFile keeps two rounds apart. A round can take hours, so it must not hold the folder's own lock.
const remindLockFile = "remind.lock"

// Reminder says how to remind.
type Reminder struct {
	Approval
	Mail ballots.MailOptions
	// Again starts a new round even if the last one is unfinished.
	Again bool
}

// Remind mails the members who have not voted. One round is one act, and is finished when no message is left to try.
// A call goes on with an unfinished round, and otherwise starts a new one. The counts are good even with an error.
func (o *Officer) Remind(ctx context.Context, opts Reminder) (counts ballots.Mailed, err error) {
	r := &round{Officer: o, Reminder: opts, lock: flock.New(o.node.Path(remindLockFile))}
	defer r.lock.Close()
	if r.post, err = ballots.NewPost(o.Manifest, opts.Mail); err != nil {
		return counts, err
	}
	if err := r.post.CheckReminder(); err != nil {
		return counts, err
	}
	if opts.Mail.DryRun {
		r.Approval = Approval{}
	} else if err := r.post.Check(ctx); err != nil {
		return counts, err
	}
	if err := o.perform(ctx, r.Approval, r); err != nil || r.number == 0 {
		return counts, err
	}
	counts, err = r.post.Remind(ctx, r.missing, r.closes, o.node.Path(fmt.Sprintf("reminded-%d.log", r.number)))
	if err == nil && counts.Failed > 0 {
		err = fmt.Errorf("%d failed", counts.Failed)
	}
	if err != nil {
		return counts, fmt.Errorf("%w\nRun the same command again, and it mails only those whom this round has not "+
			"reached. To start a new round, add --again", err)
	} else if opts.Mail.DryRun {
		return counts, nil
	}
	note := fmt.Sprintf("all who had not voted were mailed, except %d with no address", counts.NoAddress)
	return counts, o.locked(ctx, func(l *ledger) error { return l.write(entry{Act: r.number, Event: done, Note: note}) })
}

type round struct {
	*Officer
	Reminder
	post *ballots.Post
	lock *flock.Flock

	missing    []ballotfile.Recipient
	closes     time.Time
	unfinished *Act
	// number is the round's act. It stays 0 if there is nobody to remind.
	number int
}

func (r *round) prepare(ctx context.Context, l *ledger) (warning string, err error) {
	cores := r.newPoll()
	if r.closes, err = cores.whileOpen(ctx, l.book); err != nil {
		return "", err
	}
	votes, err := cores.allVotes(ctx)
	if err != nil {
		return "", err
	}
	r.missing, r.unfinished = nil, nil
	mailable := 0
	err = l.eachVoter(votes, func(to ballotfile.Recipient, voted election.QuestionSet) {
		if voted == 0 {
			r.missing = append(r.missing, to)
			mailable += min(len(to.Email), 1)
		}
	})
	if err != nil || len(r.missing) == 0 {
		return "", err
	} else if mailable == 0 {
		return "", exit.Usagef("none of the %d who have not voted has an e-mail address; "+
			"list them with: ddemos officer turnout --missing", len(r.missing))
	}
	warning = fmt.Sprintf("This mails a reminder to the %d who have not voted and have an address. "+
		"Mail cannot be called back.", mailable)
	for _, a := range slices.Backward(l.acts) {
		if a.Kind == Remind && !a.Finished && !r.Again {
			r.unfinished = a
			return warning + "\nIt leaves out those whom the unfinished round of " + r.When(a.Time) + " has reached.", nil
		} else if a.Kind == Remind {
			return warning + "\nThe last round was on " + r.When(a.Time) + ".", nil
		}
	}
	return warning, nil
}

// do only begins the round.
func (r *round) do(_ context.Context, l *ledger, reason string) error {
	if r.number = len(l.acts) + 1; r.unfinished != nil {
		r.number = r.unfinished.Number
		r.say("Going on with the round of %s. To start a new one, add --again.", r.When(r.unfinished.Time))
	}
	if r.Mail.DryRun {
		return nil
	}
	if held, err := r.lock.TryLock(); err != nil {
		return fmt.Errorf("locking %s: %w", r.lock.Path(), err)
	} else if !held {
		return errors.New("another run is mailing reminders already; wait for it to end, or stop it")
	}
	_, err := l.begin(r.unfinished, entry{Event: Remind}, reason)
	return err
}
