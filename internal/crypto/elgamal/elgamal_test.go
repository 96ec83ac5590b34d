package elgamal

import (
	"fmt"
	"slices"
	"testing"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/sharing"
)

// deal shares a key so that any three hold it.
func deal(t *testing.T) (*Key, sharing.Polynomial) {
	secret := sharing.Split(group.RandomScalar(), 3)
	feldman, err := sharing.DecodeFeldman(secret.Feldman())
	if err != nil {
		t.Fatal(err)
	}
	return NewKey(canon.ID{1}, feldman), secret
}

func open(t *testing.T, k *Key, secret sharing.Polynomial, lines []Ciphertext, trustees ...int) []int {
	t.Helper()
	var all []*Decryption
	for _, trustee := range trustees {
		at := Place{Trustee: trustee}
		d, err := k.Decrypt(at, secret.Share(trustee), lines)
		if err == nil {
			err = k.Check(at, lines, d)
		}
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, d)
	}
	return Open(lines, trustees, all)
}

func TestAnyThreeTrusteesDecryptAndTwoDoNot(t *testing.T) {
	k, secret := deal(t)
	want, lines := []int{0, 1, 7, MaxValue}, []Ciphertext{}
	for _, value := range want {
		lines = append(lines, k.Encrypt(value, group.RandomScalar()).Readable())
	}
	tooLarge, _ := lines[3].B.Decode()
	lines = append(lines, Ciphertext{lines[3].A, tooLarge.Add(group.G()).Encode()},
		Ciphertext{lines[0].A, group.Encoded{1}}.Readable(), Ciphertext{group.Encoded{1}, lines[0].B}.Readable())
	want = append(want, NoValue, NoValue, NoValue)
	for _, trustees := range [][]int{{1, 2, 3}, {5, 2, 12}} {
		if got := open(t, k, secret, lines, trustees...); !slices.Equal(got, want) {
			t.Errorf("trustees %v read %v", trustees, got)
		}
	}
	if got := open(t, k, secret, lines, 1, 2); slices.Max(got) != NoValue {
		t.Errorf("two trustees read %v", got)
	}
	if !k.IsShare(4, secret.Share(4)) || k.IsShare(4, secret.Share(3)) {
		t.Error("a share is not told by its point")
	}
}

func TestAFalseDecryptionIsRefused(t *testing.T) {
	k, secret := deal(t)
	at, share := Place{canon.Digest{1}, canon.Digest{2}, 3, 4}, secret.Share(3)
	_, lines := k.Part(Shape{1, 3, 3}, group.RandomScalar())
	a, _ := firstHalves(lines)
	// prove is the honest proof, for shares that may be false.
	prove := func(with group.Scalar, change func(shares []group.Point)) *Decryption {
		shares, d := []group.Point{a[0].Mul(with), a[1].Mul(with), a[2].Mul(with)}, new(Decryption)
		change(shares)
		for _, p := range shares {
			d.Shares = append(d.Shares, p.Encode())
		}
		statement, weights := k.weigh(at, lines, d)
		mask := group.RandomScalar()
		d.OnG, d.OnSum = group.MulG(mask).Encode(), group.PublicSum(weights, a).Mul(mask).Encode()
		d.Z = mask.Add(k.challenge(statement, d).Mul(with))
		return d
	}
	honest := prove(share, func([]group.Point) {})
	if err := k.Check(at, lines, honest); err != nil {
		t.Fatal(err)
	}
	_, foreseen := k.weigh(at, lines, honest)
	altered := func(change func(*Decryption)) *Decryption {
		d := *honest
		d.Shares = slices.Clone(d.Shares)
		change(&d)
		return &d
	}
	for name, d := range map[string]*Decryption{
		"another key":     prove(secret.Share(2), func([]group.Point) {}),
		"one false share": prove(share, func(s []group.Point) { s[1] = s[1].Add(group.G()) }),
		"errors that cancel under the weights of the true shares": prove(share, func(s []group.Point) {
			s[0], s[1] = s[0].Add(group.MulG(foreseen[1])), s[1].Sub(group.MulG(foreseen[0]))
		}),
		"a share that is no point": altered(func(d *Decryption) { d.Shares[0] = group.Encoded{1} }),
		"a missing share":          altered(func(d *Decryption) { d.Shares = d.Shares[:2] }),
		"another move on G":        altered(func(d *Decryption) { d.OnG = d.OnSum }),
		"another move on the sum":  altered(func(d *Decryption) { d.OnSum = d.OnG }),
		"another answer":           altered(func(d *Decryption) { d.Z = d.Z.Neg() }),
	} {
		if k.Check(at, lines, d) == nil {
			t.Errorf("%s passes", name)
		}
	}
	for _, other := range []Place{{canon.Digest{}, at.Chain, 3, 4}, {at.Fingerprint, canon.Digest{}, 3, 4},
		{at.Fingerprint, at.Chain, 2, 4}, {at.Fingerprint, at.Chain, 3, 5}} {
		if k.Check(other, lines, honest) == nil {
			t.Errorf("it passes at %v", other)
		}
	}
	if lines[0].B = lines[1].B; k.Check(at, lines, honest) == nil {
		t.Error("it passes for another second half")
	}
}

func TestAPartHasEachOptionOnceInEachBlock(t *testing.T) {
	k, secret := deal(t)
	seed, shape := group.RandomScalar(), Shape{Blocks: 3, Lines: 5, Options: 3}
	places, lines := k.Part(shape, seed)
	values := open(t, k, secret, lines, 1, 2, 3)
	firstHalves := map[group.Encoded]bool{}
	for line, place := range places {
		if firstHalves[lines[line].A] = true; place/5 != line/5 || values[line] != []int{1, 2, 3, 0, 0}[place%5] {
			t.Errorf("line %d has place %d and stands for %d", line, place, values[line])
		}
	}
	if len(slices.Compact(slices.Sorted(slices.Values(places)))) != 15 || len(firstHalves) != 15 {
		t.Errorf("two lines share a place or their randomness: %v", places)
	}
	if _, again := k.Part(shape, seed); !slices.Equal(again, lines) {
		t.Error("the seed gives another part the second time")
	}
}

// Blocks that shared an order would show, on the boards, which ranks have the same choice.
func TestTheOrdersOfTwoBlocksAreUniformAndUnrelated(t *testing.T) {
	counts := map[string]float64{}
	for range 3600 {
		counts[fmt.Sprint(Shape{2, 3, 2}.Order(canon.ID{}, group.RandomScalar()))]++
	}
	chi2 := 100 * float64(36-len(counts))
	for _, n := range counts {
		chi2 += (n - 100) * (n - 100) / 100
	}
	// With 35 degrees of freedom, chance passes 120 once in 10^10 runs.
	if chi2 > 120 {
		t.Errorf("chi-squared is %.0f: %v", chi2, counts)
	}
}
