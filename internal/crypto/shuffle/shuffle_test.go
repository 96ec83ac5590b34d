package shuffle

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
)

var here = Place{Fingerprint: canon.Digest{1}, VoteSet: canon.Digest{2}, Mixer: 3, Batch: 4}

// table is a shuffler whose key one trustee holds alone, and rows that all differ.
type table struct {
	*Shuffler
	secret group.Scalar
	in     Rows
}

func newTable(n, w int) table {
	secret := group.RandomScalar()
	t := table{New(elgamal.NewKey(canon.ID{7}, []group.Point{group.MulG(secret)})), secret, Rows{Width: w}}
	for i := range n * w {
		t.in.Lines = append(t.in.Lines, t.key.Encrypt(i%elgamal.MaxValue, group.RandomScalar()))
	}
	return t
}

func (x table) mix(t testing.TB) (Rows, *Proof) {
	t.Helper()
	out, p, err := x.Mix(here, x.in)
	if err != nil {
		t.Fatal(err)
	}
	return out, p
}

func (x table) read(t *testing.T, r Rows) [][]int {
	d, err := x.key.Decrypt(elgamal.Place{Trustee: 1}, x.secret, r.Lines)
	if err != nil {
		t.Fatal(err)
	}
	return slices.Collect(slices.Chunk(elgamal.Open(r.Lines, []int{1}, []*elgamal.Decryption{d}), r.Width))
}

func (x table) twin() *twin { return &twin{id: x.key.ID(), key: x.key.Point().Encode()} }

// wantRefused holds both verifiers against a false proof. If equations are given, just those must fail.
func (x table) wantRefused(t *testing.T, what string, at Place, out Rows, p *Proof, equations ...int) {
	t.Helper()
	err, failed := x.Verify(at, x.in, out, p), x.twin().failures(at, x.in, out, p)
	switch {
	case err == nil || len(failed) == 0:
		t.Errorf("%s passes: the verifier says %v, and the twin fails %v", what, err, failed)
	case equations != nil &&
		(!slices.Equal(failed, equations) || !strings.HasSuffix(err.Error(), fmt.Sprint("equation ", equations[0]))):
		t.Errorf("%s should fail %v: the verifier says %v, and the twin fails %v", what, equations, err, failed)
	}
}

func TestAMixKeepsEveryRowWholeAndBothVerifiersTakeIt(t *testing.T) {
	// The larger sizes are spread over the processors, and take other ways through the curve library.
	for _, size := range [][2]int{{1, 1}, {1, 3}, {2, 1}, {5, 3}, {40, 2}, {420, 1}} {
		x := newTable(size[0], size[1])
		out, p := x.mix(t)
		if err, failed := x.Verify(here, x.in, out, p), x.twin().failures(here, x.in, out, p); err != nil || failed != nil {
			t.Errorf("%v: the verifier says %v, and the twin fails %v", size, err, failed)
		}
		if got := slices.SortedFunc(slices.Values(x.read(t, out)),
			slices.Compare); fmt.Sprint(got) != fmt.Sprint(x.read(t, x.in)) {
			t.Errorf("%v: the rows came out as %v", size, got)
		}
		for _, line := range out.Lines {
			if slices.ContainsFunc(x.in.Lines, func(c elgamal.Ciphertext) bool { return c.A == line.A || c.B == line.B }) {
				t.Fatalf("%v: an output can be told by its input", size)
			}
		}
		if got := (len(p.Points()) + len(p.Answer.Scalars())) * group.Size; got != ProofSize(size[0], size[1]) {
			t.Errorf("%v: the proof has %d bytes", size, got)
		}
	}
}

func TestEveryOrderIsAsLikelyAndColumnsShareNoRandomness(t *testing.T) {
	x, counts := newTable(3, 2), map[string]float64{}
	for range 600 {
		m, err := x.permute(x.in)
		if err != nil || m.rho[0][0].Equal(m.rho[1][0]) || m.rho[0][0].Equal(m.rho[0][1]) {
			t.Fatalf("two ciphertexts were re-encrypted alike, or %v", err)
		}
		counts[fmt.Sprint(m.pi)]++
	}
	chi2 := 100 * float64(6-len(counts))
	for _, n := range counts {
		chi2 += (n - 100) * (n - 100) / 100
	}
	// With 5 degrees of freedom, chance passes 60 once in 10^11 runs.
	if chi2 > 60 {
		t.Errorf("chi-squared is %.0f: %v", chi2, counts)
	}
}

func (m *mix) set(row, column int, a, b group.Point) {
	m.a[column][row], m.b[column][row] = a, b
	m.out.Lines[row*m.out.Width+column] = elgamal.Ciphertext{A: a.Encode(), B: b.Encode()}
}

