package wire

import (
	"encoding/binary"

	"ddemos/internal/crypto/canon"
)

// Kind is what a closing message says.
type Kind uint8

// The kinds of closing message.
const (
	Send      Kind = iota + 1 // the origin's own payload, in Body
	Echo                      // the sender holds the payload with this Digest
	Ready                     // the sender will deliver only the payload with this Digest
	Payload                   // a copy of the origin's payload, for a core that asked
	Want                      // Body is two sets of origins: not delivered, and payload missing
	CoinShare                 // Body is the sender's share of the round's coin
	Announce                  // Body is the bitmap of the sender's own set
)

// Topic is one step of one round of one instance of agreement. Rounds count from 1; round 0 is where own sets are told.
type Topic struct {
	Instance, Round uint32
	Step            uint8
}

// Closing is one message of the closing protocols. It travels and is journalled
// in a fixed encoding, since there are many and they are small.
type Closing struct {
	Kind Kind
	Topic
	Origin uint8
	Digest canon.Digest // in Echo and Ready only
	Body   []byte
}

// MinClosingSize is the size of a message with no digest or body.
const MinClosingSize = 11

// Encode gives kind, instance, round, step and origin, then the digest or body.
func (m Closing) Encode() []byte {
	rest := m.Body
	if m.Kind == Echo || m.Kind == Ready {
		rest = m.Digest[:]
	}
	out := append(make([]byte, 0, MinClosingSize+len(rest)), byte(m.Kind))
	out = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(out, m.Instance), m.Round)
	return append(append(out, m.Step, m.Origin), rest...)
}

// DecodeClosing reads a message. Body shares data's memory.
func DecodeClosing(data []byte) (Closing, bool) {
	if len(data) < MinClosingSize || Kind(data[0]) < Send || Kind(data[0]) > Announce {
		return Closing{}, false
	}
	m := Closing{Kind: Kind(data[0]), Origin: data[10],
		Topic: Topic{binary.BigEndian.Uint32(data[1:]), binary.BigEndian.Uint32(data[5:]), data[9]}}
	rest := data[MinClosingSize:]
	switch {
	case m.Kind != Echo && m.Kind != Ready:
		m.Body = rest
	case len(rest) == len(m.Digest):
		m.Digest = canon.Digest(rest)
	default:
		return Closing{}, false
	}
	return m, true
}
