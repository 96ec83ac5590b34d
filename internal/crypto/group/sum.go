package group

import (
	"sync"
	"sync/atomic"

	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/curve/scalar"

	"ddemos/internal/sys/parallel"
)

// secretRun is how many terms [Sum] takes at once. Each needs a table, and so many tables still fit the cache.
const secretRun = 128

// Sum returns a[0]p[0] + a[1]p[1] + ..., in constant time and on all processors.
func Sum(a []Scalar, p []Point) Point {
	return sum(a, p, func(a []*scalar.Scalar, p []*curve.RistrettoPoint) Point {
		total := Identity()
		for first := 0; first < len(a); first += secretRun {
			var run Point
			end := min(first+secretRun, len(a))
			run.p.MultiscalarMul(a[first:end], p[first:end])
			total = total.Add(run)
		}
		return total
	})
}

// PublicSum is [Sum] for scalars that are no secret. It is several times faster.
func PublicSum(a []Scalar, p []Point) Point {
	return sum(a, p, func(a []*scalar.Scalar, p []*curve.RistrettoPoint) (total Point) {
		total.p.MultiscalarMulVartime(a, p)
		return total
	})
}

func sum(a []Scalar, p []Point, some func([]*scalar.Scalar, []*curve.RistrettoPoint) Point) Point {
	scalars, points := make([]*scalar.Scalar, len(a)), make([]*curve.RistrettoPoint, len(a))
	for i := range a {
		scalars[i], points[i] = &a[i].s, &p[i].p
	}
	var mu sync.Mutex
	total := Identity()
	parallel.Ranges(len(a), func(first, end int) {
		part := some(scalars[first:end], points[first:end])
		mu.Lock()
		defer mu.Unlock()
		total = total.Add(part)
	})
	return total
}

// DecodeAll decodes n points, the i-th of which is at(i), on all processors.
func DecodeAll(n int, at func(i int) Encoded) ([]Point, error) {
	points := make([]Point, n)
	var failure atomic.Pointer[error]
	parallel.Each(n, func(i int) {
		point, err := at(i).Decode()
		if points[i] = point; err != nil {
			failure.Store(new(err))
		}
	})
	if err := failure.Load(); err != nil {
		return nil, *err
	}
	return points, nil
}
