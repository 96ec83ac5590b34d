package authority

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/visible"
)

// MaxCards is the most cards that a folder may hold: those of the largest election, and its officer's.
const MaxCards = election.MaxCores + election.MaxBoards + election.MaxGateways + election.MaxTrustees + 1

// A Holder is a card, and its place in an election.
type Holder struct {
	Card
	// File is the card's path.
	File string
	// Folder is what set-up seals to the card, such as "core-2" or "server".
	Folder string
	// Network has the holder's nodes, at this election's ports.
	Network election.Network
}

// Parcel is the name of the holder's file in set-up's output.
func (h Holder) Parcel() string { return h.Folder + sealed.Extension }

// Where is the holder's main address in this election, or "" for one who runs no node.
func (h Holder) Where() string {
	switch n := h.Network; {
	case len(n.Gateways) > 0:
		return n.Gateways[0].URL
	case len(n.Boards) > 0:
		return n.Boards[0].URL
	case len(n.Cores) > 0:
		return n.Cores[0].Address
	}
	return ""
}

// Cards are the holders of one folder of cards, by role and number.
type Cards []Holder

// ReadCards reads every file in dir as a card, since one that was passed over would change the counts. It leaves out
// only subfolders, and what editors and file managers keep for themselves.
//
// Nodes are numbered by their addresses, and trustees by their names, so the files' names and dates do not matter.
// The offset is added to every port, for an election that runs beside another on the same machines.
func ReadCards(dir string, portOffset int) (Cards, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, exit.Usagef(`%w; give the folder in which you keep the cards from "ddemos join"`, err)
	}
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool {
		return housekeeping.MatchString(e.Name()) || durable.IsDir(filepath.Join(dir, e.Name()))
	})
	if len(entries) > MaxCards {
		return nil, exit.Usagef("%s has over %d files, which is the limit; keep only cards in it", dir, MaxCards)
	}
	var cards Cards
	var mistakes []error
	for _, e := range entries {
		h := Holder{File: filepath.Join(dir, e.Name())}
		if h.Card, err = readCard(h.File); err == nil {
			h.Network = h.network(portOffset)
			if err = h.Network.Check(); err != nil {
				err = fmt.Errorf("%w, or give a smaller port offset", err)
			}
		}
		if err != nil {
			mistakes = append(mistakes, fmt.Errorf("%s: %w", h.shownFile(), err))
			continue
		}
		for _, other := range cards {
			mistakes = append(mistakes, conflict(other, h))
		}
		cards = append(cards, h)
	}
	if err := errors.Join(mistakes...); err != nil {
		return nil, exit.Usagef("%w", err)
	}
	cards.number()
	return cards, nil
}

var housekeeping = regexp.MustCompile(`(?i)^[.~]|~$|^(thumbs\.db|desktop\.ini)$|:Zone\.Identifier$`)

func readCard(path string) (Card, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return Card{}, errors.New("it is not a file that can be read; keep only cards in this folder")
	}
	f, err := os.Open(path)
	if err != nil {
		return Card{}, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, MaxCardSize+1))
	if err != nil {
		return Card{}, err
	}
	return ParseCard(data)
}

func (h Holder) shownFile() string { return messages.ForTerminal(h.File) }

