package cast

import (
	"runtime"
	"testing"

	"ddemos/election"
	"ddemos/internal/node/limits"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/voting/codetable"
	"ddemos/internal/voting/wire"
)

func TestAMessageHoldsNoMoreThanACoreTakes(t *testing.T) {
	var waiting []request
	for i := range 3000 {
		waiting = append(waiting, request{id: uint64(i), call: &call{serial: map[bool]int{true: 1}[i > 2000 && i%2 == 0]}})
	}
	sent := 0
	for len(waiting) > 0 {
		var casts *wire.Casts
		if casts, waiting = encode(waiting); len(casts.Ids) > wire.MaxBatch || len(casts.Queries) > wire.MaxQueries {
			t.Fatalf("one has %d votes and %d queries", len(casts.Ids), len(casts.Queries))
		}
		sent += len(casts.Ids) + len(casts.Queries)
	}
	if sent != 3000 {
		t.Errorf("%d were sent", sent)
	}
}

// BenchmarkShortCode is what one short code adds to a gateway's work, with all processors busy.
func BenchmarkShortCode(b *testing.B) {
	m := &election.Manifest{Layout: election.Layout{Definition: election.Definition{Codes: election.Short}}}
	p := &Pool{node: &nodedir.Node{Manifest: m}, workers: limits.NewWorkers(runtime.GOMAXPROCS(0))}
	b.SetParallelism(200)
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			p.complete(b.Context(), election.Vote{Secrets: make([]election.Secret, 1)})
		}
	})
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "codes/s")
	b.ReportMetric(float64(memory.HeapSys)/(1<<20), "heap-MiB")
}

func TestAMarkNeedsMoreCoresThanMayLie(t *testing.T) {
	d := electiontest.Definition()
	d.Links = true
	m := electiontest.New(t, d, 1).Manifest
	p := &Pool{node: &nodedir.Node{Manifest: m}}
	for core, marks := range []*wire.Marks{{Voted: 0b0111, Cancelled: 0b1000}, {Voted: 0b0001}, {}, {Voted: 0b0010}} {
		l := newLink(m, core, nil, nil, nil)
		l.state.Store(new(wire.State))
		go func() { l.answer(l.queue.Wait(t.Context())[0].id, &wire.Reply{Marks: marks}) }()
		p.links = append(p.links, l)
	}
	marks, refusal := p.Marks(t.Context(), 1, codetable.PassOf(m.ID, nodedir.Key{}, 1))
	if marks != (election.Marks{Voted: 0b0011}) {
		t.Errorf("it believes %+v, with the refusal %q", marks, refusal)
	}
}
