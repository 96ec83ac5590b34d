package simulation

import (
	"encoding/binary"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/cloudflare/circl/group"
	"github.com/cloudflare/circl/math/polynomial"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/msk"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/coin"
)

// variants is how many elections, and so sequences of coins, each size has.
const variants = 8

var epoch = time.Date(2027, 3, 1, 8, 0, 0, 0, time.UTC)

// fixture is a dealt election, made from its key alone and shared by many runs.
type fixture struct {
	manifest    election.Manifest
	keys        []nodedir.Keys
	stamp       nodedir.Key
	officerKeys nodedir.Keys
	shape       *codetable.Shape
	tables      [][]byte
	printed     [][]codetable.Printed // by slot and line
	shareOf     map[[16]byte]line
	coins       []*coin.Coin
	msk         msk.Key
	mskShares   []msk.Share
	memo        sync.Map // results of the real coin and msk, which are slow and the same in every run
}

type line struct {
	slot election.Slot
	line codetable.Line
}

type fixtureKey struct {
	cores, variant, ballots int
	// officer is the mode of an election that has one, and classes too. The others' tables are the same in both modes.
	officer election.Mode
	// ranked makes the second question one of two ranks, each with a block of four lines.
	ranked bool
}

var fixtures sync.Map

func fixtureFor(key fixtureKey) *fixture { return memoize(&fixtures, key, key.deal) }

func memoize[K comparable, V any](memo *sync.Map, key K, compute func() V) V {
	value, ok := memo.Load(key)
	if !ok {
		value, _ = memo.LoadOrStore(key, compute())
	}
	return value.(V)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (key fixtureKey) deal() *fixture {
	random := rand.NewChaCha8([32]byte{byte(key.cores), byte(key.variant)})
	newKey := func() (k nodedir.Key) {
		must(random.Read(k[:]))
		return k
	}
	f := &fixture{stamp: newKey(), shareOf: map[[16]byte]line{}}
	m, id := &f.manifest, newKey()
	m.Layout = election.Layout{ID: election.ID(id[:16]), Ballots: key.ballots, ChunkBallots: 5,
		Definition: election.Definition{
			Opens: epoch, Codes: election.Full, Questions: []election.Question{
				{Options: make([]string, 3), Min: 1, Max: 1}, {Options: make([]string, 3), Min: 1, Max: 2}}}}
	if key.ranked {
		m.Questions[1].Min, m.Questions[1].Ranks, m.Questions[1].Tally = 0, 2, election.Mix
	}
	m.Fingerprint = election.Digest(newKey())
	if key.officer != "" {
		f.officerKeys = nodedir.Keys{Signing: newKey(), Cancel: newKey()}
		m.Mode, m.Officer, m.OfficerKeys.Signing = key.officer, new(election.Officer), f.officerKeys.Signing.Public()
		m.Classes = []election.Class{{FirstSerial: 1, Ballots: 4, Weight: 1, Questions: 0b10},
			{FirstSerial: 5, FirstSlot: 4, Ballots: key.ballots - 4, Weight: 1, Questions: 0b11}}
	}
	f.msk, m.MSK, f.mskShares = msk.Deal(m.ID, key.cores)

	// coin.Deal draws from the system, and a seed must replay exactly.
	g := group.Ristretto255
	coefficients := make([]group.Scalar, election.Faults(key.cores)+1)
	for i := range coefficients {
		seed := newKey()
		coefficients[i] = g.HashToScalar(seed[:], []byte("coin"))
	}
	var tags []nodedir.Key
	for core := range key.cores {
		share := polynomial.New(coefficients).Evaluate(g.NewScalar().SetUint64(uint64(core + 1)))
		k := nodedir.Keys{Signing: newKey(), Tag: newKey(), Coin: nodedir.Key(must(share.MarshalBinary()))}
		f.keys, tags = append(f.keys, k), append(tags, k.Tag)
		m.Cores = append(m.Cores, election.CoreKeys{Signing: k.Signing.Public(),
			Coin: election.Point(must(g.NewElement().MulGen(share).MarshalBinary()))})
	}
	f.shape = codetable.NewShape(&m.Layout, key.cores)
	for core, k := range f.keys {
		f.coins, f.tables = append(f.coins, must(coin.New(m, core, k.Coin))), append(f.tables, f.shape.Header(core))
	}
	dealer := codetable.NewDealer(&m.Layout, f.stamp, tags, random)
	for slot := range election.Slot(m.Slots()) {
		printed := make([]codetable.Printed, 2*m.Question(slot).Lines())
		for i := range printed {
			printed[i] = codetable.Printed{Secret: must(m.Codes.NewSecret(random)), Receipt: election.Receipt(random.Uint64())}
		}
		printed = append(printed, codetable.CancelLines(&m.Layout, f.officerKeys.Cancel, slot)...)
		f.printed = append(f.printed, printed)
		must(0, dealer.AppendSlot(f.tables, slot, printed))
	}
	f.indexShares()
	return f
}

// indexShares lets an observer tell from a share's bytes which line it is of.
func (f *fixture) indexShares() {
	for core := range f.tables {
		table := f.table(core)
		for slot, printed := range f.printed {
			entry := must(table.Read(election.Slot(slot)))
			for l := range codetable.Line(len(printed)) {
				f.shareOf[[16]byte(entry.AppendTagged(nil, l, core))] = line{election.Slot(slot), l}
			}
		}
	}
}

// memoCoin is a core's real coin, remembering its answers.
type memoCoin struct {
	f    *fixture
	self int
}

func (c memoCoin) Share(instance, round uint32) (coin.Share, error) {
	type key struct {
		core            int
		instance, round uint32
	}
	return memoize(&c.f.memo, key{c.self, instance, round}, func() coin.Share {
		return must(c.f.coins[c.self].Share(instance, round))
	}), nil
}

func (c memoCoin) Check(core int, instance, round uint32, s coin.Share) bool {
	type key struct {
		core            int
		instance, round uint32
		share           coin.Share
	}
	return memoize(&c.f.memo, key{core, instance, round, s}, func() bool {
		return c.f.coins[c.self].Check(core, instance, round, s)
	})
}

func (c memoCoin) Toss(shares map[int]coin.Share) (bool, error) {
	var key []byte
	for core := range c.f.coins {
		if s, ok := shares[core]; ok {
			key = append(binary.BigEndian.AppendUint16(key, uint16(core)), s[:32]...)
		}
	}
	return memoize(&c.f.memo, string(key), func() bool { return must(c.f.coins[c.self].Toss(shares)) }), nil
}
