package election

import (
	"crypto/ed25519"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"ddemos/internal/crypto/canon"
)

// Officer says that the election has someone who may mend things while the vote is open.
type Officer struct {
	// ExtendUntil is the latest close that the officer may order. Without it the close cannot move.
	ExtendUntil time.Time `json:"extend_until,omitzero"`
}

// OfficerKeys are the officer's public keys.
type OfficerKeys struct {
	Signing PublicKey `json:"signing"`
	TLS     PublicKey `json:"tls"`
}

// Cancels reports whether slots have part C. In IC mode they never do: there a second vote can void a receipted one.
func (d *Definition) Cancels() bool { return d.Officer != nil && d.Mode == Async }

// Extensible reports whether the officer may move the close.
func (d *Definition) Extensible() bool { return d.Officer != nil && !d.Officer.ExtendUntil.IsZero() }

// LatestClose is the time after which nobody can vote, whatever the officer orders.
func (d *Definition) LatestClose() time.Time {
	if d.Extensible() {
		return d.Officer.ExtendUntil
	}
	return d.Closes
}

func (d *Definition) checkOfficer() error {
	switch until := d.LatestClose(); {
	case d.Extensible() && !until.After(d.Closes):
		return fmt.Errorf("officer.extend_until: %s is not after closes (%s); move it later, or leave it out",
			until.Format(time.RFC3339), d.Closes.Format(time.RFC3339))
	case d.Extensible() && until.Nanosecond() != 0:
		return errors.New("officer.extend_until: it has a fraction of a second, which the fingerprint does not cover")
	}
	return nil
}

// An Order is the officer's signed word that voting closes later. Holding one means that its signature is good and
// its time is allowed. The zero Order is none at all, and is earlier than any other.
type Order struct {
	unix      int64
	signature Signature
}

// OrderSize is the size of an encoded order.
const OrderSize = 8 + ed25519.SignatureSize

func (m *Manifest) orderMessage(unix int64) []byte {
	return binary.BigEndian.AppendUint64(append(canon.Label(nil, m.ID, "order"), m.Fingerprint[:]...), uint64(unix))
}

// SignOrder is the order to close at this time, which it rounds down to a second.
func (m *Manifest) SignOrder(key ed25519.PrivateKey, closes time.Time) (Order, error) {
	unix := closes.Unix()
	return m.ParseOrder(Order{unix, Signature(ed25519.Sign(key, m.orderMessage(unix)))}.Encode())
}

// ParseOrder checks an encoded order.
func (m *Manifest) ParseOrder(data []byte) (Order, error) {
	if len(data) != OrderSize {
		return Order{}, errors.New("the order has the wrong size")
	}
	o := Order{int64(binary.BigEndian.Uint64(data)), Signature(data[8:])}
	switch {
	case o.unix <= max(m.Closes.Unix(), 0):
		return Order{}, errors.New("the order does not move the close later")
	case o.unix > m.LatestClose().Unix():
		return Order{}, errors.New("the order goes past the latest close that the election allows")
	case !m.OfficerKeys.Signing.Verify(m.orderMessage(o.unix), o.signature):
		return Order{}, errors.New("the order is not signed by this election's officer")
	}
	return o, nil
}

// LaterOrder gives the order in data if it is good and later than known, and otherwise known. Nodes hear the same
// order again and again, so it checks a signature only if the time is news.
func (m *Manifest) LaterOrder(known Order, data []byte) Order {
	if len(data) == OrderSize && int64(binary.BigEndian.Uint64(data)) > known.unix {
		if o, err := m.ParseOrder(data); err == nil {
			return o
		}
	}
	return known
}

// Encode is the time, as Unix seconds, and then the signature. For no order it is nil.
func (o Order) Encode() []byte {
	if o.IsZero() {
		return nil
	}
	return append(binary.BigEndian.AppendUint64(make([]byte, 0, OrderSize), uint64(o.unix)), o.signature[:]...)
}

// SameTime reports whether an encoded order, or none, has o's time. One time can have many good signatures, so orders
// are never compared by their bytes.
func (o Order) SameTime(data []byte) bool {
	if len(data) != OrderSize {
		return len(data) == 0 && o.IsZero()
	}
	return !o.IsZero() && int64(binary.BigEndian.Uint64(data)) == o.unix
}

// Signature is the officer's.
func (o Order) Signature() Signature { return o.signature }

// IsZero reports whether this is no order.
func (o Order) IsZero() bool { return o.unix == 0 }

// After reports whether o closes later than other.
func (o Order) After(other Order) bool { return o.unix > other.unix }

// ClosesBy is the closing time under an order, which may be none.
func (d *Definition) ClosesBy(o Order) time.Time {
	if o.IsZero() {
		return d.Closes
	}
	return time.Unix(o.unix, 0).In(d.Closes.Location())
}
