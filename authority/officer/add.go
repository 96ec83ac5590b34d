package officer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/mail"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/internal/mailaddr"
	"ddemos/authority/roll"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/visible"
)

// A Newcomer is a member who was left off the roll. The fields are those of [roll.Voter].
type Newcomer struct {
	ID      string           `json:"id,omitzero"`
	Name    string           `json:"name,omitzero"`
	Email   string           `json:"email,omitzero"`
	Phone   string           `json:"phone,omitzero"`
	Address string           `json:"address,omitzero"`
	Groups  string           `json:"groups,omitzero"`
	Weight  election.Decimal `json:"weight,omitzero"`
}

func (n Newcomer) voter() roll.Voter {
	return roll.Voter{ID: n.ID, Name: n.Name, Email: n.Email, Phone: n.Phone, Address: n.Address, Groups: n.Groups,
		Weight: n.Weight}
}

// tidy checks each detail, and spells it as the roll would.
func (n *Newcomer) tidy() error {
	for _, detail := range []struct {
		flag, separator string
		text            *string
	}{{"--id", "\n", &n.ID}, {"--name", "\n", &n.Name}, {"--email", "\n", &n.Email}, {"--phone", "\n", &n.Phone},
		{"--address", "\n", &n.Address}, {"--group", ";", &n.Groups}, {"--weight", "\n", (*string)(&n.Weight)}} {
		if err := checkLength(detail.flag, *detail.text); err != nil {
			return err
		}
		var parts []string
		for part := range strings.SplitSeq(norm.NFC.String(*detail.text), detail.separator) {
			part = strings.Join(strings.Fields(part), " ")
			if !utf8.ValidString(part) || strings.ContainsFunc(part, unicode.IsControl) {
				return exit.Usagef("%s holds a control character, or is not UTF-8; type it again", detail.flag)
			} else if visible.Text(part) != "" {
				parts = append(parts, part)
			}
		}
		if *detail.text = strings.Join(parts, detail.separator); detail.flag != "--address" {
			*detail.text = strings.ReplaceAll(*detail.text, "\n", " ")
		}
	}
	if a, err := mail.ParseAddress(n.Email); n.Email != "" && (err != nil || a.Address != n.Email) {
		return exit.Usagef("--email %q is not an e-mail address; write it like ada@example.org", n.Email)
	}
	if n.ID+n.Name+n.Email+n.Phone == "" {
		return exit.Usagef("say who she is, with --name, --id, --email or --phone")
	}
	return nil
}

// mayBe reports whether the newcomer could be this voter. Where both have an id, that decides. Otherwise two names do,
// since a household may share a mailbox and a phone.
func (n Newcomer) mayBe(v roll.Voter) bool {
	switch {
	case n.ID != "" && v.ID != "":
		return visible.Text(n.ID) == visible.Text(v.ID)
	case n.Name != "" && v.Name != "":
		return slices.Equal(nameKey(n.Name), nameKey(v.Name))
	}
	return n.Email != "" && mailaddr.Key(n.Email) == mailaddr.Key(v.Email) ||
		n.Phone != "" && slices.Equal(election.Digits(n.Phone), election.Digits(v.Phone))
}

// nameKey is equal for "Zoë Lee" and "LEE, Zoe".
func nameKey(name string) []string { return slices.Sorted(strings.FieldsSeq(fold(name))) }

// class is the index of the newcomer's class.
func (n Newcomer) class(m *election.Manifest) (int, error) {
	if m.Weighted() && n.Weight == "" {
		return 0, exit.Usagef("votes in this election are weighted; give hers with --weight")
	}
	weight, err := cmp.Or(n.Weight, "1").Scale(m.WeightDecimals)
	if err != nil {
		return 0, exit.Usagef("--weight: %w", err)
	}
	questions := m.OpenTo(n.voter().GroupNames())
	class, found := m.FindClass(questions, weight)
	if !found {
		return 0, exit.Usagef("nobody on the roll has the questions %v with weight %s, so no spare has them either; "+
			"check --group and --weight", questions.Numbers(), m.ShowWeight(weight))
	}
	return class, nil
}

