package gateways

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"

	"ddemos/election"
	"ddemos/internal/messages/votertext"
	"ddemos/internal/voting/gatewayapi"
)

// Answer is what a gateway's HTTP API says about a vote.
type Answer struct {
	Outcome election.Outcome `json:"outcome"`
	// Receipts are as the ballot prints them, in the order of the codes given. Only a recorded vote has any.
	Receipts []string `json:"receipts"`
	// Message explains the outcome to the voter, in the election's language.
	Message string `json:"message"`
}

// Cast votes on one question through the HTTP API, as a voter's own program would. Each of codes is one code as the
// ballot prints it. Cast tries the manifest's gateways in random order, until one gives an outcome other than
// Unavailable. An error means that none answered at all, and comes with the outcome Unavailable.
//
// A gateway may lie, and only the ballot can show it: a vote counts if its receipts are those printed there. After
// any other answer it is safe to send the same codes again, and never safe to switch to others.
func Cast(ctx context.Context, m *election.Manifest, codes []string) (Answer, error) {
	if mistyped, found := placeTypo(m, codes); found {
		return mistyped, nil
	}
	last, answered := Answer{Outcome: election.Unavailable}, false
	var failures error
	codes, order := sortCodes(codes, func(a, b string) int {
		return bytes.Compare(election.Digits(a), election.Digits(b))
	})
	for _, i := range rand.Perm(len(m.Network.Gateways)) {
		base := m.Network.Gateways[i].WebURL()
		if base == "" {
			continue
		}
		a, err := castAt(ctx, base, codes)
		switch {
		case err != nil:
			failures = errors.Join(failures, err)
		case a.Outcome != election.Unavailable:
			a.Receipts = order.undo(a.Receipts)
			return a, nil
		default:
			last, answered = a, true
		}
	}
	switch {
	case answered:
		return last, nil
	case failures == nil:
		return last, errors.New("the manifest names no gateway with a web address")
	}
	return last, failures
}

// placeTypo says which of several codes is mistyped. A gateway could not, since it gets them in another order.
func placeTypo(m *election.Manifest, codes []string) (a Answer, found bool) {
	if len(codes) < 2 {
		return a, false
	}
	place := 1 + slices.IndexFunc(codes, func(code string) bool {
		_, err := m.ReadCode(code)
		return errors.Is(err, election.ErrMistyped)
	})
	if place == 0 {
		return a, false
	}
	typo := election.Typo(place, len(codes))
	a = Answer{Outcome: election.Mistyped, Receipts: []string{}, Message: typo.Error()}
	if words, err := votertext.New(m); err == nil {
		a.Message = words.Unread(words.Default(), typo).String()
	}
	return a, true
}

func castAt(ctx context.Context, base string, codes []string) (Answer, error) {
	body, err := json.Marshal(map[string][]string{"codes": codes})
	if err != nil {
		return Answer{}, err
	}
	a, err := gatewayapi.Call[Answer](ctx, http.MethodPost, base+gatewayapi.VotesRoute, body)
	if err == nil && (a.Outcome == "" || a.Outcome == election.Recorded && len(a.Receipts) != len(codes)) {
		err = fmt.Errorf("%s does not answer like a gateway", base)
	}
	return a, err
}
