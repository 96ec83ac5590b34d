package canon

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
)

const idHex = "000102030405060708090a0b0c0d0e0f"

var id = ID{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}

// The vectors were worked out from docs/spec.md with Python's hashlib.
func TestFixedVectors(t *testing.T) {
	hash := func(name string, parts ...[]byte) []byte {
		d := Hash(id, name, parts...)
		return d[:]
	}
	const abc = "26dd22b67d8a31164c84b334b2a52bd2e15f842a88527a040d15d0310b4fe3cf"
	for _, v := range []struct {
		what string
		got  []byte
		want string
	}{
		{"a label", Label([]byte{0xff}, id, "file"), "ff" + "0e6464656d6f732f76312f66696c65" + idHex},
		{"a header", Header([]byte{0xff}, id, "cell", 0x01020304), "ff" + "6464656d6f7363656c6c0001" + idHex + "01020304"},
		{"a hash", hash("file", []byte("abc")), abc},
		{"a hash in parts", hash("file", []byte("a"), nil, []byte("bc")), abc},
		{"a hash of nothing", hash("file"), "78ddab710e91b754e232a1ea62f1162cff50d15b9c99f531490a791157819b68"},
		{"a hash with a long name", hash(strings.Repeat("x", 200), []byte("abc")),
			"ad4e282e35f2908242702c7fe34c2bc899edad802f850e51612136eced8631d6"},
	} {
		if got := hex.EncodeToString(v.got); got != v.want {
			t.Errorf("%s is %s, want %s", v.what, got, v.want)
		}
	}
}

func TestHashesForDifferentUsesDiffer(t *testing.T) {
	// But for the label's length byte, the last two would hash the same bytes.
	same := ID(bytes.Repeat([]byte("a"), len(id)))
	seen := map[Digest]string{}
	for what, d := range map[string]Digest{
		"one use":          Hash(id, "file", []byte("a")),
		"another purpose":  Hash(id, "done", []byte("a")),
		"another election": Hash(same, "file", []byte("a")),
		"a longer name":    Hash(same, "filea"),
	} {
		if other, ok := seen[d]; ok {
			t.Errorf("%s and %s hash alike", what, other)
		}
		seen[d] = what
	}
}

func TestBodyTakesOnlyItsOwnHeader(t *testing.T) {
	header := Header(nil, id, "cell", 7)
	for _, want := range []string{"", "body"} {
		if body, err := Body(append(bytes.Clone(header), want...), id, "cell", 7); err != nil || string(body) != want {
			t.Errorf("got %q, %v; want %q", body, err, want)
		}
	}
	for i := range HeaderSize {
		if _, err := Body(header[:i], id, "cell", 7); err == nil {
			t.Errorf("a header of %d bytes passes", i)
		}
		want := "where 7 belongs"
		switch {
		case i < 10:
			want = `not a ddemos file of kind "cell"`
		case i < 12:
			want = "use a newer ddemos"
		case i < 28:
			want = "another election"
		}
		changed := bytes.Clone(header)
		changed[i] ^= 0x20
		if _, err := Body(changed, id, "cell", 7); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("with byte %d changed: %v; want %q", i, err, want)
		}
	}
}

func TestHexadecimal(t *testing.T) {
	var readID ID
	if text, _ := id.MarshalText(); string(text) != idHex || readID.UnmarshalText(text) != nil || readID != id {
		t.Errorf("the id is written as %s, and read as %v", text, readID)
	}
	var d Digest
	err := d.UnmarshalText([]byte(idHex + idHex))
	if text, _ := d.MarshalText(); err != nil || string(text) != idHex+idHex {
		t.Errorf("the digest is written as %s: %v", text, err)
	}
	for _, bad := range []string{"", idHex[1:], idHex[2:], idHex + "0", idHex + "00", idHex + "\n", Groups(idHex),
		"0x" + idHex[2:], " " + idHex[1:], "+" + idHex[1:], "g" + idHex[1:], "\u0660" + idHex[2:]} {
		if new(ID).UnmarshalText([]byte(bad)) == nil || new(Digest).UnmarshalText([]byte(idHex+bad)) == nil {
			t.Errorf("%q passes", bad)
		}
	}
}

func TestGroups(t *testing.T) {
	for text, want := range map[string]string{"": "", "1234": "1234", "12345": "1234 5", "12345678": "1234 5678"} {
		if got := Groups(text); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}
