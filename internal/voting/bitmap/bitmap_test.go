package bitmap

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestMoreThanAgreesWithCounting(t *testing.T) {
	const size = 150
	var sets []Bitmap
	var counts [size]int
	for range 31 {
		set := New(size)
		for i := range size {
			if rand.IntN(size-1) < i {
				set.Set(i)
				counts[i]++
			}
		}
		sets = append(sets, set)
		for k := range len(sets) + 1 {
			more := MoreThan(k, sets)
			for i, count := range counts {
				if more.Has(i) != (count > k) {
					t.Fatalf("%d of %d sets, more than %d: got %v", count, len(sets), k, more.Has(i))
				}
			}
			if more.Count()+more.Not(size).Count() != size {
				t.Fatal("bits beyond the size are set")
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte{0xff, 0x01}, uint8(9))
	f.Add([]byte{0xff, 0x02}, uint8(9))
	f.Fuzz(func(t *testing.T, data []byte, size uint8) {
		b, ok := Decode(data, int(size))
		if ok && (!bytes.Equal(b.Encode(int(size)), data) || !b.Within(New(int(size)).Not(int(size)))) {
			t.Fatalf("%x of size %d", data, size)
		}
	})
}
