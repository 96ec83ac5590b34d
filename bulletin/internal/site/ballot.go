package site

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"ddemos/election"
	"ddemos/internal/messages/votertext"
	"ddemos/internal/record/tally"
)

const (
	lookupPatience = 20 * time.Second
	cannotLookUp   = "this board cannot look up ballots just now; try again, or try another board"
)

// slot is what is public of one question on a ballot, as the paper prints it.
type slot struct {
	Name, Question  string
	Void, Cancelled bool
	Cast            []string
	Opened          []part
	// BlanksVary means that the paper may list the blank lines in another order.
	BlanksVary bool
}

// part is an opened part or, in a ranked question, one rank's block of it.
type part struct {
	Name, Rank string
	Lines      []line
}

type line struct {
	Option     int // 0 for blank
	Name, Code string
}

func (s *Site) serveBallot(w http.ResponseWriter, r *http.Request, p *page) {
	if !r.URL.Query().Has("serial") {
		p.render(w, http.StatusOK, "ballot.html")
		return
	}
	// What was typed is never shown again: it may be a code.
	if p.Serial = readSerial(r.URL.Query().Get("serial"), s.m.Ballots); p.Serial == 0 {
		p.BadSerial = true
		p.render(w, http.StatusBadRequest, "ballot.html")
		return
	}
	if p.Election != nil {
		slots, err := s.lookUp(r.Context(), p.Election, p.Serial)
		if err != nil {
			http.Error(w, cannotLookUp, http.StatusServiceUnavailable)
			return
		}
		for _, public := range slots {
			p.Slots = append(p.Slots, p.slot(public))
		}
	}
	p.render(w, http.StatusOK, "ballot.html")
}

func (s *Site) lookUp(ctx context.Context, e *tally.Election, serial int) ([]tally.Slot, error) {
	ctx, cancel := context.WithTimeout(ctx, lookupPatience)
	defer cancel()
	select {
	case s.lookups <- struct{}{}:
		defer func() { <-s.lookups }()
		return e.Ballot(ctx, serial)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// readSerial reads digits of any script, with any spaces. It returns 0 for anything but a serial.
func readSerial(typed string, ballots int) int {
	typed = strings.TrimPrefix(strings.TrimSpace(typed), "#")
	foreign := func(r rune) bool { return !unicode.IsDigit(r) && !unicode.IsSpace(r) && !unicode.Is(unicode.Cf, r) }
	if strings.ContainsFunc(typed, foreign) {
		return 0
	}
	serial, err := strconv.Atoi(string(election.Digits(typed)))
	if err != nil || serial > ballots {
		return 0
	}
	return serial
}

// Spare reports whether the ballot that was looked up is known to be a spare.
func (p *page) Spare() bool { return p.Serial > 0 && p.M.IsSpare(p.Serial) }

func (p *page) slot(public tally.Slot) slot {
	q := p.M.Questions[public.Question]
	s := slot{Name: p.questionName(public.Question), Question: q.Text, BlanksVary: q.Blanks() > q.Blocks(),
		Void: public.State == tally.Void, Cancelled: public.State == tally.Cancelled}
	for _, code := range public.Cast {
		s.Cast = append(s.Cast, p.M.ShowCode(code))
	}
	for name, lines := range public.Opened {
		for block := range slices.Chunk(lines, q.BlockLines()) {
			opened := part{Name: election.Part(name).String(), Rank: votertext.RankName(p.Language, block[0].Rank)}
			for _, l := range block {
				shown := line{l.Option, p.T("blank"), p.M.ShowCode(l.Code)}
				if l.Option > 0 {
					shown.Name = q.Options[l.Option-1]
				}
				opened.Lines = append(opened.Lines, shown)
			}
			s.Opened = append(s.Opened, opened)
		}
	}
	return s
}
