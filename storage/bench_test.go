package storage

import (
	"testing"

	"ddemos/internal/crypto/canon"
)

// BenchmarkSync is what a lone vote waits for at each step.
func BenchmarkSync(b *testing.B) {
	j, err := Open(b.TempDir(), canon.ID{}, 0)
	if err != nil {
		b.Fatal(err)
	}
	defer j.Close()
	for b.Loop() {
		j.Append(make([]byte, 300))
		if _, err := j.Sync(); err != nil {
			b.Fatal(err)
		}
	}
}
