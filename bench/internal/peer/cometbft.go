package peer

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/cometbft/cometbft/config"
	"github.com/cometbft/cometbft/libs/log"
	"github.com/cometbft/cometbft/node"
	"github.com/cometbft/cometbft/p2p"
	"github.com/cometbft/cometbft/privval"
	"github.com/cometbft/cometbft/proxy"
	"github.com/cometbft/cometbft/types"

	"ddemos/bench/internal/results"
	"ddemos/internal/rehearsal"
	"ddemos/internal/rehearsal/load"
	"ddemos/internal/rehearsal/meter"
)

const validators = 4

// CometBFT runs four validators in this process, and orders transactions from clients that call the mempools directly.
// The validators are left running, so give it a process of its own.
func CometBFT(ctx context.Context, m *meter.Meter, dir string, l Load) (results.Peer, error) {
	p := results.Peer{Subject: "CometBFT " + cometVersion()}
	c, err := startChain(dir, slices.Max(l.Clients))
	if err != nil {
		return p, err
	}
	// The first block waits for the validators to connect, which is not what is measured.
	for i := range 2 * validators {
		if err := c.clients[0].Cast(ctx, i); err != nil {
			return p, fmt.Errorf("starting the chain: %w", err)
		}
	}
	for i, clients := range l.Clients {
		loop := load.Loop{Clients: c.loadClients(clients), First: (i + 1) * mostVotes, Votes: mostVotes, Limit: l.Limit}
		step, err := loop.Run(ctx, m)
		if err != nil {
			return p, err
		}
		p.Steps = append(p.Steps, step)
	}
	return p, nil
}

// cometVersion is the module's: the library's own constant can lag a release behind.
func cometVersion() string {
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, module := range build.Deps {
			if module.Path == "github.com/cometbft/cometbft" {
				return module.Version
			}
		}
	}
	return "v0.38"
}

// tuned takes out every pause and every task that ordering can do without. The
// write-ahead log, the block store and the validator's signing state still sync.
func tuned(dir, address string) *config.Config {
	c := config.DefaultConfig().SetRoot(dir)
	config.EnsureRoot(dir)
	c.Consensus.TimeoutCommit, c.Consensus.SkipTimeoutCommit = 0, true
	c.Consensus.CreateEmptyBlocks = false
	c.Consensus.PeerGossipSleepDuration = 5 * time.Millisecond
	c.P2P.FlushThrottleTimeout = 5 * time.Millisecond
	c.P2P.SendRate, c.P2P.RecvRate = 1<<30, 1<<30
	c.P2P.MaxPacketMsgPayloadSize = 64 << 10
	c.P2P.ListenAddress = "tcp://" + address
	c.P2P.PexReactor, c.P2P.AddrBookStrict, c.P2P.AllowDuplicateIP = false, false, true
	c.Mempool.Recheck = false
	c.Mempool.Size, c.Mempool.CacheSize = 50_000, 100_000
	c.TxIndex.Indexer = "null"
	c.Storage.DiscardABCIResponses = true
	c.RPC.ListenAddress = ""
	return c
}

func startChain(dir string, clients int) (*chain, error) {
	type validator struct {
		config *config.Config
		signer *privval.FilePV
		key    *p2p.NodeKey
	}
	var all []validator
	var earlier []string
	genesis := &types.GenesisDoc{
		ChainID: "bench", GenesisTime: time.Now(), ConsensusParams: types.DefaultConsensusParams(),
	}
	for i := range validators {
		address, err := rehearsal.FreeAddress()
		if err != nil {
			return nil, err
		}
		v := validator{config: tuned(filepath.Join(dir, fmt.Sprint("validator-", i+1)), address)}
		v.signer = privval.GenFilePV(v.config.PrivValidatorKeyFile(), v.config.PrivValidatorStateFile())
		if v.key, err = p2p.LoadOrGenNodeKey(v.config.NodeKeyFile()); err != nil {
			return nil, err
		}
		v.config.P2P.PersistentPeers = strings.Join(earlier, ",")
		earlier = append(earlier, p2p.IDAddressString(v.key.ID(), address))
		genesis.Validators = append(genesis.Validators, types.GenesisValidator{PubKey: v.signer.Key.PubKey, Power: 1})
		all = append(all, v)
	}
	if err := genesis.ValidateAndComplete(); err != nil {
		return nil, err
	}
	c := newChain(clients)
	for i, v := range all {
		n, err := node.NewNode(v.config, v.signer, v.key,
			proxy.NewConnSyncLocalClientCreator(&application{chain: c, validator: i}),
			func() (*types.GenesisDoc, error) { return genesis, nil },
			config.DefaultDBProvider, node.DefaultMetricsProvider(v.config.Instrumentation), log.NewNopLogger())
		if err != nil {
			return nil, err
		}
		if err := n.Start(); err != nil {
			return nil, err
		}
		c.nodes = append(c.nodes, n)
	}
	for deadline := time.Now().Add(patience); !c.connected(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			return nil, errors.New("the validators did not connect to each other")
		}
	}
	return c, nil
}
