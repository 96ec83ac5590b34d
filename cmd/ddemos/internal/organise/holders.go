package organise

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"ddemos/authority"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/durable"
)

var holdersStep = step{name: "holders", needs: beforeSetup, show: showHolders,
	done: func(r *request) bool {
		if r.begun() {
			return true
		}
		_, _, err := r.staffed()
		return err == nil
	},
	actions: map[string]action{"choose": chooseRuns, "cards": addCards, "remove": removeCard, "officer": enrolOfficer,
		"trustee": enrolTrustee, "numbers": chooseNumbers}}

type holdersView struct {
	Choices []folder.Runs
	Runs    folder.Runs
	// Elsewhere means that election.toml has addresses of its own.
	Elsewhere bool
	// Tables means that it has any, which cards would replace.
	Tables                bool
	Cards                 authority.Cards
	Missing               []nodedir.Role
	Threshold, PortOffset int
	// Unfit is why set-up could not go on with these holders.
	Unfit *problem
	Done  bool
}

func (r *request) usesCards() bool { return r.Runs == folder.Server || r.Runs == folder.Holders }

// hasTables reports whether election.toml gives any node's address.
func (r *request) hasTables() bool {
	return len(r.draft.Cores)+len(r.draft.Boards)+len(r.draft.Gateways) > 0
}

// cards gives none, and no error, if there is no folder of them.
func (r *request) cards() (authority.Cards, error) {
	if !r.folder.Has(folder.Cards) {
		return nil, nil
	}
	return authority.ReadCards(r.folder.Path(folder.Cards), r.PortOffset)
}

// staffed is the plan as set-up would read it, with the cards that it would use.
func (r *request) staffed() (*election.Plan, authority.Cards, error) {
	path := r.folder.Path(folder.Plan)
	switch {
	case r.version == "":
		return nil, nil, r.refuse("describe_first")
	case r.Runs == folder.Here:
		plan, err := authority.LoadPlan(path)
		return plan, nil, err
	case !r.usesCards():
		return nil, nil, r.refuse("holders.choose_first")
	}
	cards, err := r.cards()
	if err != nil {
		return nil, nil, err
	} else if len(r.missing(cards)) > 0 {
		return nil, nil, r.refuse("holders.cards_first")
	}
	plan, err := cards.LoadPlan(path)
	if err != nil {
		return nil, nil, err
	}
	return plan, cards.For(plan), nil
}

// missing lists the roles whose cards the organiser has yet to collect.
func (r *request) missing(cards authority.Cards) []nodedir.Role {
	missing := cards.Missing()
	if r.Runs == folder.Server && !cards.Has(authority.Server) {
		missing = slices.DeleteFunc(missing, func(role nodedir.Role) bool { return role != nodedir.Trustee })
		missing = slices.Insert(missing, 0, authority.Server)
	}
	if r.draft.Officer != nil && !cards.Has(nodedir.Officer) {
		missing = append(missing, nodedir.Officer)
	}
	return missing
}

func showHolders(r *request, p *page) {
	v := &holdersView{Choices: []folder.Runs{folder.Here, folder.Server, folder.Holders}, Runs: r.Runs,
		Threshold: *cmp.Or(r.draft.Trustees.Threshold, new(0)), PortOffset: r.PortOffset, Tables: r.hasTables()}
	p.Holders, p.Live = v, false
	if r.usesCards() {
		cards, err := r.cards()
		if p.Commands = []string{"ddemos holders " + folder.Cards}; err != nil {
			v.Unfit = r.explain(err)
			return
		}
		v.Cards, v.Missing = cards, r.missing(cards)
	}
	if r.Runs != "" && len(v.Missing) == 0 {
		plan, _, err := r.staffed()
		v.Unfit, v.Done = r.explain(err), err == nil
		v.Elsewhere = v.Done && r.Runs == folder.Here && !plan.Network.OnThisMachine()
	}
}

