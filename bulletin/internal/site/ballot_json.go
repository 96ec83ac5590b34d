package site

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"

	"ddemos/election"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/tally"
)

var slotStates = map[tally.State]boardapi.SlotState{tally.Unvoted: boardapi.Unvoted, tally.VotedA: boardapi.Voted,
	tally.VotedB: boardapi.Voted, tally.Void: boardapi.Void, tally.Cancelled: boardapi.Cancelled}

// ServeBallotJSON answers [boardapi.BallotRoute], for the path's value "serial".
func (s *Site) ServeBallotJSON(w http.ResponseWriter, r *http.Request) {
	serial, err := strconv.Atoi(r.PathValue("serial"))
	if err != nil || serial < 1 || serial > s.m.Ballots {
		http.Error(w, fmt.Sprintf("there is no such ballot; serials run from 1 to %d", s.m.Ballots), http.StatusNotFound)
		return
	}
	state := s.state()
	ballot := boardapi.Ballot{Fingerprint: s.m.Fingerprint, Serial: serial, Phase: state.Phase,
		Questions: []boardapi.Slot{}}
	if state.Election != nil {
		slots, err := s.lookUp(r.Context(), state.Election, serial)
		if err != nil {
			http.Error(w, cannotLookUp, http.StatusServiceUnavailable)
			return
		}
		for _, public := range slots {
			ballot.Questions = append(ballot.Questions, s.slotJSON(public, state.Phase))
		}
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(ballot) // fails only if the reader has gone
}

func (s *Site) slotJSON(public tally.Slot, phase boardapi.Phase) boardapi.Slot {
	slot := boardapi.Slot{Question: public.Question + 1, State: slotStates[public.State], Cast: []string{},
		Opened: []boardapi.Part{}}
	for _, code := range public.Cast {
		slot.Cast = append(slot.Cast, s.m.ShowCode(code))
	}
	for name, lines := range public.Opened {
		// The openings reach the disk a moment before the phase changes.
		if lines == nil || phase != boardapi.Finished {
			continue
		}
		opened := boardapi.Part{Part: election.Part(name).String()}
		for _, l := range lines {
			opened.Lines = append(opened.Lines, boardapi.Line{Option: l.Option, Code: s.m.ShowCode(l.Code), Rank: l.Rank})
		}
		slot.Opened = append(slot.Opened, opened)
	}
	return slot
}