// These cheats change the outputs first and prove afterwards, so all hashes are in order and only the algebra can tell.
func TestAMixerWhoChangesTheRowsHasNoProof(t *testing.T) {
	x := newTable(5, 3)
	for name, cheat := range map[string]func(m *mix){
		"a replaced row": func(m *mix) {
			for k := range 3 {
				a, b := x.key.Zero(group.RandomScalar())
				m.set(2, k, a, b.Add(group.G()))
			}
		},
		"one changed choice":   func(m *mix) { m.set(4, 2, m.a[2][4], m.b[2][4].Add(group.G())) },
		"a changed first half": func(m *mix) { m.set(0, 0, m.a[0][0].Add(group.G()), m.b[0][0]) },
		"changes that add up to 0": func(m *mix) {
			m.set(0, 1, m.a[1][0], m.b[1][0].Add(group.G()))
			m.set(1, 1, m.a[1][1], m.b[1][1].Sub(group.G()))
		},
		"a repeated row": func(m *mix) {
			for k := range 3 {
				m.set(1, k, m.a[k][0], m.b[k][0])
				m.rho[k][1] = m.rho[k][0]
			}
		},
		"columns permuted apart": func(m *mix) {
			a, b := m.a[1][0], m.b[1][0]
			m.set(0, 1, m.a[1][3], m.b[1][3])
			m.set(3, 1, a, b)
			m.rho[1][0], m.rho[1][3] = m.rho[1][3], m.rho[1][0]
		},
	} {
		m, err := x.permute(x.in)
		if err != nil {
			t.Fatal(err)
		}
		cheat(m)
		x.wantRefused(t, name, here, m.out, x.prove(here, x.in, m), 5)
	}
}

// forge proves as a mixer would who commits to any matrix in place of a permutation: u' is matrix times u. Her outputs
// are inverse times the inputs, which keeps (5) true. tune, if set, changes her u' once she knows the u.
func (x table) forge(matrix, inverse [][]group.Scalar, trueProduct bool, tune func(u, own []group.Scalar)) (Rows,
	*Proof) {
	n := x.in.Len()
	p, h, r := NewProof(n, 1), x.generators(n), group.RandomScalars(n)
	inA, inB, _ := x.in.column(0)
	out, a, b := Rows{Width: 1}, make([]group.Point, n), make([]group.Point, n)
	for j := range n {
		c := group.MulG(r[j])
		for i := range n {
			c = c.Add(h[i].Mul(matrix[i][j]))
		}
		a[j], b[j] = group.Sum(inverse[j], inA), group.Sum(inverse[j], inB)
		p.C[j], out.Lines = c.Encode(), append(out.Lines, elgamal.Ciphertext{A: a[j].Encode(), B: b[j].Encode()})
	}
	statement := x.statement(here, x.in, out, p.C)
	u, secret, product := x.weights(statement, n), newValues(n, 1), group.Int(1)
	for j := range n {
		secret.Alpha, secret.Gamma, product = secret.Alpha.Add(r[j]), secret.Gamma.Add(u[j].Mul(r[j])), product.Mul(u[j])
		for i := range n {
			secret.U[i] = secret.U[i].Add(matrix[i][j].Mul(u[j]))
		}
	}
	if tune != nil {
		tune(u, secret.U)
	}
	mask := Values{U: group.RandomScalars(n), S: make([]group.Scalar, n), Delta: make([]group.Scalar, 1)}
	d := x.h0.Mul(group.Int(1))
	for i := range n {
		p.First.Four[i], d = d.Mul(mask.U[i]).Encode(), d.Mul(secret.U[i])
		p.D[i] = d.Encode()
	}
	if trueProduct {
		p.D[n-1] = x.h0.Mul(product).Encode()
	}
	p.First.Three = group.Sum(mask.U, h).Encode()
	p.First.Five[0] = elgamal.Ciphertext{A: group.Sum(mask.U, a).Encode(), B: group.Sum(mask.U, b).Encode()}
	challenge, masks, secrets := x.challenge(statement, p), mask.Scalars(), secret.Scalars()
	for i, answer := range p.Answer.Scalars() {
		*answer = masks[i].Add(challenge.Mul(*secrets[i]))
	}
	return out, p
}

// Each of these forgeries keeps every equation but one, so each equation is needed, and is checked.
func TestEachEquationStopsAForgeryThatTheOthersLetPass(t *testing.T) {
	x := newTable(2, 1)
	zero, one, two := group.Scalar{}, group.Int(1), group.Int(2)
	half, third := two.Invert(), group.Int(3).Invert()
	identity := [][]group.Scalar{{one, zero}, {zero, one}}
	if out, p := x.forge(identity, identity, false, nil); x.Verify(here, x.in, out, p) != nil {
		t.Fatal("the forger cannot even prove what is true")
	}

	// One vote is halved and another doubled, which keeps the product.
	out, p := x.forge([][]group.Scalar{{two, zero}, {zero, half}}, [][]group.Scalar{{half, zero}, {zero, two}}, false, nil)
	x.wantRefused(t, "scaled rows", here, out, p, 1)

	// Two votes are blended, which keeps the sums.
	blend := [][]group.Scalar{{two, one.Neg()}, {one.Neg(), two}}
	unblend := [][]group.Scalar{{two.Mul(third), third}, {third, two.Mul(third)}}
	out, p = x.forge(blend, unblend, false, nil)
	x.wantRefused(t, "blended rows", here, out, p, 2)
	out, p = x.forge(blend, unblend, true, nil)
	x.wantRefused(t, "blended rows with the product that (2) wants", here, out, p, 4)

	// She commits to one order, and uses another.
	swap := [][]group.Scalar{{zero, one}, {one, zero}}
	out, p = x.forge(identity, swap, false, func(u, own []group.Scalar) { own[0], own[1] = u[1], u[0] })
	x.wantRefused(t, "an order that is chosen after the u", here, out, p, 3)
}

