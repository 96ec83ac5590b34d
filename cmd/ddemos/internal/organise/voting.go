package organise

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"ddemos/authority/officer"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/cmd/ddemos/internal/status"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/durable"
)

const votingName = "voting"

// remindersSlot is apart from the step's, since a round takes long and a member who has lost her ballot cannot wait.
const remindersSlot = "reminders"

var votingStep = step{name: votingName, needs: afterSetup, show: showVoting, done: votingOver,
	actions: map[string]action{"replace": replaceBallot, "add": addMember, "remind": remind, "extend": extend,
		"mail": (*request).saveMailSettings, "stop": stopJob}}

func votingOver(r *request) bool {
	report := r.askStatus().Value
	return r.declared() || report != nil && report.VotingOver()
}

type votingView struct {
	Manifest    *election.Manifest
	Status      *status.Report
	Hours       string
	Over, Trial bool
	// Here means that the officer's folder is on this machine. Without it there is nothing more to show.
	Here      bool
	Turnout   *officer.Turnout
	Chart     *chart
	Silent    *problem
	Mail      mailView
	Reminders jobView

	Sought  string
	Found   officer.Found
	Unfound *problem
	Latest  string
	Ledger  *officer.Account
}

// way is the part of a form that says how a spare is to reach its member.
type way struct {
	Form string
	// Mail means that it can be mailed, and Mailed that this is the likely choice.
	Mail, Mailed bool
}

// WayFor is for the member with this number and address. A newcomer has the number 0.
func (v votingView) WayFor(number int, email string) way {
	return way{fmt.Sprint("member-", number), v.Mail.Ready, v.Mail.Ready && (number == 0 || email != "")}
}

// withOfficer opens the officer's folder for one piece of work. Her warnings go to notes, which may be nil.
func withOfficer[T any](s *Server, notes io.Writer, use func(*officer.Officer) (T, error)) (result T, err error) {
	o, err := officer.Open(s.out(), notes)
	if err != nil {
		return result, err
	}
	defer o.Close()
	return use(o)
}

func (s *Server) hasOfficer() bool { return s.folder.Has(folder.Out, nodedir.Officer.Name(0)) }

func showVoting(r *request, p *page) {
	m := r.manifest
	v := &votingView{Manifest: m, Status: r.askStatus().Value, Over: votingOver(r), Trial: r.inTrial(m),
		Mail: r.mailView(), Reminders: r.showJob(remindersSlot),
		Latest: r.words.Time(m.LatestClose(), m.Location()), Sought: strings.TrimSpace(r.Request.URL.Query().Get("sought"))}
	closes := m.Closes
	if v.Status != nil {
		closes = cmp.Or(v.Status.Closes, closes)
	}
	p.Voting, v.Hours = v, r.words.Hours(m.Opens, closes, m.Location())
	p.Commands = []string{"ddemos status out/election.json"}
	if v.Here = r.hasOfficer(); !v.Here {
		return
	}
	p.Commands = append(p.Commands, "ddemos officer turnout out", "ddemos officer ledger out", "ddemos officer --help")
	if !v.Over && time.Now().After(m.Opens) {
		turnout := r.askTurnout(m, 5*time.Second)
		v.Turnout, v.Silent = turnout.Value, r.explain(turnout.Err)
	}
	v.Chart = r.chart(v.Turnout, closes)
	_, err := withOfficer(r.Server, nil, func(o *officer.Officer) (_ bool, err error) {
		if v.Sought != "" {
			v.Found, err = o.Find(v.Sought)
			v.Unfound = r.explain(err)
		}
		v.Ledger, err = o.Ledger()
		return true, err
	})
	v.Silent = cmp.Or(r.explain(err), v.Silent)
}

// officersAct has the officer's own functions put their question, with their warning, and then does the act as a job.
// They ask only once they have found the act possible, and before they change anything.
func (r *request) officersAct(button, title string,
	act func(context.Context, *officer.Officer, officer.Approval, io.Writer) (string, error)) error {
	run := func(ctx context.Context, a officer.Approval, notes io.Writer) (string, error) {
		return withOfficer(r.Server, notes, func(o *officer.Officer) (string, error) { return act(ctx, o, a, notes) })
	}
	if r.jobOf(r.slot).Running() {
		return r.refuse("busy")
	}
	if reason := r.typed("reason"); r.confirmed && reason != "" {
		return r.start(title, func(ctx context.Context, j *job) (string, error) {
			defer r.status.forget()
			return run(ctx, officer.Approval{Reason: reason}, j)
		})
	}
	outcome, err := run(r.Context(), officer.Approval{Ask: func(warning string) (string, error) {
		return "", &question{Warnings: strings.Split(r.reword(warning), "\n"), Button: r.text(button), Reason: true}
	}}, io.Discard)
	if err != nil {
		return err
	}
	// There was nothing to do, and so nothing to ask.
	return r.start(title, func(context.Context, *job) (string, error) { return outcome, nil })
}

