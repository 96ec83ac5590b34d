package main

import (
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ddemos/authority/ballots"
	"ddemos/authority/officer"
	"ddemos/internal/sys/exit"
)

// sparePatience is short, since a member is waiting, and so may be another of the officer's commands.
const sparePatience = time.Minute

// handoverFlags are the flags of the two commands that give out a spare.
type handoverFlags struct {
	actFlags
	opts   officer.Handover
	mail   ballots.MailOptions
	files  mailFiles
	asJSON bool
}

func (h *handoverFlags) add(cmd *cobra.Command, giveUp string) {
	h.actFlags.add(cmd)
	f := cmd.Flags()
	f.BoolVar(&h.opts.GiveUp, "give-up", false, giveUp)
	jsonFlag(cmd, &h.asJSON)
	f.StringVar(&h.opts.File, "out", "", "the PDF to write (default: mail it with --smtp, or else a new file here)")
	paperFlags(cmd, &h.opts.Print)
	linkOnlyFlag(cmd, &h.opts.Print.LinkOnly)
	languageFlag(cmd, &h.opts.Print.Language)
	f.StringVar(&h.mail.To, "to", "", "mail the spare to this address, and not to her own")
	mailFlags(cmd, &h.mail, &h.files, sparePatience)
}

func (h *handoverFlags) handover(cmd *cobra.Command) (officer.Handover, error) {
	h.opts.Approval, h.mail.Language, h.mail.LinkOnly = h.approval(cmd), h.opts.Print.Language, h.opts.Print.LinkOnly
	if strings.EqualFold(filepath.Ext(h.opts.File), ".html") && !cmd.Flags().Changed("format") {
		h.opts.Print.Format = "html"
	}
	if h.mail.Server.Address+h.mail.From+h.mail.To+h.mail.Server.User == "" {
		return h.opts, nil
	} else if h.mail.Server.Address == "" {
		return h.opts, exit.Usagef("to send mail, name the server with --smtp, like mail.example.org:587")
	}
	err := h.files.prepare(cmd, &h.mail)
	h.opts.Mail, h.mail.Progress = &h.mail, nil
	return h.opts, err
}

// report words what a member got. With --json the words go to standard error.
func (h *handoverFlags) report(cmd *cobra.Command, handed officer.Handed) error {
	if handed.Spare != 0 && !handed.Earlier {
		warnOfLinkOnly(cmd)
	}
	if !h.asJSON {
		wordHanded(cmd.OutOrStdout(), handed)
		return nil
	}
	wordHanded(cmd.ErrOrStderr(), handed)
	return printJSON(cmd, handed)
}

func wordHanded(w io.Writer, h officer.Handed) {
	say := linesTo(w)
	a := h.Act
	if h.Earlier {
		say("Serial %d was dealt with before, in act %d. Nothing has changed, and nothing was sent.", a.Ballot, a.Number)
	}
	if a.Voted != 0 {
		say("Serial %d already had a vote on %s, and that stands.", a.Ballot, officer.Questions(a.Voted))
	}
	if a.GivenUp != 0 {
		say("On serial %d, %s could not be cancelled, and was given up.", a.Ballot, officer.Questions(a.GivenUp))
	}
	if h.Spare == 0 {
		say("No question stays open for %s, so she gets no spare.", a.Who)
		return
	}
	say("%s has spare %d, for %s. It was %s.", a.Who, h.Spare, officer.Questions(h.Questions), h.Went)
	switch {
	case h.Earlier:
		say("If that is lost too, replace it with --serial %d.", h.Member.Serial)
	case a.Kind == officer.Add:
		say("The audit will show her vote as an excess. The ledger explains it, as act %d.", a.Number)
	case h.Told:
		say("A notice went to her address on the roll.")
	default:
		say("No notice was mailed. Tell her that her ballot was replaced, at her address or number on the roll.")
	}
	if h.File != "" && !h.Earlier {
		say("Whoever sees that file can vote with it. Delete it once she has it.")
	}
}

func officerReplaceCommand() *cobra.Command {
	var voter string
	var serial int
	var flags handoverFlags
	cmd := &cobra.Command{
		Use:   "replace DIR (--voter ID | --serial N)",
		Short: "Cancel a lost ballot, and give out a spare",
		Long: `Cancels each question of her ballot that has no vote yet, and gives her a spare for
just those. Votes already cast stand. With --smtp her address on the roll gets a notice.

If it stops, run it again: it goes on from the ledger. Once it has finished, the same
--serial changes nothing, while the same --voter replaces her spare in its turn.`,
		Example: "  ddemos officer replace out/officer --voter papad --out eleni.pdf",
		Args:    cobra.ExactArgs(1),
		RunE: withOfficer(func(cmd *cobra.Command, o *officer.Officer) error {
			opts, err := flags.handover(cmd)
			if err != nil {
				return err
			}
			if cmd.Flags().Changed("voter") {
				member, err := chooseMember(cmd, o, voter, flags.yes)
				if err != nil {
					return err
				}
				serial = member.Serial
			}
			handed, err := o.Replace(cmd.Context(), serial, opts)
			if err != nil {
				return err
			}
			return flags.report(cmd, handed)
		}),
	}
	cmd.Flags().StringVar(&voter, "voter", "", "her id, e-mail address or name; on a terminal a part of the name will do")
	cmd.Flags().IntVar(&serial, "serial", 0, "the serial of the lost ballot")
	cmd.MarkFlagsOneRequired("voter", "serial")
	cmd.MarkFlagsMutuallyExclusive("voter", "serial")
	flags.add(cmd, "take a question that cannot be cancelled as voted, and burn a spare that is unfit")
	return cmd
}

func officerAddCommand() *cobra.Command {
	var n officer.Newcomer
	var groups []string
	var flags handoverFlags
	cmd := &cobra.Command{
		Use:   "add DIR --name NAME",
		Short: "Give a spare to a member who was left off the roll",
		Long: `Gives her a spare with the questions of her groups, and with her weight. Someone on
the roll must have the same, since spares are made at set-up. The audit will show
her vote as an excess, which the ledger explains.`,
		Example: `  ddemos officer add out/officer --name "Ada Lee" --id 1042 --group Nurses --out ada.pdf`,
		Args:    cobra.ExactArgs(1),
		RunE: withOfficer(func(cmd *cobra.Command, o *officer.Officer) error {
			opts, err := flags.handover(cmd)
			if err != nil {
				return err
			}
			n.Groups, n.Address = strings.Join(groups, ";"), strings.ReplaceAll(n.Address, `\n`, "\n")
			handed, err := o.Add(cmd.Context(), n, opts)
			if err != nil {
				return err
			}
			return flags.report(cmd, handed)
		}),
	}
	f := cmd.Flags()
	f.StringVar(&n.Name, "name", "", "her name")
	f.StringVar(&n.ID, "id", "", "her id, such as a member's number")
	f.StringVar(&n.Email, "email", "", "her e-mail address")
	f.StringVar(&n.Phone, "phone", "", "her phone number")
	f.StringVar(&n.Address, "address", "", `her postal address, with \n between its lines`)
	f.StringArrayVar(&groups, "group", nil, "a group that she is in; may be repeated")
	f.StringVar((*string)(&n.Weight), "weight", "", "her weight, as the roll would give it")
	flags.add(cmd, "burn a spare that somebody has used, and take the next")
	return cmd
}
