package smpp

import "strings"

// gsmBasic is the default alphabet of 3GPP TS 23.038, by septet.
var gsmBasic = []rune("@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
	"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà")

const gsmEscape = 0x1B

// gsmExtended holds the characters that follow an escape.
var gsmExtended = map[byte]rune{
	0x0A: '\f', 0x14: '^', 0x28: '{', 0x29: '}', 0x2F: '\\', 0x3C: '[', 0x3D: '~', 0x3E: ']', 0x40: '|', 0x65: '€',
}

// gsmSeptets gives the one or two septets of each character of the alphabet.
var gsmSeptets = func() map[rune][]byte {
	septets := make(map[rune][]byte)
	for s, r := range gsmBasic {
		if s != gsmEscape {
			septets[r] = []byte{byte(s)}
		}
	}
	for s, r := range gsmExtended {
		septets[r] = []byte{gsmEscape, s}
	}
	return septets
}()

// decodeGSM reads one septet a byte. A byte with its top bit set is no septet, and is read as Latin-1.
func decodeGSM(septets []byte) string {
	var text strings.Builder
	escaped := false
	for _, s := range septets {
		extended, known := gsmExtended[s]
		switch {
		case s == gsmEscape:
		case escaped && known:
			text.WriteRune(extended)
		case s < 0x80:
			text.WriteRune(gsmBasic[s])
		default:
			text.WriteRune(rune(s))
		}
		escaped = s == gsmEscape
	}
	return text.String()
}

// fillBits is the padding that puts packed text on a septet boundary after a user data header of the given size.
func fillBits(header int) int { return (7 - header*8%7) % 7 }

// pack puts septets into bytes, low bit first, after fill zero bits.
func pack(septets []byte, fill int) []byte {
	if (fill+7*len(septets))%8 == 1 {
		// Seven spare zero bits would be read as '@'.
		septets = append(septets[:len(septets):len(septets)], '\r')
	}
	packed := make([]byte, (fill+7*len(septets)+7)/8)
	for i, s := range septets {
		at := fill + 7*i
		packed[at/8] |= s << (at % 8)
		if at%8 > 1 {
			packed[at/8+1] |= s >> (8 - at%8)
		}
	}
	return packed
}

// unpack undoes pack. SMPP gives a length in bytes, so where the last seven bits
// could be padding and look like it, they are dropped.
func unpack(packed []byte, fill int) []byte {
	bits := 8*len(packed) - fill
	if bits < 7 {
		return nil
	}
	septets := make([]byte, bits/7)
	for i := range septets {
		at := fill + 7*i
		s := packed[at/8] >> (at % 8)
		if at%8 > 1 {
			s |= packed[at/8+1] << (8 - at%8)
		}
		septets[i] = s & 0x7F
	}
	if last := septets[len(septets)-1]; bits%7 == 0 && (last == 0 || last == '\r') {
		return septets[:len(septets)-1]
	}
	return septets
}
