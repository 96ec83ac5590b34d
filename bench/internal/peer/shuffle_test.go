package peer

import (
	"runtime"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/testkit/recordtest"
)

// BenchmarkShuffles mixes rankings of seven options, and checks the mix, with Belenios and with ddemos, each on one
// processor. Belenios packs a ranking into one ciphertext, where ddemos has seven.
func BenchmarkShuffles(b *testing.B) {
	electiontest.NeedProgram(b, beleniosTool)
	const theirRows, ourRows = 200, 2000
	e := recordtest.New(b, recordtest.Options{Questions: []election.Question{recordtest.Ranked(7, 7)}, Ballots: ourRows,
		ChunkBallots: 36})
	for serial := 1; serial <= ourRows; serial++ {
		e.Vote(serial, 0, election.A, 1, 2, 3, 4, 5, 6, 7)
	}
	e.Close()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for b.Loop() {
		// Version 2.0 shuffles only in this group.
		tool := &belenios{ctx: b.Context(), dir: b.TempDir()}
		for _, credential := range tool.setUp(theirRows, "RFC-3526-2048", `{"name":"Benchmark","description":"Benchmark",
"questions":[{"type":"NonHomomorphic","value":{"question":"Rank","answers":["1","2","3","4","5","6","7"]}}]}`) {
			tool.cast(credential, "1,2,3,4,5,6,7")
		}
		tool.add("EndBallots", "")
		tool.add("EncryptedTally", tool.run("", "election", "compute-encrypted-tally"))
		before := tool.verify()
		shuffle, mixing := tool.timed("", "election", "shuffle", "--trustee-id", "1")
		tool.add("Shuffle", shuffle)
		checking := tool.verify() - before
		if tool.err != nil {
			b.Fatal(tool.err)
		}
		b.ReportMetric(theirRows/mixing.Seconds(), "belenios-rows-mixed/s")
		b.ReportMetric(theirRows/checking.Seconds(), "belenios-rows-checked/s")

		mixer, checker, start := e.Mixer(0), e.Mixer(1), time.Now()
		chain, err := mixer.Extend(b.Context(), nil)
		b.ReportMetric(ourRows/time.Since(start).Seconds(), "rows-mixed/s")
		if start = time.Now(); err == nil {
			err = checker.Verify(b.Context(), &e.Record, chain, nil)
		}
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(ourRows/time.Since(start).Seconds(), "rows-checked/s")
	}
}
