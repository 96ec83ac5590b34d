package group

import "testing"

func TestSumsAreTheirTermsAddedUp(t *testing.T) {
	for _, n := range []int{0, 1, 31, 2*secretRun + 1, 1000} {
		a, want := RandomScalars(n), Identity()
		points, err := DecodeAll(n, func(i int) Encoded { return ExpandPoint(nil, i).Encode() })
		for i := range n {
			want = want.Add(points[i].Mul(a[i]))
		}
		if err != nil || !Sum(a, points).Equal(want) || !PublicSum(a, points).Equal(want) {
			t.Errorf("a sum of %d terms is wrong, or %v", n, err)
		}
	}
	if _, err := DecodeAll(100, func(i int) Encoded { return Encoded{byte(i / 99)} }); err == nil {
		t.Error("the last is no point, and was decoded")
	}
}
