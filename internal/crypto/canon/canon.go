// Package canon holds the encodings that every hash, MAC, signature and binary file starts with. They name a purpose,
// a version and an election, so bytes made for one use never pass for another. Start with [Label] and [Header].
package canon

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
)

// ID is an election's random identifier.
type ID [16]byte

// Digest is a SHA-256 value.
type Digest [32]byte

const labelPrefix = "ddemos/v1/"

// Label appends the start of a hash, MAC or signature input to dst: one length
// byte, "ddemos/v1/" and the name, then the election's id.
func Label(dst []byte, id ID, name string) []byte {
	dst = append(dst, byte(len(labelPrefix)+len(name)))
	dst = append(dst, labelPrefix...)
	dst = append(dst, name...)
	return append(dst, id[:]...)
}

// Hash is SHA-256 of the label and the parts, simply joined. At most one part
// may vary in length unless the parts carry their own lengths.
func Hash(id ID, name string, parts ...[]byte) Digest {
	var room [192]byte
	h := sha256.New()
	h.Write(Label(room[:0], id, name))
	for _, p := range parts {
		h.Write(p)
	}
	var d Digest
	h.Sum(d[:0])
	return d
}

// Format is the version of every binary file that this release writes.
const Format = 1

// HeaderSize is the length of the header of a binary file.
const HeaderSize = 32

const magic = "ddemos"

// Header appends a binary file's header to dst: "ddemos", a four-letter kind, the format (2 bytes), the election's id,
// and an index (4 bytes) such as a chunk's number. Integers are big-endian.
func Header(dst []byte, id ID, kind string, index uint32) []byte {
	var k [4]byte
	copy(k[:], kind)
	dst = append(append(dst, magic...), k[:]...)
	dst = binary.BigEndian.AppendUint16(dst, Format)
	return binary.BigEndian.AppendUint32(append(dst, id[:]...), index)
}

// Body checks that file starts with this header and returns the rest.
func Body(file []byte, id ID, kind string, index uint32) ([]byte, error) {
	want := Header(nil, id, kind, index)
	switch {
	case len(file) < HeaderSize || !bytes.Equal(file[:10], want[:10]):
		return nil, fmt.Errorf("not a ddemos file of kind %q", kind)
	case !bytes.Equal(file[10:12], want[10:12]):
		return nil, fmt.Errorf("file has format %d and this release reads format %d; use a newer ddemos",
			binary.BigEndian.Uint16(file[10:]), Format)
	case !bytes.Equal(file[12:28], want[12:28]):
		return nil, errors.New("file belongs to another election")
	case !bytes.Equal(file[28:32], want[28:32]):
		return nil, fmt.Errorf("file has number %d where %d belongs", binary.BigEndian.Uint32(file[28:]), index)
	}
	return file[HeaderSize:], nil
}

// ParseHex fills dst from exactly as many hexadecimal bytes.
func ParseHex(dst, text []byte) error {
	if len(text) != 2*len(dst) {
		return fmt.Errorf("want %d hexadecimal digits, found %d characters", 2*len(dst), len(text))
	}
	if _, err := hex.Decode(dst, text); err != nil {
		return errors.New("want only hexadecimal digits")
	}
	return nil
}

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// MarshalText writes the id in hexadecimal.
func (id ID) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, id[:]), nil }

// UnmarshalText reads the id from hexadecimal.
func (id *ID) UnmarshalText(text []byte) error { return ParseHex(id[:], text) }

func (d Digest) String() string { return hex.EncodeToString(d[:]) }

// Grouped is the digest as people compare it: hexadecimal in groups of four.
func (d Digest) Grouped() string { return Groups(d.String()) }

// MarshalText writes the digest in hexadecimal.
func (d Digest) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, d[:]), nil }

// UnmarshalText reads the digest from hexadecimal.
func (d *Digest) UnmarshalText(text []byte) error { return ParseHex(d[:], text) }

// Groups puts a space after every four characters of an ASCII string.
func Groups(s string) string {
	out := make([]byte, 0, len(s)+len(s)/4)
	for i := range len(s) {
		if i > 0 && i%4 == 0 {
			out = append(out, ' ')
		}
		out = append(out, s[i])
	}
	return string(out)
}
