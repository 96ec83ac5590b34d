package codetable

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"hash"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/node/nodedir"
)

// mac is HMAC-SHA-256 cut to 64 bits. It is not safe for concurrent use.
type mac struct {
	hash  hash.Hash
	label []byte // with room behind it for a message
	sum   []byte
}

func newMAC(id election.ID, label string, key nodedir.Key) mac {
	return mac{hmac.New(sha256.New, key[:]), canon.Label(make([]byte, 0, 96), id, label), make([]byte, 0, sha256.Size)}
}

func (m mac) of(labelled []byte) uint64 {
	m.hash.Reset()
	m.hash.Write(labelled)
	return binary.BigEndian.Uint64(m.hash.Sum(m.sum))
}

// Stamped is a receipt with the stamp that lets a gateway check it.
type Stamped struct {
	Receipt election.Receipt
	Stamp   uint64
}

// StampedSize is the size of an encoded Stamped.
const StampedSize = shareSize

func stampedFrom(s Share) Stamped { return Stamped{election.Receipt(s[0]), s[1]} }

// ReadStamped reads StampedSize bytes.
func ReadStamped(b []byte) Stamped { return stampedFrom(readShare(b)) }

// Append appends the encoding to dst.
func (s Stamped) Append(dst []byte) []byte { return Share{uint64(s.Receipt), s.Stamp}.append(dst) }

// Stamper holds the key that only gateways have. It is not safe for concurrent use.
type Stamper struct{ mac mac }

// NewStamper uses the gateways' stamp key. The label is fixed by the stored format.
func NewStamper(id election.ID, key nodedir.Key) *Stamper { return &Stamper{newMAC(id, "seal", key)} }

func (s *Stamper) stamp(c election.Code, r election.Receipt) uint64 {
	in := binary.BigEndian.AppendUint32(s.mac.label, uint32(c.Slot))
	return s.mac.of(binary.BigEndian.AppendUint64(append(in, c.Secret[:]...), uint64(r)))
}

// Check reports whether this is the code's true receipt.
func (s *Stamper) Check(c election.Code, r Stamped) bool { return s.stamp(c, r.Receipt) == r.Stamp }

// Tagger holds the key under which one core checks the others' shares. It is not safe for concurrent use.
type Tagger struct{ mac mac }

// NewTagger uses that core's tag key.
func NewTagger(id election.ID, key nodedir.Key) *Tagger { return &Tagger{newMAC(id, "tag", key)} }

func (t *Tagger) tag(sender int, slot election.Slot, line Line, s Share) uint64 {
	in := binary.BigEndian.AppendUint32(append(t.mac.label, byte(sender)), uint32(slot))
	return t.mac.of(s.append(binary.BigEndian.AppendUint16(in, uint16(line))))
}

// TaggedSize is the size of a share with one tag, as a core sends it.
const TaggedSize = shareSize + tagSize

// Open reads TaggedSize bytes; ok reports that they are sender's share of this line.
func (t *Tagger) Open(sender int, slot election.Slot, line Line, tagged []byte) (s Share, ok bool) {
	s = readShare(tagged)
	return s, t.tag(sender, slot, line, s) == binary.BigEndian.Uint64(tagged[shareSize:])
}
