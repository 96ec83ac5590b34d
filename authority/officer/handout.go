package officer

import (
	"context"
	"fmt"
	"time"

	"ddemos/authority/ballots"
	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/sys/exit"
)

// Handover says how a spare reaches its voter.
type Handover struct {
	Approval
	// File is where to write the spare. Without it the spare is mailed or, without Mail too, gets a new file in the
	// working directory.
	File  string
	Print ballots.PrintOptions
	// Mail, unless it is nil, also sends the notice of a replacement.
	Mail *ballots.MailOptions
	// GiveUp takes a question that cannot be cancelled as voted, and burns a spare that is unfit to leave.
	GiveUp bool
}

// Handed is what a voter got. Spare is 0 if no question stayed open for her.
type Handed struct {
	Spare     int                  `json:"spare"`
	Questions election.QuestionSet `json:"questions"`

	Act    Act    `json:"-"`
	Member Member `json:"-"`
	// Went says where the spare went, as in "written to FILE". File is that path, unless it was mailed.
	Went, File string `json:"-"`
	// Earlier means that an earlier call did it all. Told means that this one mailed her a notice.
	Earlier, Told bool `json:"-"`
}

// A handout is what replacing and adding have in common: getting a spare to one voter.
type handout struct {
	*Officer
	Handover
	post      *ballots.Post
	canceller *canceller

	// Preparing sets these. The act is nil until it has begun.
	to      ballotfile.Recipient
	member  Member
	act     *Act
	spare   int
	closes  time.Time
	earlier bool

	mailChecked, told bool
}

func (o *Officer) newHandout(opts Handover) (h *handout, err error) {
	if err := ballots.CheckLinkOnly(o.Manifest, opts.Print.LinkOnly); err != nil {
		return nil, err
	}
	h = &handout{Officer: o, Handover: opts, canceller: o.newCanceller()}
	if opts.Mail == nil {
		return h, nil
	}
	if opts.File != "" && opts.Mail.To != "" {
		return nil, exit.Usagef("--out and --to both say where the spare goes; give one of them")
	}
	h.post, err = ballots.NewPost(o.Manifest, *opts.Mail)
	return h, err
}

func (h *handout) outcome() Handed {
	if h.act == nil || !h.act.Finished {
		return Handed{}
	}
	handed := Handed{Spare: h.act.Spare, Questions: h.act.Questions, Act: *h.act, Member: h.member,
		Earlier: h.earlier, Told: h.told}
	if exits := h.act.exits; len(exits) > 0 {
		handed.Went, handed.File = exits[len(exits)-1].Note, exits[len(exits)-1].File
	}
	return handed
}

// pick finds a spare for a new act, and checks that it could be delivered.
func (h *handout) pick(ctx context.Context, l *ledger, class int, questions election.QuestionSet) (err error) {
	if h.spare, err = h.freeSpare(l, class); err != nil {
		return err
	}
	return h.checkDelivery(ctx, questions)
}

// prepareToResume is prepare for an act that the ledger has. Such an act can be finished even after the close.
func (h *handout) prepareToResume(ctx context.Context, l *ledger) (warning string, err error) {
	a := h.act
	if h.spare, h.earlier = a.Spare, a.Finished; a.Finished {
		return "", nil
	}
	warning = fmt.Sprintf("This finishes act %d, for %s.", a.Number, messages.ForTerminal(a.Who))
	if questions := a.Questions | a.Undecided; !a.Given && questions != 0 {
		if h.closes, err = h.newPoll().closes(ctx, l.book); err != nil {
			h.say("warning: %v", err)
		}
		if err := h.checkDelivery(ctx, questions); err != nil {
			return "", err
		}
		warning += fmt.Sprintf(" Her spare is to be %s, and cannot be called back.", h.route())
	}
	if h.GiveUp && !a.Left {
		warning += "\nWith --give-up she loses for good any question that cannot be cancelled now, " +
			"and a spare that is unfit is burnt."
	}
	return warning, nil
}

func (h *handout) mails() bool { return h.post != nil && h.File == "" }

// route says where the spare goes, once checkDelivery has passed.
func (h *handout) route() string {
	switch {
	case !h.mails():
		path, _, _ := h.target()
		return "written to " + path
	case h.Mail.To != "":
		return "mailed to " + h.post.Destination(h.to)
	}
	return "mailed to her own address"
}

func (h *handout) read(questions election.QuestionSet) (ballots.Spare, error) {
	s := ballots.Spare{To: h.to, Questions: questions, Closes: h.closes, Replaces: h.act != nil && h.act.Kind == Replace}
	s.To.Serial = h.spare
	var err error
	s.Ballot, err = codesfile.ReadSpare(h.node.Dir, h.Manifest, h.spare)
	return s, err
}

// checkDelivery does all of the delivery that it can without letting the spare out.
func (h *handout) checkDelivery(ctx context.Context, questions election.QuestionSet) error {
	s, err := h.read(questions)
	switch {
	case err != nil:
		return err
	case !h.mails():
		s.Replaces = true // This one has the more letters to find in the fonts.
		if _, err = s.Print(h.Manifest, h.Print); err == nil {
			err = h.checkTarget()
		}
	case h.post.Destination(h.to) == "":
		err = exit.Usagef("%s has no e-mail address; give one with --to, or write a PDF with --out",
			messages.ForTerminal(h.member.Who()))
	}
	if err == nil && h.post != nil && !h.mailChecked {
		h.mailChecked, err = true, h.post.Check(ctx)
	}
	return err
}

// give is steps 3 and 4: it makes the spare fit to leave, delivers it, and erases it. Once the ledger says that a
// spare may have left, it is this one that each later run delivers.
func (h *handout) give(ctx context.Context, l *ledger) error {
	a := h.act
	if !a.Left {
		if err := h.makeFit(ctx, l); err != nil {
			return err
		}
	}
	if !a.Given {
		if err := h.deliver(ctx, l); err != nil {
			return fmt.Errorf("%w\nSpare %d is kept for her. Run the command again, with another --out or --to if need be",
				err, a.Spare)
		}
		if err := l.write(entry{Act: a.Number, Event: given}); err != nil {
			return err
		}
	}
	return h.eraseSpent(ctx, l)
}

// deliver writes where the spare is going before it goes, so that no crash can hide that.
func (h *handout) deliver(ctx context.Context, l *ledger) error {
	s, err := h.read(h.act.Questions)
	if err == nil {
		err = h.eraseDrafts()
	}
	if err != nil {
		return err
	}
	e := entry{Act: h.act.Number, Event: leaving, Note: h.route()}
	if !h.mails() {
		return h.writeFile(l, e, s)
	}
	if err := l.write(e); err != nil {
		return err
	}
	return h.post.SendSpare(ctx, s)
}