// conflict says why two cards cannot serve in one election. One key may serve in different roles, or for many
// gateways. With two places among the cores, boards or trustees, its holder would count twice towards a threshold.
func conflict(a, b Holder) error {
	var why string
	same := a.Role == b.Role
	switch {
	case a.Code() == b.Code():
		why = "are the same card; remove one"
	case same && (a.Role == nodedir.Officer || a.Role == Server):
		why = fmt.Sprintf("are both for the %s, and an election has one; remove the other", a.Role)
	case (a.Role == Server || b.Role == Server) && a.RunsNodes() && b.RunsNodes():
		why = "do not go together, since a server runs every node; keep either its card or the other operators'"
	case same && a.Key == b.Key && a.Key != byPassphrase && a.Role != nodedir.Gateway:
		why = fmt.Sprintf("have the same key, so one holder would count as two %ss; remove the older card, "+
			"or have the second holder join with a key of their own", a.Role)
	case same && !a.RunsNodes() && visible.Text(a.Name) == visible.Text(b.Name):
		why = "have the same name; remove the older card, or have two holders join under names that differ"
	case (Cards{a, b}).staff().Network.Check() != nil:
		why = "share a host and port; remove the older card, or have one holder join with another port"
	default:
		return nil
	}
	return fmt.Errorf("%s and %s %s", a.shownFile(), b.shownFile(), why)
}

var digits = regexp.MustCompile(`[0-9]+`)

// number sorts the cards, so that core2.example.org comes before core10.example.org, and names their folders.
func (c Cards) number() {
	order := func(h Holder) string {
		return digits.ReplaceAllStringFunc(visible.Text(cmp.Or(h.Address, h.Name)), func(run string) string {
			return fmt.Sprintf("%020s", run)
		})
	}
	slices.SortFunc(c, func(a, b Holder) int {
		return cmp.Or(slices.Index(cardRoles, a.Role)-slices.Index(cardRoles, b.Role), strings.Compare(order(a), order(b)),
			strings.Compare(a.Code(), b.Code()))
	})
	count := map[nodedir.Role]int{}
	for i, h := range c {
		if c[i].Folder = h.Role.Name(count[h.Role]); h.Role == Server {
			c[i].Folder = string(Server)
		}
		count[h.Role]++
	}
}

func (c Cards) staff() (s election.Staff) {
	for _, h := range c {
		n := &s.Network
		n.Cores, n.Boards = append(n.Cores, h.Network.Cores...), append(n.Boards, h.Network.Boards...)
		if n.Gateways = append(n.Gateways, h.Network.Gateways...); h.Role == nodedir.Trustee {
			s.Trustees++
		}
	}
	return s
}

// Has reports whether any card is for this role.
func (c Cards) Has(role nodedir.Role) bool {
	return slices.ContainsFunc(c, func(h Holder) bool { return h.Role == role })
}

// Missing lists the roles that every election needs, and that no card fills.
func (c Cards) Missing() []nodedir.Role {
	needed := []nodedir.Role{nodedir.Core, nodedir.Board, nodedir.Gateway, nodedir.Trustee}
	if c.Has(Server) {
		needed = []nodedir.Role{nodedir.Trustee}
	}
	return slices.DeleteFunc(needed, c.Has)
}

// LoadPlan is [LoadPlan] for an election that these holders run: they give its addresses and its counts.
func (c Cards) LoadPlan(path string) (*election.Plan, error) {
	if missing := c.Missing(); len(missing) > 0 {
		return nil, exit.Usagef(`there is no card of a %s; its holder makes one with "ddemos join %[1]s"`, missing[0])
	}
	plan, err := loadPlan(path, func(data []byte) (*election.Plan, error) {
		return election.ParseStaffedPlan(data, c.staff())
	})
	if err == nil && plan.Officer != nil && !c.Has(nodedir.Officer) {
		return nil, exit.Usagef(`%s has an [officer] table, but there is no officer's card; `+
			`she makes one with "ddemos join officer --name NAME", even if she is you`, path)
	}
	return plan, err
}

// For leaves out the officer's card if this election has no officer, since the same cards serve many elections.
func (c Cards) For(plan *election.Plan) Cards {
	return slices.DeleteFunc(slices.Clone(c), func(h Holder) bool {
		return h.Role == nodedir.Officer && plan.Officer == nil
	})
}

// Holders seals each folder to its card.
func (c Cards) Holders() Holders {
	holders := Holders{keys: map[string][]string{}}
	for _, h := range c {
		holders.keys[h.Folder] = []string{h.Key}
	}
	return holders
}
