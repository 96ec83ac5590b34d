package smpp

import (
	"bytes"
	"encoding/binary"
)

// The elements of a user data header that mark a part.
const (
	elementConcat8  = 0x00
	elementConcat16 = 0x08
)

// A segment is a message's text, still encoded, with its header taken off.
type segment struct {
	part    Part // zero for a whole message
	charset charset
	header  int // the size of the header, which decides where packed text starts
	data    []byte
}

// segment separates m's user data header from its text. It reports false if the header overruns the message.
func (m Message) segment() (segment, bool) {
	s := segment{part: m.SAR, charset: charsetOf(m.Coding), data: m.Data}
	if m.hasHeader() {
		data := fields{rest: m.Data}
		header := fields{rest: data.take(int(data.octet()), StatusMessageLength)}
		for len(header.rest) > 0 {
			element := header.octet()
			switch v := header.take(int(header.octet()), StatusMessageLength); {
			case element == elementConcat8 && len(v) == 3:
				s.part = Part{Reference: uint16(v[0]), Total: v[1], Index: v[2]}
			case element == elementConcat16 && len(v) == 4:
				s.part = Part{Reference: binary.BigEndian.Uint16(v), Total: v[2], Index: v[3]}
			}
		}
		if data.fault != StatusOK || header.fault != StatusOK {
			return segment{}, false
		}
		s.header, s.data = len(m.Data)-len(data.rest), data.rest
	}
	// 3GPP TS 23.040 says to ignore numbering that cannot be right.
	if s.part.Total < 2 || s.part.Index == 0 || s.part.Index > s.part.Total {
		s.part = Part{}
	}
	return s, true
}

// hasHeader reports whether m's data starts with a user data header. Carriers that pass a message on sometimes lose
// the flag, or keep it though they took the header off, so the data decides wherever it leaves no doubt.
func (m Message) hasHeader() bool {
	if m.Class&classHeader == 0 {
		return bytes.HasPrefix(m.Data, []byte{5, elementConcat8, 3}) && len(m.Data) > 6 ||
			bytes.HasPrefix(m.Data, []byte{6, elementConcat16, 4}) && len(m.Data) > 7
	}
	return !isPlainText(m.Data)
}