func chooseRuns(r *request) error {
	runs := folder.Runs(r.typed("runs"))
	if runs != folder.Here && runs != folder.Server && runs != folder.Holders {
		return r.refuse("holders.choose_first")
	} else if err := r.draftToChange(); err != nil {
		return err
	}
	// The cards give the addresses and the number of trustees, and the file must not say otherwise.
	if d := r.draft; runs != folder.Here && (d.Trustees.Count != nil || r.hasTables()) {
		d.Cores, d.Boards, d.Gateways, d.Trustees.Count = nil, nil, nil, nil
		if err := r.folder.Keep(folder.Plan); err != nil {
			return err
		} else if err := r.folder.SaveDraft(d); err != nil {
			return err
		}
	}
	r.then += "#chosen"
	return r.folder.Choose(func(c *folder.Choices) { c.Runs = runs })
}

// addCards takes all of the cards or, if one is wrong or clashes with another, none.
func addCards(r *request) error {
	files, err := r.uploads()
	if err != nil {
		return err
	}
	var added []string
	for _, file := range files {
		card, err := authority.ParseCard(file.data)
		if err == nil {
			added, err = r.saveCard(card, added)
		}
		if err != nil {
			return r.unlessSound(added, fmt.Errorf("%q: %w", file.name, err))
		}
	}
	return r.unlessSound(added, nil)
}

// saveCard adds the card's path to added, unless the folder had that card already.
func (r *request) saveCard(card authority.Card, added []string) ([]string, error) {
	held, _ := r.cards()
	if slices.ContainsFunc(held, func(h authority.Holder) bool { return h.Code() == card.Code() }) {
		return added, nil
	}
	path := r.folder.Unused(folder.Cards, string(card.Role)+"-%d.card.txt")
	if err := durable.MkdirAll(r.folder.Path(folder.Cards), 0o755); err != nil {
		return added, err
	}
	return append(added, path), durable.WriteFile(path, card.Encode(), 0o644)
}

// unlessSound takes new cards out again after an error, or if they leave a folder that set-up would refuse.
func (r *request) unlessSound(added []string, err error) error {
	if r.then += "#cards"; err == nil {
		_, err = r.cards()
	}
	if err != nil {
		for _, path := range added {
			err = errors.Join(err, os.Remove(path))
		}
	}
	return err
}

func removeCard(r *request) error {
	cards, err := r.cards()
	i := slices.IndexFunc(cards, func(h authority.Holder) bool { return h.Code() == r.argument() })
	if i < 0 {
		return cmp.Or(err, r.refuse("stale"))
	}
	who := strings.TrimSpace(cards[i].Name + " " + cards[i].Address)
	if err := r.confirm("holders.remove_yes", r.text("holders.remove_warning", "who", who)); err != nil {
		return err
	}
	r.then += "#cards"
	return os.Remove(cards[i].File)
}

func enrolOfficer(r *request) error {
	if r.KeyFile == "" {
		return r.refuse("holders.no_home")
	}
	return r.enrol(nodedir.Officer, r.typed("officer_name"), r.KeyFile)
}

// enrolTrustee makes the card of a trustee who has no key. Set-up will draw her a passphrase.
func enrolTrustee(r *request) error { return r.enrol(nodedir.Trustee, r.typed("trustee_name"), "") }

func (r *request) enrol(role nodedir.Role, name, keyFile string) error {
	held, _ := r.cards()
	e, err := authority.Enrol(authority.Card{Role: role, Name: name}, keyFile, r.folder.Path(folder.Cards))
	if err != nil || slices.ContainsFunc(held, func(h authority.Holder) bool { return h.File == e.CardFile }) {
		return r.unlessSound(nil, err)
	}
	return r.unlessSound([]string{e.CardFile}, nil)
}

func chooseNumbers(r *request) error {
	var form struct {
		Threshold  int
		PortOffset uint16 `schema:"port_offset"`
	}
	if err := cmp.Or(decode(r, &form), r.draftToChange()); err != nil {
		return err
	}
	if r.draft.Trustees.Threshold = nil; form.Threshold != 0 {
		r.draft.Trustees.Threshold = &form.Threshold
	}
	if err := r.folder.SaveDraft(r.draft); err != nil {
		return err
	}
	return r.folder.Choose(func(c *folder.Choices) { c.PortOffset = int(form.PortOffset) })
}
