package smpp

import (
	"bytes"
	"encoding/binary"
)

// MaxField is the length of the longest name, password or address that is
// read. SMPP 3.4 allows less, but carriers issue longer ones.
const MaxField = 64

// fields reads a PDU's body from left to right. The first fault sticks, and later reads return zero values.
type fields struct {
	rest  []byte
	fault Status
}

func (f *fields) fail(s Status) {
	if f.fault == StatusOK {
		f.fault = s
	}
	f.rest = nil
}

func (f *fields) take(n int, short Status) []byte {
	if n > len(f.rest) {
		f.fail(short)
		return nil
	}
	b := f.rest[:n:n]
	f.rest = f.rest[n:]
	return b
}

func (f *fields) octet() byte {
	if b := f.take(1, StatusCommandLength); len(b) == 1 {
		return b[0]
	}
	return 0
}

// text reads a C-octet string; if it is too long, the fault is the status given.
func (f *fields) text(tooLong Status) string {
	end := bytes.IndexByte(f.rest, 0)
	switch {
	case end > MaxField, end < 0 && len(f.rest) > MaxField:
		f.fail(tooLong)
	case end < 0:
		f.fail(StatusCommandLength)
	default:
		return string(f.take(end+1, StatusCommandLength)[:end])
	}
	return ""
}

func (f *fields) address(tooLong Status) Address {
	return Address{TON: f.octet(), NPI: f.octet(), Number: Number(f.text(tooLong))}
}

// parameter reads one optional parameter (a TLV).
func (f *fields) parameter() (tag uint16, value []byte) {
	header := f.take(4, StatusParameterStream)
	if header == nil {
		return 0, nil
	}
	return binary.BigEndian.Uint16(header), f.take(int(binary.BigEndian.Uint16(header[2:])), StatusParameterStream)
}

// number reads a parameter's value. It takes one byte or two, since carriers mix up which parameter has which.
func (f *fields) number(value []byte) uint16 {
	switch len(value) {
	case 1:
		return uint16(value[0])
	case 2:
		return binary.BigEndian.Uint16(value)
	}
	f.fail(StatusParameterLength)
	return 0
}

func appendText(b []byte, s string) []byte { return append(append(b, s...), 0) }

func appendAddress(b []byte, a Address) []byte {
	return appendText(append(b, a.TON, a.NPI), string(a.Number))
}

func appendParameter(b []byte, tag uint16, value ...byte) []byte {
	b = binary.BigEndian.AppendUint16(b, tag)
	b = binary.BigEndian.AppendUint16(b, uint16(len(value)))
	return append(b, value...)
}
