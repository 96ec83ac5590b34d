// Package ballots gets the ballots of a finished set-up to the voters: as PDF or HTML for printing, by e-mail, or as
// a table for mail merge.
//
// Printing and mailing check every selected ballot before the first goes out. Each file that holds codes or links is
// written whole or not at all, and is noted so that "ddemos forget" can erase it. Start at [Open], and then
// [Set.Print], [Set.Mail] or [Set.Merge]. Where there is an officer, none of these gives out a spare: she does, by way
// of [Spare.Print] and [Post].
package ballots

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/text/unicode/norm"

	"ddemos/authority/internal/ballotfile"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
)

// A Set is all the ballots of one election.
type Set struct {
	out      string
	manifest *election.Manifest
	codes    *codesfile.Reader
	links    *codesfile.Links // nil in an election without links
	blanks   ballotfile.BlankOrder
}

// Open reads the ballots in set-up's output.
func Open(out string) (*Set, error) {
	m, err := election.LoadManifest(filepath.Join(out, nodedir.ManifestFile))
	if err != nil {
		return nil, exit.Usagef("%w; give the folder that set-up wrote", err)
	}
	codes, err := codesfile.Open(out, &m.Layout)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, exit.Usagef("%w; give the folder that set-up wrote, before ddemos forget erases its ballots", err)
	} else if err != nil {
		return nil, exit.Usagef("%w", err)
	}
	s := &Set{out: out, manifest: m, codes: codes}
	if s.blanks, err = ballotfile.OpenBlankOrder(out, &m.Layout); err != nil {
		return nil, errors.Join(err, codes.Close())
	}
	if m.Links {
		if s.links, err = codesfile.OpenLinks(out, m); err != nil {
			return nil, exit.Usagef("%w; every ballot of this election needs its link from there",
				errors.Join(err, codes.Close()))
		}
	}
	return s, nil
}

// ballot reads a ballot as its voter will see it.
func (s *Set) ballot(serial int) (*codesfile.Ballot, error) {
	b, err := s.codes.Ballot(serial)
	if err != nil {
		return nil, err
	}
	if s.links != nil {
		if err := s.links.Add(b); err != nil {
			return nil, err
		}
		b.Link.Page = s.manifest.Network.BallotPageURL() // Its gateway may have moved since set-up.
	}
	s.blanks.Apply(b)
	return b, nil
}

// Close releases the set's files.
func (s *Set) Close() error {
	if s.links == nil {
		return s.codes.Close()
	}
	return errors.Join(s.codes.Close(), s.links.Close())
}

// Selection picks whose ballots to take. The zero value takes all.
type Selection struct {
	// Voter is one voter's id, e-mail address or name.
	Voter string
	// Number is one ballot's place in the roll, from 1. The spares follow the roll.
	Number int
	// WithoutEmail leaves out the voters who can be mailed.
	WithoutEmail bool
}

func (sel Selection) single() bool { return sel.Voter != "" || sel.Number != 0 }

func (sel Selection) takes(r ballotfile.Recipient) bool {
	want := norm.NFC.String(strings.TrimSpace(sel.Voter))
	named := strings.EqualFold(want, r.ID) || strings.EqualFold(want, r.Email) || strings.EqualFold(want, r.Name)
	return (sel.Voter == "" || want != "" && named) &&
		(sel.Number == 0 || sel.Number == r.Number) &&
		(!sel.WithoutEmail || r.Email == "")
}

// Withheld is the number of spares that only the officer may give out. One that left by another way would cancel no
// ballot, and so could be a second vote.
func (s *Set) Withheld() int {
	if s.manifest.Officer == nil {
		return 0
	}
	return s.manifest.Spares
}

func (s *Set) recipients(sel Selection) iter.Seq2[ballotfile.Recipient, error] {
	return func(yield func(ballotfile.Recipient, error) bool) {
		for r, err := range ballotfile.Recipients(s.out, &s.manifest.Layout) {
			withheld := r.Spare && s.Withheld() > 0
			if (err != nil || sel.takes(r) && !withheld) && !yield(r, err) {
				return
			}
		}
	}
}

// survey reads every selected ballot before any is used, so that a mistake
// stops the work at the start. It calls visit for each.
func (s *Set) survey(sel Selection, visit func(ballotfile.Recipient) error) error {
	var found []int
	for r, err := range s.recipients(sel) {
		if err == nil {
			_, err = s.ballot(r.Serial)
		}
		if err == nil {
			err = visit(r)
		}
		if err != nil {
			return exit.Usagef("%w", err)
		}
		if len(found) < 10 {
			found = append(found, r.Number)
		}
	}
	list := filepath.Join(s.out, ballotfile.Dir, ballotfile.VotersFile)
	switch {
	case sel.Number > s.manifest.Ballots-s.Withheld() && sel.Number <= s.manifest.Ballots:
		return exit.Usagef("number %d is a spare, and only the officer gives those out; "+
			"run: ddemos officer replace, or ddemos officer add", sel.Number)
	case len(found) == 0 && sel.single():
		return exit.Usagef("there is no such voter; %s lists them, with their numbers", list)
	case len(found) == 0 && s.Withheld() > 0:
		return exit.Usagef("every voter has an e-mail address and the officer holds the spares, so nothing is left to print")
	case len(found) == 0:
		return exit.Usagef("every voter has an e-mail address and there are no spares, so nothing is left to print")
	case len(found) > 1 && sel.single():
		return exit.Usagef("several voters fit %q; pick one of %v with --number, as %s lists them", sel.Voter, found, list)
	}
	return nil
}

// describe names a recipient to the organiser.
func describe(r ballotfile.Recipient) string {
	who := strings.Fields(r.ID + " " + r.Name + " " + r.Email)
	if len(who) == 0 {
		return fmt.Sprintf("number %d", r.Number)
	}
	return fmt.Sprintf("number %d (%s)", r.Number, messages.ForTerminal(strings.Join(who, " ")))
}

func refuseExisting(path string) error {
	if _, err := os.Lstat(path); err == nil {
		return exit.Usagef("%s exists already, and is never overwritten; give --out another name", path)
	}
	return nil
}
