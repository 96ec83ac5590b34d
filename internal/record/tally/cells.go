package tally

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/elgamal"
	"ddemos/internal/crypto/group"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/crypto/sharing"
	"ddemos/internal/record"
)

// Cells is a chunk together with its commitments.
type Cells struct {
	*Chunk
	public      record.Commitments
	commitments record.Parts[proof.Commitment]
	undecodable *Fault
}

// Cells reads the chunk's commitments.
func (c *Chunk) Cells(ctx context.Context) (*Cells, error) {
	public, err := c.e.index.CellsFile(c.e.m, c.number).Read(ctx, c.e.src)
	if err != nil {
		return nil, fileFault(MerkleRoot, err)
	}
	x, cells := &Cells{Chunk: c, public: public}, public.Cells
	x.commitments = record.NewCells[proof.Commitment](&c.e.m.Layout, c.number)
	for slot, part := range c.parts {
		for i := range cells[slot][part] {
			if x.commitments[slot][part][i], err = cells[slot][part][i].Commitment(); err != nil && x.undecodable == nil {
				x.undecodable = c.partFault(RowSums, place{slot, part, i}, fmt.Errorf("a cell is %w", err))
			}
		}
	}
	return x, nil
}

// CheckSums checks the rows and columns of every summed part, voted or not.
func (x *Cells) CheckSums() (faults Faults) {
	faults.add(x.undecodable)
	for slot, part := range x.parts {
		if x.asks(slot).Mixed() {
			continue
		}
		shape, at := x.shape(slot), place{slot: slot, part: part}
		if err := shape.CheckRows(x.commitments[slot][part]); err != nil {
			faults.add(x.partFault(RowSums, at, err))
		}
		if err := shape.CheckColumns(x.commitments[slot][part]); err != nil {
			faults.add(x.partFault(ColumnSums, at, err))
		}
	}
	return faults
}

// CheckPoints decodes the points that no other check needs: all VSS points, the first moves of the parts that are not
// proved, and the lines of the mixed parts that stay hidden. An authority that made a false one was prepared to cheat.
func (x *Cells) CheckPoints() Faults {
	for slot, part := range x.parts {
		if err := x.checkMixedPoints(slot, part); err != nil {
			return Faults{x.partFault(Points, place{slot: slot, part: part}, err)}
		}
		proved := x.treatment(slot, part) == record.Proved
		for i, cell := range x.public.Cells[slot][part] {
			what := "a VSS value"
			err := decodeAll(cell.VSS...)
			if err == nil && !proved {
				what, err = "a proof's first move", decodeAll(cell.A0, cell.B0, cell.A1, cell.B1)
			}
			if err != nil {
				return Faults{x.partFault(Points, place{slot, part, i}, fmt.Errorf("%s is %w", what, err))}
			}
		}
	}
	return nil
}

func (x *Cells) checkMixedPoints(slot int, part election.Part) error {
	if err := decodeAll(x.public.Seeds[slot][part]...); err != nil {
		return fmt.Errorf("a VSS value is %w", err)
	}
	if x.treatment(slot, part) == record.Hidden {
		return checkLines(x.public.Lines[slot][part]...)
	}
	return nil
}

func checkLines(lines ...elgamal.Ciphertext) error {
	for _, line := range lines {
		if err := decodeAll(line.A, line.B); err != nil {
			return fmt.Errorf("half of a line's ciphertext is %w", err)
		}
	}
	return nil
}

func decodeAll(points ...group.Encoded) error {
	for _, p := range points {
		if _, err := p.Decode(); err != nil {
			return err
		}
	}
	return nil
}

// CheckShown checks that d shows all that it must and nothing else, that its
// openings and answers are true, and that each opened part is well formed.
func (x *Cells) CheckShown(d record.Disclosure, challenge group.Scalar) Faults {
	faults := x.checkTreatments(d)
	faults.add(x.checkEquations(d, record.Opened, challenge))
	faults.add(x.checkEquations(d, record.Proved, challenge))
	for slot, part := range x.parts {
		var err error
		switch shown := d[slot][part]; {
		case shown.Treatment != record.Opened:
		case !x.asks(slot).Mixed():
			_, err = x.read(slot, shown)
		case faults.Of(Openings) == nil: // A false seed would only show itself a second time.
			err = x.remake(slot, part, shown.Seed())
		}
		if err != nil {
			faults.add(x.partFault(WellFormed, place{slot: slot, part: part}, err))
		}
	}
	return faults
}

