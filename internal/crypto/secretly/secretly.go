// Package secretly draws orders that nobody can foresee.
package secretly

import (
	"crypto/rand"
	mathrand "math/rand/v2"
)

// Shuffle puts items in an order that is drawn from fresh randomness, and that nothing else depends on.
func Shuffle[T any](items []T) {
	if len(items) < 2 {
		return
	}
	var seed [32]byte
	rand.Read(seed[:])
	// ChaCha8 is a cryptographically strong generator.
	random := mathrand.New(mathrand.NewChaCha8(seed))
	random.Shuffle(len(items), func(a, b int) { items[a], items[b] = items[b], items[a] })
}
