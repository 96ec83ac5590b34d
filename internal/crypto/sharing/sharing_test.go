package sharing

import (
	"testing"

	"ddemos/internal/crypto/group"
)

func TestEverySetOfThresholdHoldersAndNoSmallerOneRebuilds(t *testing.T) {
	const holders = 5
	for threshold := 1; threshold <= holders; threshold++ {
		secret := group.RandomScalar()
		p := Split(secret, threshold)
		for set := 1; set < 1<<holders; set++ {
			var who []int
			var shares [][]group.Scalar
			for h := holders; h >= 1; h-- {
				if set>>(h-1)&1 == 1 {
					who, shares = append(who, h), append(shares, []group.Scalar{p.Share(h)})
				}
			}
			if got := NewCombiner(who).Combine(shares)[0].Equal(secret); got != (len(who) >= threshold) {
				t.Errorf("threshold %d, holders %v: rebuilt = %v", threshold, who, got)
			}
		}
	}
}

func TestPedersenPointsBindEachShareToItsHolder(t *testing.T) {
	b, r := Split(group.Int(1), 3), Split(group.RandomScalar(), 3)
	v, rest := group.MulG(b[0]).Add(group.MulH(r[0])).Encode(), Commit(b, r)
	holds := func(holder int, b, r group.Scalar) bool {
		claim, err := NewClaim(holder, b, r, v, rest)
		return err == nil && group.FirstFalse([]*Claim{claim}) < 0
	}
	for h := 1; h <= 12; h++ {
		if !holds(h, b.Share(h), r.Share(h)) {
			t.Errorf("holder %d's true shares were refused", h)
		}
		if holds(h+1, b.Share(h), r.Share(h)) || holds(h, b.Share(h).Add(group.Int(1)), r.Share(h)) ||
			holds(h, b.Share(h), r.Share(h).Neg()) {
			t.Errorf("wrong shares passed for holder %d", h)
		}
	}
}