func TestTablesOfOtherSizesAreRefused(t *testing.T) {
	x := newTable(5, 2)
	out, p := x.mix(t)
	fewer := x
	fewer.in.Lines = x.in.Lines[:8]
	shortOut, shortProof := fewer.mix(t)
	for name, err := range map[string]error{
		"a dropped row":                     x.Verify(here, x.in, Rows{2, out.Lines[:8]}, p),
		"a true shuffle of all but one row": x.Verify(here, x.in, shortOut, shortProof),
		"an added row":                      x.Verify(here, fewer.in, out, p),
		"another width":                     x.Verify(here, Rows{1, x.in.Lines}, Rows{1, out.Lines}, p),
		"half a row":                        x.Verify(here, Rows{2, x.in.Lines[:9]}, Rows{2, out.Lines[:9]}, shortProof),
		"no rows":                           x.Verify(here, Rows{Width: 2}, Rows{Width: 2}, NewProof(0, 2)),
		"no width":                          x.Verify(here, Rows{}, Rows{}, NewProof(0, 0)),
	} {
		if err == nil || !strings.Contains(err.Error(), "not of one size") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAProofHoldsInNoOtherPlace(t *testing.T) {
	x := newTable(3, 2)
	out, p := x.mix(t)
	for name, move := range map[string]func(*Place){
		"another batch": func(at *Place) { at.Batch++ }, "another mixer": func(at *Place) { at.Mixer++ },
		"another fingerprint": func(at *Place) { at.Fingerprint[31]++ }, "another vote set": func(at *Place) {
			at.VoteSet[31]++
		},
		"mixer and batch swapped": func(at *Place) { at.Mixer, at.Batch = at.Batch, at.Mixer },
	} {
		at := here
		move(&at)
		x.wantRefused(t, name, at, out, p)
	}
	for name, key := range map[string]*elgamal.Key{
		"another election": elgamal.NewKey(canon.ID{8}, []group.Point{x.key.Point()}),
		"another key":      elgamal.NewKey(x.key.ID(), []group.Point{group.G()}),
	} {
		other := table{Shuffler: New(key), in: x.in}
		other.wantRefused(t, name, here, out, p)
		if other.statement(here, x.in, out, p.C) == x.statement(here, x.in, out, p.C) {
			t.Errorf("%s has the same statement", name)
		}
	}
}

func TestAChangeToAnySingleFieldIsRefusedAndChangesTheHashes(t *testing.T) {
	x := newTable(3, 2)
	out, p := x.mix(t)
	points := p.Points()
	inStatement := pointers(p.C)
	for _, lines := range [][]elgamal.Ciphertext{x.in.Lines, out.Lines} {
		for i := range lines {
			inStatement = append(inStatement, &lines[i].A, &lines[i].B)
		}
	}
	hashes := func() (u, challenge group.Scalar) {
		statement := x.statement(here, x.in, out, p.C)
		return x.weights(statement, 1)[0], x.challenge(statement, p)
	}
	u, challenge := hashes()
	for i, field := range append(points, inStatement[len(p.C):]...) {
		was := *field
		point, _ := was.Decode()
		for _, *field = range []group.Encoded{point.Add(group.G()).Encode(), {1}} { // The second is no point.
			x.wantRefused(t, fmt.Sprint("a change to point ", i), here, out, p)
			if nowU, now := hashes(); now.Equal(challenge) || nowU.Equal(u) && slices.Contains(inStatement, field) {
				t.Errorf("point %d is left out of a hash", i)
			}
		}
		*field = was
	}
	for i, field := range p.Answer.Scalars() {
		was := *field
		*field = was.Add(group.Int(1))
		x.wantRefused(t, fmt.Sprint("a change to answer ", i), here, out, p)
		*field = was
	}
	if err := x.Verify(here, x.in, out, p); err != nil {
		t.Fatalf("the proof was not put back: %v", err)
	}
}

func TestGeneratorsAndWeightsAllDiffer(t *testing.T) {
	x := newTable(1, 1)
	x.generators(20) // The rest are added to these.
	seen := map[group.Encoded]bool{group.G().Encode(): true, group.Identity().Encode(): true,
		group.MulH(group.Int(1)).Encode(): true, x.h0.Mul(group.Int(1)).Encode(): true}
	for i, h := range x.generators(100) {
		if !h.Equal(generator(x.key.ID(), i+1)) {
			t.Fatalf("H_%d is not the hash of its number", i+1)
		}
		seen[h.Encode()] = true
	}
	for _, u := range x.weights(canon.Digest{}, 100) {
		seen[u.Bytes()] = true
	}
	if len(seen) != 204 {
		t.Errorf("only %d of 204 differ", len(seen))
	}
}
