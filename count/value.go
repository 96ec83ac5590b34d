package count

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
)

// unit is the value of a whole paper, in the steps of 0.00001 that STV counts in.
const unit = 100_000

// A Value is what some papers are worth in STV, exactly. As text, and so in JSON, it has five decimals.
type Value struct {
	Whole int
	// Fraction is in steps of 0.00001, and below 100,000.
	Fraction int
}

// newValue takes a number of steps. That needs up to 70 bits, but its whole part is at most MaxPapers.
func newValue(steps *big.Int) Value {
	whole, fraction := new(big.Int).QuoRem(steps, big.NewInt(unit), new(big.Int))
	return Value{int(whole.Int64()), int(fraction.Int64())}
}

func (v Value) steps() *big.Int {
	steps := product(v.Whole, unit)
	return steps.Add(steps, big.NewInt(int64(v.Fraction)))
}

func product(a, b int) *big.Int {
	n := big.NewInt(int64(a))
	return n.Mul(n, big.NewInt(int64(b)))
}

// Compare is negative if v is less than other, 0 if they are equal, and else positive.
func (v Value) Compare(other Value) int {
	return cmp.Or(cmp.Compare(v.Whole, other.Whole), cmp.Compare(v.Fraction, other.Fraction))
}

// Scaled is v × size / full, rounded down: its length in a chart where the value full, which is above 0, has that size.
func (v Value) Scaled(full Value, size int) int {
	n := v.steps()
	return int(n.Mul(n, big.NewInt(int64(size))).Quo(n, full.steps()).Int64())
}

func (v Value) String() string { return fmt.Sprintf("%d.%05d", v.Whole, v.Fraction) }

// MarshalText writes five decimals.
func (v Value) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

var valueForm = regexp.MustCompile(`^(0|[1-9]\d{0,15})\.(\d{5})$`)

// UnmarshalText reads what MarshalText wrote.
func (v *Value) UnmarshalText(text []byte) (err error) {
	match := valueForm.FindSubmatch(text)
	if match == nil {
		return fmt.Errorf("%.40q is not a number with five decimals", text)
	}
	v.Fraction, _ = strconv.Atoi(string(match[2])) // five digits always fit
	v.Whole, err = strconv.Atoi(string(match[1]))
	return err
}
