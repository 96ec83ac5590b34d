package record

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"ddemos/election"
)

// MixProgress says how far the most promising chain has come. Trustees count from 1 in it.
type MixProgress struct {
	// Mixed lists its mixers, and Decrypted those who have decrypted it. A result takes the threshold of both.
	Mixed     []int `json:"mixed"`
	Decrypted []int `json:"decrypted"`
	// Awaited lists those who can take it further. It is empty once the chain is decrypted.
	Awaited []int `json:"awaited"`
}

// Progress takes the steps at their word.
func (list Steps) Progress(m *election.Manifest) MixProgress {
	p := MixProgress{[]int{}, []int{}, []int{}}
	var best Step
	if chains := list.Chains(); len(chains) > 0 {
		best = chains[0]
	}
	decrypted := list.On(best).Of(Decryption).Signers()
	for trustee := range m.Trustees {
		mixed, hasDecrypted := best.Has(trustee), slices.Contains(decrypted, trustee)
		if mixed {
			p.Mixed = append(p.Mixed, trustee+1)
		}
		if hasDecrypted {
			p.Decrypted = append(p.Decrypted, trustee+1)
		}
		if len(best) < m.Threshold && !mixed || len(best) == m.Threshold && len(decrypted) < m.Threshold && !hasDecrypted {
			p.Awaited = append(p.Awaited, trustee+1)
		}
	}
	return p
}

// Done reports whether the chain has enough decryptions.
func (p MixProgress) Done() bool { return len(p.Awaited) == 0 }

// Describe says whom the tally waits for.
func (p MixProgress) Describe(m *election.Manifest) string {
	awaited := func(done int) string {
		if needed := m.Threshold - done; needed < len(p.Awaited) {
			return fmt.Sprintf("any %d of %s", needed, NameTrustees(p.Awaited))
		}
		return NameTrustees(p.Awaited)
	}
	switch {
	case p.Done():
		return "the votes are mixed and decrypted"
	case len(p.Mixed) < m.Threshold:
		return fmt.Sprintf("the votes have had %d of %d mixes, and wait for %s", len(p.Mixed), m.Threshold,
			awaited(len(p.Mixed)))
	}
	return fmt.Sprintf("the votes are mixed, have had %d of %d decryptions, and wait for %s", len(p.Decrypted),
		m.Threshold, awaited(len(p.Decrypted)))
}

// NameTrustees words some trustees' numbers, as in "trustees 1, 2 and 4". There must be at least one.
func NameTrustees(numbers []int) string {
	var words []string
	for _, number := range numbers {
		words = append(words, strconv.Itoa(number))
	}
	last := len(words) - 1
	if last == 0 {
		return "trustee " + words[0]
	}
	return "trustees " + strings.Join(words[:last], ", ") + " and " + words[last]
}