// remake checks that a mixed part is the one that its seed gives.
func (x *Cells) remake(slot int, part election.Part, seed group.Scalar) error {
	_, lines := x.e.key.Part(record.MixedShape(x.asks(slot)), seed)
	if !slices.Equal(lines, x.public.Lines[slot][part]) {
		return errors.New("its lines are not those that its seed gives")
	}
	return nil
}

func (c *Chunk) checkTreatments(d record.Disclosure) (faults Faults) {
	for slot, part := range c.parts {
		got, want, at := d[slot][part].Treatment, c.treatment(slot, part), place{slot: slot, part: part}
		if got != want && want != record.Hidden {
			missing := map[record.Treatment]string{record.Opened: "opening", record.Proved: "proof"}
			faults.add(c.partFault(Complete, at, fmt.Errorf("its %s is missing", missing[want])))
		}
		if got != want && got != record.Hidden {
			faults.add(c.partFault(NothingElse, at, errors.New("something is shown of it that must stay hidden")))
		}
	}
	return faults
}

// CheckHidden finds the first part that a trustee's piece opens although it must stay closed.
func (c *Chunk) CheckHidden(piece record.Disclosure) *Fault {
	for slot, part := range c.parts {
		if want := c.treatment(slot, part); piece[slot][part].Treatment == record.Opened && want != record.Opened {
			why := "it is opened, although it must stay hidden"
			if used, voted := c.casts[slot].state.Part(); voted && used == part {
				why = "it is opened, although the vote was cast with it"
			}
			return c.partFault(NothingElse, place{slot: slot, part: part}, errors.New(why))
		}
	}
	return nil
}

// read returns the column that each line of an opened part stands for.
func (c *Chunk) read(slot int, shown record.Shown) ([]int, error) {
	shape := c.shape(slot)
	openings := make([]proof.Opening, shape.Cells())
	for i := range openings {
		openings[i] = shown.Opening(i)
	}
	return shape.Read(openings)
}

// checkEquations checks, in one batch, every cell and seed that d treats as t.
func (x *Cells) checkEquations(d record.Disclosure, t record.Treatment, challenge group.Scalar) *Fault {
	check, wrong := Openings, errors.New("a cell's opening is false")
	if t == record.Proved {
		check, wrong = Proofs, errors.New("the proof that a cell holds 0 or 1 is false")
	}
	var equations []group.Equation
	var places []place
	for slot, part := range x.parts {
		if d[slot][part].Treatment != t {
			continue
		}
		for i := range d[slot][part].Items() {
			at := place{slot, part, i}
			equation, err := x.equation(at, d[slot][part].Item(i), challenge)
			if err != nil {
				return x.partFault(check, at, err)
			}
			equations, places = append(equations, equation), append(places, at)
		}
	}
	i := group.FirstFalse(equations)
	if i < 0 {
		return nil
	}
	if x.asks(places[i].slot).Mixed() {
		wrong = errors.New("its seed is not the one that set-up fixed")
	}
	return x.partFault(check, places[i], wrong)
}

// equation is the claim that what is shown of one cell or seed is true.
func (x *Cells) equation(at place, shown record.Shown, challenge group.Scalar) (group.Equation, error) {
	if x.asks(at.slot).Mixed() {
		first, err := sharing.DecodeFeldman(x.public.Seeds[at.slot][at.part][:1])
		if err != nil {
			return nil, fmt.Errorf("the value that fixes its seed is %w", err)
		}
		return first.Claim(0, shown.Seed()), nil
	}
	commitment := &x.commitments[at.slot][at.part][at.cell]
	if shown.Treatment == record.Opened {
		return proof.Opens(commitment, shown.Opening(0)), nil
	}
	equation, err := proof.Proves(&x.public.Cells[at.slot][at.part][at.cell].Cell, commitment, challenge, shown.Answer(0))
	if err != nil {
		return nil, fmt.Errorf("a proof's first move is %w", err)
	}
	return equation, nil
}
