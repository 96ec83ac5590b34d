package proof

import (
	"slices"
	"testing"

	"ddemos/internal/crypto/group"
)

func point(t *testing.T, e group.Encoded) group.Point {
	t.Helper()
	p, err := e.Decode()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// naiveCommit is Commit as the specification writes it, for any B.
func naiveCommit(w Witness) Cell {
	xr, xb := w.X.Mul(w.R), w.X.Mul(w.B)
	return Cell{
		U:  group.MulG(w.R).Encode(),
		V:  group.MulG(w.B).Add(group.MulH(w.R)).Encode(),
		A0: group.MulG(w.Y.Sub(xr)).Encode(),
		B0: group.MulH(w.Y.Sub(xr)).Sub(group.MulG(xb)).Encode(),
		A1: group.MulG(w.Z.Add(xr)).Encode(),
		B1: group.MulH(w.Z.Add(xr)).Add(group.MulG(xb.Sub(w.X))).Encode(),
	}
}

// naiveProves checks the four equations one by one.
func naiveProves(t *testing.T, cell Cell, c group.Scalar, a Answer) bool {
	u, v, c1 := point(t, cell.U), point(t, cell.V), c.Sub(a.C0)
	return group.MulG(a.Z0).Equal(point(t, cell.A0).Add(u.Mul(a.C0))) &&
		group.MulH(a.Z0).Equal(point(t, cell.B0).Add(v.Mul(a.C0))) &&
		group.MulG(a.Z1).Equal(point(t, cell.A1).Add(u.Mul(c1))) &&
		group.MulH(a.Z1).Equal(point(t, cell.B1).Add(v.Sub(group.G()).Mul(c1)))
}

func commitments(t *testing.T, cells []Witness) (part []Commitment) {
	for _, w := range cells {
		cell := naiveCommit(w)
		part = append(part, Commitment{point(t, cell.U), point(t, cell.V)})
	}
	return part
}

func TestBatchedProofsAgreeWithOneByOne(t *testing.T) {
	one := group.Int(1)
	bump := func(e *group.Encoded) { *e = point(t, *e).Add(group.G()).Encode() }
	damages := map[string]func(*Cell, *Answer, group.Scalar){
		"none": func(*Cell, *Answer, group.Scalar) {},
		"U":    func(c *Cell, _ *Answer, _ group.Scalar) { bump(&c.U) },
		"V":    func(c *Cell, _ *Answer, _ group.Scalar) { bump(&c.V) },
		"A0":   func(c *Cell, _ *Answer, _ group.Scalar) { bump(&c.A0) },
		"B0":   func(c *Cell, _ *Answer, _ group.Scalar) { bump(&c.B0) },
		"A1":   func(c *Cell, _ *Answer, _ group.Scalar) { bump(&c.A1) },
		"B1":   func(c *Cell, _ *Answer, _ group.Scalar) { bump(&c.B1) },
		"c0":   func(_ *Cell, a *Answer, _ group.Scalar) { a.C0 = a.C0.Add(one) },
		"z0":   func(_ *Cell, a *Answer, _ group.Scalar) { a.Z0 = a.Z0.Add(one) },
		"z1":   func(_ *Cell, a *Answer, _ group.Scalar) { a.Z1 = a.Z1.Add(one) },
		"errors that cancel": func(c *Cell, _ *Answer, _ group.Scalar) {
			bump(&c.A0)
			c.A1 = point(t, c.A1).Sub(group.G()).Encode()
		},
		"a cell holding 9,000": func(cell *Cell, a *Answer, c group.Scalar) {
			w := NewWitness(group.Int(9000), group.RandomScalar())
			*cell, *a = naiveCommit(w), w.Answer(c)
		},
	}
	for name, damage := range damages {
		for _, victim := range []int{0, 3, 6} {
			c, first := group.RandomScalar(), -1
			var equations []group.Equation
			for i := range 7 {
				w := NewWitness(group.Int(uint64(i%2)), group.RandomScalar())
				cell, answer := w.Commit(), w.Answer(c)
				if cell != naiveCommit(w) {
					t.Fatal("Commit departs from the formulas")
				}
				if i == victim {
					damage(&cell, &answer, c)
				}
				if first < 0 && !naiveProves(t, cell, c, answer) {
					first = i
				}
				e, err := Proves(&cell, &Commitment{point(t, cell.U), point(t, cell.V)}, c, answer)
				if err != nil {
					t.Fatal(err)
				}
				equations = append(equations, e)
			}
			if got := group.FirstFalse(equations); got != first || (first == victim) == (name == "none") {
				t.Errorf("%s at %d: batched finds %d, one by one finds %d", name, victim, got, first)
			}
		}
	}
}

func TestOpeningsBindBothPoints(t *testing.T) {
	w := NewWitness(group.Int(1), group.RandomScalar())
	m := commitments(t, []Witness{w})[0]
	holds := func(m Commitment, o Opening) bool { return group.FirstFalse([]group.Equation{Opens(&m, o)}) < 0 }
	if !holds(m, w.Opening()) {
		t.Error("the true opening was refused")
	}
	if holds(m, Opening{R: w.R}) || holds(m, Opening{B: w.B}) || holds(Commitment{m.U.Add(group.G()), m.V}, w.Opening()) {
		t.Error("a false opening passed")
	}
}

func TestDrawnPartsAreWellFormed(t *testing.T) {
	for _, s := range []Shape{{2, 1, 1}, {5, 0, 1}, {4, 2, 2}, {6, 0, 3}, {3, 1, 3}, {2, 2, 2}} {
		columns, cells := s.Draw()
		part := commitments(t, cells)
		if rows, cols := s.CheckRows(part), s.CheckColumns(part); rows != nil || cols != nil {
			t.Errorf("%v: %v, %v", s, rows, cols)
		}
		var opened []Opening
		for _, w := range cells {
			opened = append(opened, w.Opening())
		}
		if got, err := s.Read(opened); err != nil || !slices.Equal(got, columns) {
			t.Errorf("%v: read %v (%v), drew %v", s, got, err, columns)
		}
		for line, column := range columns {
			if !cells[s.Cell(line, column)].B.Equal(group.Int(1)) {
				t.Errorf("%v: line %d's cell for its own column is not 1", s, line)
			}
		}
	}
}

func TestSumsCoverUToo(t *testing.T) {
	s := Shape{2, 2, 2}
	_, cells := s.Draw()
	part := commitments(t, cells)
	part[3].U = part[3].U.Add(group.G())
	if s.CheckRows(part) == nil || s.CheckColumns(part) == nil {
		t.Error("a part whose U do not add up to the identity passed")
	}
}

func TestMalformedPartsAreRefused(t *testing.T) {
	for name, test := range map[string]struct {
		shape        Shape
		bits         []uint64
		rows, column bool // whether these sums still hold
	}{
		"two options on a line":   {Shape{3, 1, 1}, []uint64{1, 1, 0}, false, true},
		"no option on a line":     {Shape{3, 1, 1}, []uint64{0, 0, 0}, false, true},
		"not a bit":               {Shape{3, 1, 1}, []uint64{9000, 0, 0}, false, true},
		"two lines for an option": {Shape{2, 2, 2}, []uint64{1, 0, 1, 0}, true, false},
		"one blank too many":      {Shape{2, 1, 2}, []uint64{1, 0, 0, 0, 0, 1, 0, 0, 1}, true, false},
	} {
		_, cells := test.shape.Draw()
		var opened []Opening
		for i, b := range test.bits {
			cells[i].B = group.Int(b)
			opened = append(opened, cells[i].Opening())
		}
		part := commitments(t, cells)
		_, err := test.shape.Read(opened)
		if rows, column := test.shape.CheckRows(part) == nil, test.shape.CheckColumns(part) == nil; err == nil ||
			rows != test.rows || column != test.column {
			t.Errorf("%s: read error %v, rows hold %v, columns hold %v", name, err, rows, column)
		}
	}
}

// Which lines were cast is public, so it must say nothing of what they stand for.
func TestPositionsOfLinesAreUniform(t *testing.T) {
	const draws = 24000
	for s, orders := range map[Shape]int{{4, 1, 1}: 4, {4, 2, 2}: 24, {2, 0, 2}: 12} {
		count := map[[4]int]float64{}
		for range draws {
			count[[4]int(s.drawOrder())]++
		}
		var chi2 float64
		for _, n := range count {
			expected := float64(draws / orders)
			chi2 += (n - expected) * (n - expected) / expected
		}
		// With 23 degrees of freedom, chance passes 100 once in 10^10 runs.
		if len(count) != orders || chi2 > 100 {
			t.Errorf("%v: %d of %d orders came up, chi-squared %.0f", s, len(count), orders, chi2)
		}
	}
}
