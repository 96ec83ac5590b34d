package peer

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"sync/atomic"
	"time"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cometbft/cometbft/mempool"
	"github.com/cometbft/cometbft/node"

	"ddemos/internal/rehearsal/load"
)

// A transaction is as long as the paper's serial and vote code. It starts with
// the numbers of its client and its voter, and the rest is random.
const transactionSize = 28

const nobody = -1

// chain is the validators, and the clients that wait for them.
type chain struct {
	nodes   []*node.Node
	clients []*chainClient
}

func newChain(clients int) *chain {
	c := &chain{}
	for i := range clients {
		c.clients = append(c.clients,
			&chainClient{chain: c, number: i, committed: make(chan struct{}, 1), timeout: time.NewTimer(patience)})
	}
	return c
}

func (c *chain) connected() bool {
	for _, n := range c.nodes {
		if n.Switch().Peers().Size() < validators-1 || n.ConsensusReactor().WaitSync() {
			return false
		}
	}
	return true
}

func (c *chain) loadClients(count int) (clients []load.Client) {
	for _, client := range c.clients[:count] {
		clients = append(clients, client)
	}
	return clients
}

// chainClient hands a transaction to a validator, and waits until that validator commits it.
type chainClient struct {
	chain     *chain
	number    int
	awaited   atomic.Int64 // the voter, or nobody; whoever takes the voter out settles her vote
	committed chan struct{}
	timeout   *time.Timer
}

func (c *chainClient) Cast(ctx context.Context, voter int) error {
	tx := make([]byte, transactionSize)
	binary.BigEndian.PutUint32(tx, uint32(c.number))
	binary.BigEndian.PutUint32(tx[4:], uint32(voter))
	_, _ = rand.Read(tx[8:]) // crashes rather than fail
	c.awaited.Store(int64(voter))
	if err := c.chain.nodes[voter%validators].Mempool().CheckTx(tx, nil, mempool.TxInfo{}); err != nil {
		return err
	}
	c.timeout.Reset(patience)
	select {
	case <-c.committed:
		return nil
	case <-ctx.Done():
	case <-c.timeout.C:
	}
	if !c.awaited.CompareAndSwap(int64(voter), nobody) {
		<-c.committed
		return nil
	}
	return errors.New("the transaction was not committed in time")
}

// application checks nothing and stores nothing. It only tells clients of commits.
type application struct {
	abci.BaseApplication
	chain     *chain
	validator int
	block     [][]byte
}

func (a *application) FinalizeBlock(
	ctx context.Context, r *abci.RequestFinalizeBlock,
) (*abci.ResponseFinalizeBlock, error) {
	a.block = r.Txs
	return a.BaseApplication.FinalizeBlock(ctx, r)
}

func (a *application) Commit(context.Context, *abci.RequestCommit) (*abci.ResponseCommit, error) {
	for _, tx := range a.block {
		client, voter := a.chain.clients[binary.BigEndian.Uint32(tx)], int(binary.BigEndian.Uint32(tx[4:]))
		if voter%validators == a.validator && client.awaited.CompareAndSwap(int64(voter), nobody) {
			client.committed <- struct{}{}
		}
	}
	return &abci.ResponseCommit{}, nil
}
