package count

import (
	"fmt"
	"math/big"
	"strings"
	"testing"
)

func TestOnlyWeightsAreRewritten(t *testing.T) {
	const (
		scaled  = `{"text": "totals", "cast": 5, "totals": [9007199254740991, 0, 1500], "list": [{"class": 2, "weight": 1}]}`
		decimal = `{"text": "totals", "cast": 5, "totals": [9007199254740.991, 0, 1.5], ` +
			`"list": [{"class": 2, "weight": 0.001}]}`
	)
	if got, err := ToDecimals([]byte(scaled), 3); err != nil || string(got) != decimal {
		t.Errorf("got %s, %v", got, err)
	}
	if got, err := FromDecimals([]byte(decimal), 3); err != nil || string(got) != scaled {
		t.Errorf("got %s, %v", got, err)
	}
	for weight, decimals := range map[string]int{"0.125": 2, "1e3": 2, "1": 10, "2": -1, "99999999999999999999": 1} {
		if got, err := FromDecimals([]byte(`{"blank": `+weight+`}`), decimals); err == nil {
			t.Errorf("%s with %d decimals became %s", weight, decimals, got)
		}
	}
}

func FuzzDecimals(f *testing.F) {
	f.Add(uint64(1<<53-1), uint8(9))
	f.Add(uint64(0), uint8(2))
	f.Add(uint64(1000), uint8(3))
	f.Fuzz(func(t *testing.T, n uint64, places uint8) {
		weight, decimals := int64(n%(1<<53)), int(places%10)
		scaled := fmt.Sprintf(`{"blank":%d}`, weight)
		decimal, err1 := ToDecimals([]byte(scaled), decimals)
		again, err2 := FromDecimals(decimal, decimals)
		got, _ := new(big.Rat).SetString(strings.Trim(string(decimal), `{"blank:}`))
		want, _ := new(big.Rat).SetString(fmt.Sprintf("%de-%d", weight, decimals))
		if err1 != nil || err2 != nil || string(again) != scaled || got.Cmp(want) != 0 {
			t.Errorf("%s became %s and then %s: %v, %v", scaled, decimal, again, err1, err2)
		}
	})
}
