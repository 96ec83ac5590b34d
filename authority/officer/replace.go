package officer

import (
	"context"
	"errors"
	"fmt"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/sys/exit"
)

// Replace cancels a ballot, and gives its holder a spare for the questions on which she had not voted.
//
//  1. It writes the voter, the ballot and a spare of her class to the ledger.
//  2. It cancels each question that is open on the ballot, and writes which were cancelled and which were voted.
//  3. If none was cancelled, the spare goes back. Otherwise it cancels the spare's other questions.
//  4. Only then does the spare leave the folder, so she never has two votes on a question.
//
// Called again for the same serial, it finishes what is unfinished, and otherwise only tells what was done.
func (o *Officer) Replace(ctx context.Context, serial int, opts Handover) (Handed, error) {
	if !o.Manifest.Cancels() {
		return Handed{}, errors.New("this election runs in IC mode, where no ballot can be cancelled; " +
			`if the authority still has the ballots, send hers again with "ddemos ballots"`)
	}
	h, err := o.newHandout(opts)
	if err != nil {
		return Handed{}, err
	}
	err = o.perform(ctx, opts.Approval, &replacement{h, serial})
	return h.outcome(), err
}

type replacement struct {
	*handout
	serial int
}

func (r *replacement) prepare(ctx context.Context, l *ledger) (warning string, err error) {
	if r.to, err = l.holder(r.serial); err != nil {
		return "", err
	}
	r.member, r.act = l.member(r.to), l.replaced[r.serial]
	if r.act != nil {
		return r.prepareToResume(ctx, l)
	}
	cores := r.newPoll()
	if r.closes, err = cores.whileOpen(ctx, l.book); err != nil {
		return "", err
	}
	if len(r.canceller.usable) == 0 {
		return "", exit.Usagef("no gateway has a web address, which a cancellation needs; " +
			"add one to the network in the folder's election.json")
	}
	// Another copy of the folder may have replaced this ballot. Its receipts would be right here too.
	open := l.open(r.serial)
	voted, cancelled := cores.ballot(ctx, r.serial)
	if cancelled&open != 0 {
		return "", fmt.Errorf("the cores show serial %d as cancelled, and this ledger does not, so another copy of the "+
			"officer's folder has been used; work only in the latest copy, or she could have two votes", r.serial)
	}
	if err := cores.quorum("answered"); err != nil {
		return "", err
	}
	if err := r.pick(ctx, l, r.Manifest.ClassIndex(r.serial), open); err != nil {
		return "", err
	}
	warning = fmt.Sprintf("This cancels the ballot of %s.\nThat cannot be undone: the ballot stops working, "+
		"even if she finds it. Votes already cast on it stand.\n", r.member)
	if open&^voted == 0 {
		return warning + "It shows a vote on every question, so she will get no spare.", nil
	}
	return warning + fmt.Sprintf("She gets a spare for %s, to be %s.\nVoting closes on %s.",
		Questions(open&^voted), r.route(), r.When(r.closes)), nil
}

func (r *replacement) do(ctx context.Context, l *ledger, reason string) (err error) {
	first := entry{Event: Replace, Voter: r.member.Number, Who: r.member.Who(), Ballot: r.serial, Spare: r.spare}
	if r.act, err = l.begin(r.act, first, reason); err != nil {
		return err
	}
	if err := r.cancelBallot(ctx, l); err != nil {
		return err
	}
	if r.act.Questions == 0 {
		return l.write(entry{Act: r.act.Number, Event: done, Note: "no question stays open, so the spare went back"})
	}
	if err := r.give(ctx, l); err != nil {
		return err
	}
	return l.write(entry{Act: r.act.Number, Event: done, Note: r.notify(ctx)})
}

// cancelBallot is step 2. It writes whatever it has decided, even if it must then stop.
func (r *replacement) cancelBallot(ctx context.Context, l *ledger) error {
	a := r.act
	e := entry{Act: a.Number, Event: decided}
	e.Cancelled, e.Voted = r.canceller.cancel(ctx, a.Ballot, a.Undecided)
	if r.GiveUp && ctx.Err() == nil {
		e.GivenUp = a.Undecided &^ e.Cancelled &^ e.Voted
	}
	if e.Cancelled|e.Voted|e.GivenUp != 0 {
		if err := l.write(e); err != nil {
			return err
		}
	}
	if a.Undecided == 0 {
		return nil
	} else if ctx.Err() != nil {
		return errors.New("interrupted, and her ballot may be cancelled already; run the same command again")
	}
	return exit.NotYetf("%s of serial %d: possibly locked. "+
		"No gateway gave the right receipt, and the cores show no vote:%s\n"+
		"No spare has left. Run the same command again, which goes on from here. If that fails while the gateways and "+
		"cores are well, add --give-up: she then gets no new vote there", Questions(a.Undecided), a.Ballot,
		r.canceller.answers())
}

// notify tells the voter, at her address on the roll, since it may be someone else who asked for the spare. It gives
// the ledger's note. A failure loses nothing: the officer is asked to tell her.
func (r *replacement) notify(ctx context.Context) string {
	if r.post != nil && r.to.Email != "" {
		err := r.post.SendNotice(ctx, r.to, r.act.Questions)
		if r.told = err == nil; r.told {
			return "she was told, at her address on the roll"
		}
		r.say("warning: the notice to her was not sent: %s", messages.ForTerminal(err.Error()))
	}
	return "no notice was mailed, and the officer was asked to tell her"
}

// Questions names a set of questions in a sentence, as in "questions 1, 3".
func Questions(set election.QuestionSet) string {
	if set.Len() == 1 {
		return "question " + set.String()
	}
	return "questions " + set.String()
}
