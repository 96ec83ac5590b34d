package count

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"ddemos/election"
)

// Go holds a weight as a whole number, scaled by the manifest's power of ten. The JSON of the audit and of the site
// gives it in the roll's own units. This file turns one into the other digit by digit, so that no float ever rounds it.

// weightedKeys name the numbers, and lists of numbers, that count weight. The figures of [STV] count papers, and are
// left as they are: its quota has no key here, and the totals of its stages are texts.
var weightedKeys = strings.Fields(`totals blank turnout eligible quorum_needed majority_needed excess_weight
	spare_weight weight pairwise`)

// Scale is what such JSON says of the scaling. It is zero unless the roll's weights have decimals.
type Scale struct {
	WeightDecimals int `json:"weight_decimals,omitempty"`
	// ScaledTotals stay whole numbers in JSON too, for readers that would hold decimals as floats.
	ScaledTotals []int `json:"scaled_totals,omitempty"`
}

// NewScale is the scale of a question with these totals.
func NewScale(l *election.Layout, totals []int) Scale {
	if l.WeightDecimals == 0 {
		return Scale{}
	}
	return Scale{l.WeightDecimals, totals}
}

// ToDecimals rewrites the weights in valid JSON in the roll's units.
func ToDecimals(data []byte, decimals int) ([]byte, error) {
	return rewriteWeights(data, decimals, func(scaled json.Number) (string, error) {
		n, err := scaled.Int64()
		return string((&election.Layout{WeightDecimals: decimals}).ShowWeight(int(n))), err
	})
}

// FromDecimals undoes [ToDecimals].
func FromDecimals(data []byte, decimals int) ([]byte, error) {
	return rewriteWeights(data, decimals, func(weight json.Number) (string, error) {
		whole, fraction, _ := strings.Cut(string(weight), ".")
		if len(fraction) > decimals {
			return "", fmt.Errorf("the weight %.40s has more than %d decimals", weight, decimals)
		}
		scaled, err := json.Number(whole + fraction + strings.Repeat("0", decimals-len(fraction))).Int64()
		return fmt.Sprint(scaled), err
	})
}

func rewriteWeights(data []byte, decimals int, rewrite func(json.Number) (string, error)) ([]byte, error) {
	if decimals < 0 || decimals > election.MaxWeightDecimals {
		return nil, fmt.Errorf("weight_decimals: %d is not from 0 to %d", decimals, election.MaxWeightDecimals)
	}
	in := json.NewDecoder(bytes.NewReader(data))
	in.UseNumber()
	var out []byte
	copied, key := 0, ""
	for token, err := in.Token(); err == nil; token, err = in.Token() {
		switch token := token.(type) {
		case string:
			key = token // No list mixes texts and numbers, so the last text before a number is its key.
		case json.Number:
			if !slices.Contains(weightedKeys, key) {
				continue
			}
			number, err := rewrite(token)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", key, err)
			}
			end := int(in.InputOffset())
			out, copied = append(append(out, data[copied:end-len(token)]...), number...), end
		}
	}
	return append(out, data[copied:]...), nil
}
