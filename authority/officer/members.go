package officer

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"ddemos/authority/internal/ballotfile"
	"ddemos/authority/internal/mailaddr"
	"ddemos/internal/messages"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/visible"
)

// A Member is someone on the roll, or whom the officer has added. It holds no phone number or postal address.
type Member struct {
	// Number is her place in the roll. Added members are numbered after the spares.
	Number int    `json:"number"`
	ID     string `json:"id"`
	Name   string `json:"name"`
	Email  string `json:"email"`
	Groups string `json:"groups,omitempty"`
	// Serial is her current ballot. Until a replacement has finished, that is the one being replaced.
	Serial int `json:"serial"`
}

// Who is the least that tells the member from others. It is the roll's text, so it may not be safe for a terminal.
func (m Member) Who() string {
	if m.Name != "" && m.ID != "" {
		return m.Name + " (" + m.ID + ")"
	}
	return cmp.Or(m.Name, m.ID, m.Email, fmt.Sprintf("number %d", m.Number))
}

// String describes the member on one line that is safe for a terminal.
func (m Member) String() string {
	details := slices.Compact([]string{m.Who(), m.Email, m.Groups, fmt.Sprintf("serial %d", m.Serial)})
	return messages.ForTerminal(strings.Join(slices.DeleteFunc(details, func(s string) bool { return s == "" }), ", "))
}

// people yields the roll and then the added members, each with the serial of her first ballot.
func (l *ledger) people() iter.Seq2[ballotfile.Recipient, error] {
	return func(yield func(ballotfile.Recipient, error) bool) {
		for r, err := range ballotfile.ReadRecipients(l.officer.node.Path(ballotfile.VotersFile), l.layout) {
			if err != nil {
				yield(r, exit.Usagef("%w", err))
				return
			}
			if !r.Spare && !yield(r, nil) {
				return
			}
		}
		for _, a := range l.additions {
			if !yield(ballotfile.Recipient{Voter: a.newcomer.voter(), Number: a.Voter, Serial: a.Spare}, nil) {
				return
			}
		}
	}
}

// ballots lists the serials that a member may have voted on, from her first.
func (b *book) ballots(first int) []int {
	serials := []int{first}
	for a := b.replaced[first]; a != nil && a.Left; a = b.replaced[a.Spare] {
		serials = append(serials, a.Spare)
	}
	return serials
}

func (b *book) member(r ballotfile.Recipient) Member {
	for a := b.replaced[r.Serial]; a != nil && a.Finished && a.Given; a = b.replaced[r.Serial] {
		r.Serial = a.Spare
	}
	return Member{r.Number, r.ID, r.Name, r.Email, r.Groups, r.Serial}
}

// holder finds whose ballot a serial is, or was.
func (l *ledger) holder(serial int) (r ballotfile.Recipient, err error) {
	a := l.taken[serial]
	switch {
	case serial < 1 || serial > l.layout.Ballots:
		return r, exit.Usagef("there is no serial %d; this election's go from 1 to %d", serial, l.layout.Ballots)
	case l.layout.IsSpare(serial) && (a == nil || a.Spare != serial):
		return r, exit.Usagef("serial %d is a spare that nobody was given; check the number, or use --voter", serial)
	case a != nil && !a.Finished:
		return r, exit.Usagef(`serial %d is the spare of act %d, which is unfinished; first run "ddemos officer %s" `+
			"again for %s", serial, a.Number, a.Kind, messages.ForTerminal(a.Who))
	}
	for r, err = range l.people() {
		if err != nil || r.Serial == serial || a != nil && r.Number == a.Voter {
			return r, err
		}
	}
	return r, fmt.Errorf("the ledger gives serial %d to nobody on the roll; restore the folder", serial)
}

// MaxFound is the most members that a search lists.
const MaxFound = 20

// Found is the outcome of a search.
type Found struct {
	Members []Member `json:"members"`
	// Exact means that the text is the whole id, e-mail address, phone number or name of each.
	Exact bool `json:"exact"`
	// More is how many others fit too.
	More int `json:"more"`
}

func (f *Found) add(m Member) {
	if len(f.Members) < MaxFound {
		f.Members = append(f.Members, m)
	} else {
		f.More++
	}
}

// Find looks for the members whose id, e-mail address, phone number or name is the text. If there are none, it gives
// those whose name holds each word of the text, whatever the case and the accents. To find nobody is an error.
func (o *Officer) Find(text string) (Found, error) {
	if err := checkLength("the text to find", text); err != nil {
		return Found{}, err
	}
	whole, mailbox, words := visible.Text(text), mailaddr.Key(strings.TrimSpace(text)), strings.Fields(fold(text))
	if whole == "" {
		return Found{}, exit.Usagef("%q names nobody; give an id, an e-mail address, or a part of a name", text)
	}
	l, err := o.readLedger()
	if err != nil {
		return Found{}, err
	}
	exact, partial, named := Found{Exact: true}, Found{}, false
	for r, err := range l.people() {
		if err != nil {
			return Found{}, err
		}
		named = named || r.ID+r.Name+r.Email+r.Phone != ""
		if visible.Text(r.ID) == whole || visible.Text(r.Name) == whole || r.Phone == whole ||
			strings.Contains(mailbox, "@") && mailaddr.Key(r.Email) == mailbox {
			exact.add(l.member(r))
		} else if exact.Members == nil && holdsAll(fold(cmp.Or(r.Name, r.Email)), words) {
			partial.add(l.member(r))
		}
	}
	switch {
	case exact.Members != nil:
		return exact, nil
	case partial.Members != nil:
		return partial, nil
	case !named:
		return Found{}, exit.Usagef("this election was set up without a roll, so name a ballot with --serial")
	}
	return Found{}, exit.Usagef("nobody on the roll fits %q; try a shorter part of the name, or, "+
		"for a member who was left off: ddemos officer add", text)
}

func holdsAll(name string, words []string) bool {
	return len(words) > 0 && !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(name, word) })
}

// plainLetters spells the letters whose strokes and ligatures Unicode does not take apart.
var plainLetters = strings.NewReplacer("ø", "o", "ł", "l", "đ", "d", "ð", "d", "ħ", "h", "ı", "i", "æ", "ae", "œ", "oe",
	"þ", "th")

// fold takes case, accents and apostrophes out of a name, and makes spaces of its other punctuation.
func fold(name string) string {
	return plainLetters.Replace(strings.Map(func(r rune) rune {
		switch {
		case unicode.In(r, unicode.Mn, unicode.Cf) || strings.ContainsRune("'’ʼ", r):
			return -1
		case unicode.IsPunct(r):
			return ' '
		}
		return r
	}, norm.NFKD.String(cases.Fold().String(name))))
}
