package wire

import (
	"bytes"
	"testing"
)

func FuzzDecodeClosing(f *testing.F) {
	f.Add(Closing{Kind: Echo, Topic: Topic{1, 2, 3}, Origin: 4, Digest: [32]byte{5}}.Encode())
	f.Add(Closing{Kind: Send, Body: []byte("payload")}.Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, ok := DecodeClosing(data); ok && !bytes.Equal(m.Encode(), data) {
			t.Fatalf("%x has two encodings", data)
		}
	})
}
