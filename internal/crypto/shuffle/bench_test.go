package shuffle

import (
	"fmt"
	"testing"
	"time"

	"ddemos/internal/crypto/group"
	"ddemos/internal/sys/parallel"
)

func seconds(work func()) float64 {
	start := time.Now()
	work()
	return time.Since(start).Seconds()
}

// BenchmarkShuffle holds a mix, and its check, against the group operations that each must make. All use every
// processor. Each starts afresh, and so pays for its generators.
func BenchmarkShuffle(b *testing.B) {
	for _, size := range [][2]int{{7000, 1}, {7000, 7}, {1024, 64}} {
		n, w := size[0], size[1]
		b.Run(fmt.Sprintf("%d rows of %d", n, w), func(b *testing.B) {
			x, scalars := newTable(n, w), group.RandomScalars(n)
			points, encoded := x.generators(n), group.G().Encode()
			bare := func(multiplications, decodings, sums int, sum func([]group.Scalar, []group.Point) group.Point,
				encodings int) float64 {
				return seconds(func() {
					parallel.Each(n, func(i int) { group.ExpandPoint(nil, i) })
					parallel.Each(n*multiplications, func(i int) { group.MulG(scalars[i%n]) })
					parallel.Each(n*encodings, func(i int) { points[i%n].Encode() })
					parallel.Each(n*decodings, func(int) { _, _ = encoded.Decode() })
					for range sums {
						sum(scalars, points)
					}
				})
			}
			var mixing, checking, bareMixing, bareChecking float64
			for b.Loop() {
				var out Rows
				var p *Proof
				mixing += seconds(func() { out, p = table{Shuffler: New(x.key), in: x.in}.mix(b) })
				bareMixing += bare(2*w+5, 2*w, 2*w+1, group.Sum, 2*w+3)
				checking += seconds(func() {
					if err := New(x.key).Verify(here, x.in, out, p); err != nil {
						b.Fatal(err)
					}
				})
				bareChecking += bare(0, 4*w+3, 4*w+4, group.PublicSum, 0)
			}
			b.ReportMetric(mixing/bareMixing, "mix-times-bare")
			b.ReportMetric(checking/bareChecking, "check-times-bare")
			b.ReportMetric(float64(n*b.N)/mixing, "rows-mixed/s")
			b.ReportMetric(float64(n*b.N)/checking, "rows-checked/s")
		})
	}
}
