package gateways_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/testkit/electiontest"
)

// listeningCores notes the order of each vote's secrets.
type listeningCores struct {
	*electiontest.Election
	heard [][]election.Secret
}

func (c *listeningCores) Cast(ctx context.Context, v election.Vote) (election.Outcome, []election.Receipt) {
	c.heard = append(c.heard, v.Secrets)
	return c.Election.Cast(ctx, v)
}

func TestOnlyTheVoterSeesTheOrderOfHerCodes(t *testing.T) {
	question := electiontest.PickOne()
	question.Min, question.Max = 0, 3
	e := electiontest.New(t, electiontest.Definition(question), 1)
	cores := &listeningCores{Election: e}
	client, posted := gateways.NewClient(e.Manifest, cores, nil), make(chan []string, 1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var body struct{ Codes []string }
		_ = json.NewDecoder(r.Body).Decode(&body)
		reply := gateways.NewClient(e.Manifest, e, nil).CastCodes(r.Context(), body.Codes)
		posted <- body.Codes
		_ = json.NewEncoder(w).Encode(gateways.Answer{Outcome: reply.Outcome, Receipts: reply.Receipts})
	}))
	defer server.Close()
	e.Manifest.Network.Gateways = []election.GatewayAddress{{URL: server.URL}}

	for _, lines := range [][3]int{{0, 4, 5}, {0, 5, 4}, {4, 0, 5}, {4, 5, 0}, {5, 0, 4}, {5, 4, 0}} {
		codes, receipts := make([]string, 3), make([]string, 3)
		for i, line := range lines {
			codes[i], receipts[i] = e.Line(1, 0, election.A, line)
		}
		answer, reply := must(gateways.Cast(t.Context(), e.Manifest, codes)), client.CastCodes(t.Context(), codes)
		if !slices.Equal(answer.Receipts, receipts) || !slices.Equal(reply.Receipts, receipts) {
			t.Errorf("lines %v: the receipts are not in the order of the codes", lines)
		}
		if !slices.IsSorted(<-posted) || !slices.Equal(cores.heard[len(cores.heard)-1], cores.heard[0]) {
			t.Errorf("lines %v: the gateway or the cores saw the voter's order", lines)
		}
	}
}

func TestATypoIsPlacedInTheVotersOrder(t *testing.T) {
	e := electiontest.New(t, electiontest.Definition(), 1)
	for wrong := range 3 {
		codes := make([]string, 3)
		for i := range codes {
			codes[i], _ = e.Line(1, 0, election.A, i)
		}
		codes[wrong] = codes[wrong][1:]
		answer := must(gateways.Cast(t.Context(), e.Manifest, codes))
		if answer.Outcome != election.Mistyped || !strings.HasPrefix(answer.Message, fmt.Sprint("Code ", wrong+1, " of 3")) {
			t.Errorf("a typo in code %d gives %+v", wrong+1, answer)
		}
	}
}
