package group

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"os"
	"strings"
	"testing"

	circl "github.com/cloudflare/circl/group"
)

func unhex(t *testing.T, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(s)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestRFC9496(t *testing.T) {
	vectors, err := os.ReadFile("testdata/rfc9496.txt")
	if err != nil {
		t.Fatal(err)
	}
	seen := map[string]uint64{}
	for line := range strings.Lines(string(vectors)) {
		f := strings.Fields(line)
		switch f[0] {
		case "multiple":
			want, p := Encoded(unhex(t, f[1])), MulG(Int(seen[f[0]]))
			if q, err := want.Decode(); err != nil || !q.Equal(p) || p.Encode() != want {
				t.Errorf("%dG is %x, want %x (%v)", seen[f[0]], p.Encode(), want, err)
			}
		case "invalid":
			if _, err := Encoded(unhex(t, f[1])).Decode(); err == nil {
				t.Errorf("%s was accepted", f[1])
			}
		case "uniform":
			if got := FromUniform([64]byte(unhex(t, f[1]))).Encode(); got != Encoded(unhex(t, f[2])) {
				t.Errorf("%s maps to %x", f[1], got)
			}
		}
		seen[f[0]]++
	}
	if seen["multiple"] != 16 || seen["invalid"] != 29 || seen["uniform"] != 11 {
		t.Errorf("read %v vectors", seen)
	}
}

func TestAgreesWithCircl(t *testing.T) {
	ref := circl.Ristretto255
	same := func(what string, got [Size]byte, want interface{ MarshalBinary() ([]byte, error) }) {
		t.Helper()
		if b, err := want.MarshalBinary(); err != nil || !bytes.Equal(got[:], b) {
			t.Fatalf("%s: %x, but circl has %x (%v)", what, got, b, err)
		}
	}
	h, encodedH := ref.NewElement(), MulH(Int(1)).Encode()
	if err := h.UnmarshalBinary(encodedH[:]); err != nil {
		t.Fatal(err)
	}
	for range 100 {
		x, y := ref.RandomScalar(rand.Reader), ref.RandomScalar(rand.Reader)
		xb, _ := x.MarshalBinary()
		yb, _ := y.MarshalBinary()
		a, errA := DecodeScalar(xb)
		b, errB := DecodeScalar(yb)
		if errA != nil || errB != nil {
			t.Fatal(errA, errB)
		}
		same("sum", a.Add(b).Bytes(), ref.NewScalar().Add(x, y))
		same("difference", a.Sub(b).Bytes(), ref.NewScalar().Sub(x, y))
		same("product", a.Mul(b).Bytes(), ref.NewScalar().Mul(x, y))
		same("inverse", a.Invert().Bytes(), ref.NewScalar().Inv(x))
		xG, yH := ref.NewElement().MulGen(x), ref.NewElement().Mul(h, y)
		same("aG", MulG(a).Encode(), xG)
		same("bH", MulH(b).Encode(), yH)
		same("aG + bH", MulG(a).Add(MulH(b)).Encode(), ref.NewElement().Add(xG, yH))
		same("b(aG)", MulG(a).Mul(b).Encode(), ref.NewElement().Mul(xG, y))
	}
}

func TestScalarsHaveOneEncoding(t *testing.T) {
	const order = "edd3f55c1a631258d69cf7a2def9de1400000000000000000000000000000010"
	for _, bad := range []string{order, strings.Repeat("ff", 32), strings.Repeat("00", 31) + "80", "01",
		strings.Repeat("00", 33)} {
		if _, err := DecodeScalar(unhex(t, bad)); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
	if got, err := DecodeScalar(unhex(t, "ec"+order[2:])); err != nil || !got.Equal(Int(1).Neg()) {
		t.Errorf("the largest scalar was misread: %v", err)
	}
}

func TestSmall(t *testing.T) {
	if n, ok := Int(9000).Small(); !ok || n != 9000 {
		t.Errorf("got %d, %v", n, ok)
	}
	if _, ok := Int(1 << 32).Mul(Int(1 << 32)).Add(Int(1)).Small(); ok {
		t.Error("2^64 + 1 passed for a small number")
	}
}

func TestScalarsDoNotPrint(t *testing.T) {
	if got := fmt.Sprintf("%v %x %d", Int(77), Int(77), Int(77)); got != "(scalar) (scalar) (scalar)" {
		t.Error(got)
	}
}

// logarithm claims that p = gG.
type logarithm struct {
	p Point
	g Scalar
}

func (e *logarithm) Fold(b *Batch) {
	w := b.Weight()
	b.Left(w, &e.p)
	b.Right(w.Mul(e.g), Scalar{})
}

func TestFirstFalse(t *testing.T) {
	if got := FirstFalse([]*logarithm{}); got != -1 {
		t.Errorf("no equations: %d", got)
	}
	// 300 terms are enough for the library to switch to Pippenger's method.
	claims := make([]*logarithm, 300)
	for i := range claims {
		g := RandomScalar()
		claims[i] = &logarithm{MulG(g), g}
	}
	if got := FirstFalse(claims); got != -1 {
		t.Fatalf("true claim %d was refused", got)
	}
	// The errors come in pairs that would cancel without weights.
	for _, pair := range [][2]int{{298, 299}, {149, 150}, {0, 200}} {
		claims[pair[0]].g = claims[pair[0]].g.Add(Int(1))
		claims[pair[1]].g = claims[pair[1]].g.Sub(Int(1))
		if got := FirstFalse(claims); got != pair[0] {
			t.Errorf("got %d, want %d", got, pair[0])
		}
	}
}