// Add gives a spare to a member who was left off the roll. It cancels nothing, so it works in IC mode and before the
// opening, and the audit shows her vote as an excess. Called again for her, it finishes what is unfinished.
func (o *Officer) Add(ctx context.Context, n Newcomer, opts Handover) (Handed, error) {
	if err := n.tidy(); err != nil {
		return Handed{}, err
	}
	h, err := o.newHandout(opts)
	if err != nil {
		return Handed{}, err
	}
	err = o.perform(ctx, opts.Approval, &addition{handout: h, newcomer: n})
	return h.outcome(), err
}

type addition struct {
	*handout
	newcomer Newcomer
	// household is a warning, if somebody else has her mailbox.
	household string
}

func (a *addition) prepare(ctx context.Context, l *ledger) (warning string, err error) {
	m := a.Manifest
	a.act, a.to = nil, ballotfile.Recipient{Voter: a.newcomer.voter(), Number: m.Ballots + len(l.additions) + 1}
	if err := a.compareWithRoll(l); err != nil {
		return "", err
	}
	class, err := a.newcomer.class(m)
	if err != nil {
		return "", err
	}
	c := m.Class(class)
	if a.member = l.member(a.to); a.act != nil && m.ClassIndex(a.act.Spare) != class {
		return "", exit.Usagef("act %d began to add her with other groups or another weight; give the same again",
			a.act.Number)
	} else if a.act != nil {
		return a.prepareToResume(ctx, l)
	}
	if a.closes, err = a.newPoll().closes(ctx, l.book); err != nil {
		return "", err
	}
	if err := a.pick(ctx, l, class, c.Questions); err != nil {
		return "", err
	}
	return fmt.Sprintf("This adds %s, with %s and weight %s. Her ballot is to be %s.\nThat cannot be undone. "+
		"The audit will show her vote as an excess, which you must explain from the ledger.%s",
		messages.ForTerminal(a.member.Who()), Questions(c.Questions), m.ShowWeight(c.Weight), a.route(),
		a.household), nil
}

// compareWithRoll refuses someone who has a ballot, and a group that nobody knows, which is most likely misspelt. It
// finds the act that began to add her, if there is one.
func (a *addition) compareWithRoll(l *ledger) error {
	unknown := a.to.GroupNames()
	know := func(groups []string) {
		for _, known := range groups {
			unknown = slices.DeleteFunc(unknown, func(g string) bool { return election.GroupKey(g) == election.GroupKey(known) })
		}
	}
	for _, q := range a.Manifest.Questions {
		know(q.Groups)
	}
	for r, err := range l.people() {
		if err != nil {
			return err
		}
		if know(r.GroupNames()); !a.newcomer.mayBe(r.Voter) {
			if a.to.Email != "" && mailaddr.Key(a.to.Email) == mailaddr.Key(r.Email) {
				a.household = "\nShe shares her mailbox with " + l.member(r).String() + ". Make sure that they are two people."
			}
			continue
		}
		began := l.taken[r.Serial]
		if began == nil || began.Finished {
			return errors.New("this member has a ballot already: " + l.member(r).String() + "\nIf it is lost, run: " +
				"ddemos officer replace. A namesake needs her own --id or, if the other has none, a fuller --name")
		}
		a.act, a.to = began, r
	}
	if len(unknown) > 0 {
		return exit.Usagef("no question and nobody on the roll has the group %q; check its spelling", unknown[0])
	}
	return nil
}

func (a *addition) do(ctx context.Context, l *ledger, reason string) (err error) {
	first := entry{Event: Add, Voter: a.member.Number, Who: a.member.Who(), Newcomer: a.newcomer, Spare: a.spare}
	if a.act, err = l.begin(a.act, first, reason); err != nil {
		return err
	}
	if err := a.give(ctx, l); err != nil {
		return err
	}
	return l.write(entry{Act: a.act.Number, Event: done, Note: "the audit will show her vote as an excess"})
}