// handover says how a spare is to reach its member: by mail, or as a file.
func (r *request) handover() (h officer.Handover, err error) {
	h.GiveUp = r.typed("give_up") != ""
	mail, unready := r.mailOptions()
	if mail.Patience = time.Minute; r.typed("way") == "mail" {
		mail.To, h.Mail = r.typed("to"), &mail
		return h, unready
	} else if unready == nil {
		h.Mail = &mail // for the notice to her address on the roll
	}
	h.File = r.folder.Unused(folder.Spares, "spare-%d.pdf")
	return h, durable.MkdirAll(r.folder.Path(folder.Spares), 0o700)
}

func replaceBallot(r *request) error {
	serial, _ := strconv.Atoi(r.typed("serial"))
	h, err := r.handover()
	if err != nil {
		return err
	}
	return r.officersAct("voting.replace_yes", "voting.replacing",
		func(ctx context.Context, o *officer.Officer, a officer.Approval, _ io.Writer) (string, error) {
			h.Approval = a
			handed, err := o.Replace(ctx, serial, h)
			return r.wordHanded(handed), err
		})
}

func addMember(r *request) error {
	var n officer.Newcomer
	h, err := r.handover()
	if err := cmp.Or(err, decode(r, &n)); err != nil {
		return err
	}
	n.Address = unixLines.Replace(n.Address)
	return r.officersAct("voting.add_yes", "voting.adding",
		func(ctx context.Context, o *officer.Officer, a officer.Approval, _ io.Writer) (string, error) {
			h.Approval = a
			handed, err := o.Add(ctx, n, h)
			return r.wordHanded(handed), err
		})
}

func (r *request) wordHanded(h officer.Handed) string {
	switch {
	case !h.Act.Finished:
		return ""
	case h.Earlier:
		return r.text("voting.earlier", "who", h.Act.Who)
	case h.Spare == 0:
		return r.text("voting.no_spare", "who", h.Act.Who)
	}
	lines := []string{r.text("voting.spare_mailed", "who", h.Act.Who, "questions", h.Questions)}
	if h.File != "" {
		lines[0] = r.text("voting.spare_written", "who", h.Act.Who, "questions", h.Questions, "file", h.File)
	}
	if h.Act.Voted != 0 {
		lines = append(lines, r.text("voting.stands", "questions", h.Act.Voted))
	}
	if h.Act.GivenUp != 0 {
		lines = append(lines, r.text("voting.given_up", "questions", h.Act.GivenUp))
	}
	if h.Act.Kind == officer.Replace && !h.Told {
		lines = append(lines, r.text("voting.tell_her"))
	}
	return strings.Join(lines, "\n")
}

func remind(r *request) error {
	mail, err := r.mailOptions()
	if err != nil {
		return err
	}
	mail.Greeting = "" // It was written for the ballots.
	again := r.typed("again") != ""
	r.slot = remindersSlot
	return r.officersAct("voting.remind_yes", "voting.reminding",
		func(ctx context.Context, o *officer.Officer, a officer.Approval, notes io.Writer) (string, error) {
			mail.Report, mail.Progress = notes, notes
			n, err := o.Remind(ctx, officer.Reminder{Approval: a, Mail: mail, Again: again})
			return r.text("voting.reminded", "count", n.Sent), err
		})
}

func extend(r *request) error {
	to := r.typed("closes")
	return r.officersAct("voting.extend_yes", "voting.extending",
		func(ctx context.Context, o *officer.Officer, a officer.Approval, notes io.Writer) (string, error) {
			extended, err := o.Extend(ctx, to, a)
			if err != nil {
				return "", err
			}
			for _, lapse := range extended.Others {
				fmt.Fprintln(notes, "no acknowledgement from", lapse)
			}
			return r.text("voting.extended", "time", r.words.Time(extended.Closes, o.Manifest.Location())), nil
		})
}
