// Package smpp is the part of SMPP 3.4 that carries text messages. Start at [Link], which works alike at either end of
// a bind. A [Joiner] turns the messages that arrive into text, and a [Composer] turns text into messages.
//
// Whatever a peer sends takes bounded memory, and passwords and phone numbers have types that do not print.
package smpp

import (
	"encoding/binary"
	"fmt"
	"io"
)

// A Command is a PDU's command_id.
type Command uint32

// The commands that a link understands.
const (
	BindReceiver      Command = 0x001
	BindTransmitter   Command = 0x002
	SubmitSM          Command = 0x004
	DeliverSM         Command = 0x005
	Unbind            Command = 0x006
	BindTransceiver   Command = 0x009
	EnquireLink       Command = 0x015
	AlertNotification Command = 0x102
	DataSM            Command = 0x103
	GenericNack       Command = responseBit

	responseBit = 0x80000000
)

// Response returns the command that answers c.
func (c Command) Response() Command { return c | responseBit }

func (c Command) isBind() bool {
	return c == BindReceiver || c == BindTransmitter || c == BindTransceiver
}

func (c Command) isMessage() bool { return c == SubmitSM || c == DeliverSM || c == DataSM }

// isResponse reports whether c answers one of the commands above.
func (c Command) isResponse() bool {
	request := c &^ responseBit
	return c == GenericNack ||
		c != request && (request.isBind() || request.isMessage() || request == Unbind || request == EnquireLink)
}

const (
	headerSize = 16

	// MaxPDU is the size of the largest PDU that a bound link reads: room
	// for a full message_payload and every other field.
	MaxPDU = 68 << 10

	// maxUnboundPDU is the same limit for a peer that has not yet bound.
	maxUnboundPDU = 4 << 10

	maxSequence = 0x7FFFFFFF
)

// A PDU is one protocol data unit, with its body still encoded.
type PDU struct {
	Command  Command
	Status   Status
	Sequence uint32
	Body     []byte
}

// ReadPDU reads one PDU of at most limit bytes. If the length is impossible the
// error wraps StatusCommandLength, and nothing more can be read from r.
func ReadPDU(r io.Reader, limit int) (PDU, error) {
	var header [headerSize]byte
	if _, err := io.ReadFull(r, header[:4]); err != nil {
		return PDU{}, err
	}
	length := int64(binary.BigEndian.Uint32(header[:]))
	if length < headerSize {
		return PDU{}, fmt.Errorf("PDU of %d bytes: %w", length, StatusCommandLength)
	}
	if _, err := io.ReadFull(r, header[4:]); err != nil {
		return PDU{}, err
	}
	p := PDU{
		Command:  Command(binary.BigEndian.Uint32(header[4:])),
		Status:   Status(binary.BigEndian.Uint32(header[8:])),
		Sequence: binary.BigEndian.Uint32(header[12:]),
	}
	if length > int64(limit) {
		return p, fmt.Errorf("PDU of %d bytes, above the limit of %d: %w", length, limit, StatusCommandLength)
	}
	p.Body = make([]byte, length-headerSize)
	_, err := io.ReadFull(r, p.Body)
	return p, err
}

// Bytes returns p as it travels.
func (p PDU) Bytes() []byte {
	b := make([]byte, 0, headerSize+len(p.Body))
	b = binary.BigEndian.AppendUint32(b, uint32(headerSize+len(p.Body)))
	b = binary.BigEndian.AppendUint32(b, uint32(p.Command))
	b = binary.BigEndian.AppendUint32(b, uint32(p.Status))
	b = binary.BigEndian.AppendUint32(b, p.Sequence)
	return append(b, p.Body...)
}

// Answer returns the response to p, without a body.
func (p PDU) Answer(s Status) PDU {
	return PDU{Command: p.Command.Response(), Status: s, Sequence: p.Sequence}
}

func (p PDU) nack(s Status) PDU { return PDU{Command: GenericNack, Status: s, Sequence: p.Sequence} }

// refusal returns what the response p says about its request: nil or a Status.
func (p PDU) refusal() error {
	switch {
	case p.Status != StatusOK:
		return p.Status
	case p.Command == GenericNack:
		return StatusUnknownError
	}
	return nil
}
