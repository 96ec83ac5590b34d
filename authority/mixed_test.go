package authority

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/sys/parallel"
	"ddemos/internal/testkit/recordtest"
)

// pickPlan asks one question, with full codes and three of four trustees.
func pickPlan(voters, options, least, most int, tally election.Tally) *election.Plan {
	plan := testPlan(voters)
	plan.Codes = election.Full
	plan.Questions = []election.Question{recordtest.Question(options, least, most)}
	plan.Questions[0].Tally = tally
	return plan
}

// setUpCost is the seconds that set-up takes, and the bytes that it gives a board, for each ballot.
func setUpCost(b *testing.B, plan *election.Plan) (seconds, bytes float64) {
	out, start := filepath.Join(b.TempDir(), "out"), time.Now()
	must(Setup(b.Context(), plan, out, Options{}))
	seconds, bytes = time.Since(start).Seconds(), float64(diskUse(b, filepath.Join(out, "board-1")))
	check(b, os.RemoveAll(out))
	return seconds / float64(plan.Voters), bytes / float64(plan.Voters)
}

// BenchmarkMixedAgainstSummed sets up "3 of 32" both ways.
func BenchmarkMixedAgainstSummed(b *testing.B) {
	for b.Loop() {
		summedTime, summedBytes := setUpCost(b, pickPlan(40, 32, 3, 3, ""))
		mixedTime, mixedBytes := setUpCost(b, pickPlan(4000, 32, 3, 3, election.Mix))
		b.ReportMetric(summedTime/mixedTime, "times-less-time")
		b.ReportMetric(summedBytes/mixedBytes, "times-less-disk")
		b.ReportMetric(1000*mixedTime, "ms/ballot")
		b.ReportMetric(mixedBytes, "bytes/ballot")
	}
}

// BenchmarkMixedAgainstBareOperations holds a whole set-up against the multiplications and encodings in its
// ciphertexts and Feldman points, both on all processors.
func BenchmarkMixedAgainstBareOperations(b *testing.B) {
	for _, plan := range []*election.Plan{pickPlan(700, 200, 3, 3, election.Mix),
		pickPlan(4000, 24, 0, 10, election.Mix)} {
		q, s := plan.Questions[0], group.RandomScalar()
		b.Run(fmt.Sprintf("%d of %d", q.Max, len(q.Options)), func(b *testing.B) {
			for b.Loop() {
				seconds, _ := setUpCost(b, plan)
				start := time.Now()
				parallel.Each(plan.Voters*2*(2*q.Lines()+plan.Threshold), func(int) { group.MulG(s).Encode() })
				b.ReportMetric(seconds*float64(plan.Voters)/time.Since(start).Seconds(), "times-bare")
				b.ReportMetric(1000*seconds, "ms/ballot")
			}
		})
	}
}
