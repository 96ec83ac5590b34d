package peer

import (
	"context"
	"encoding/binary"
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"

	"ddemos/internal/testkit/electiontest"
)

func TestAClientHearsOnlyItsValidatorsCommit(t *testing.T) {
	const voter = 6
	c := newChain(1)
	client := c.clients[0]
	client.awaited.Store(voter)
	commit := func(validator, voter int) {
		t.Helper()
		tx := make([]byte, transactionSize)
		binary.BigEndian.PutUint32(tx[4:], uint32(voter))
		a, told := &application{chain: c, validator: validator}, len(client.committed)
		if _, err := a.FinalizeBlock(context.Background(), &abci.RequestFinalizeBlock{Txs: [][]byte{tx}}); err != nil ||
			len(client.committed) != told {
			t.Fatalf("the client was told before the commit (error: %v)", err)
		}
		if _, err := a.Commit(context.Background(), nil); err != nil {
			t.Fatal(err)
		}
	}
	commit(1, voter)
	commit(voter%validators, voter-validators)
	if len(client.committed) != 0 {
		t.Fatal("another validator's commit, or an earlier vote's, counted")
	}
	if commit(voter%validators, voter); len(client.committed) != 1 {
		t.Fatal("the commit did not count")
	}
}

func TestBeleniosVerifiesBallots(t *testing.T) {
	electiontest.NeedProgram(t, beleniosTool)
	p, err := Belenios(t.Context(), t.TempDir(), 5)
	if err != nil || p.SecondsPerBallot <= 0 {
		t.Fatalf("got %+v (error: %v)", p, err)
	}
}
