package record

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

// An order note is the officer's order, signed again by a core that obeyed it. The officer's signature alone would not
// show that the order came in time, and a liar can hand a late one to a few cores as the others close. So readers
// believe a later close only from a quorum's notes.

const orderKind = "ordr"

// OrderNoteSize is the size of an order note.
const OrderNoteSize = canon.HeaderSize + election.OrderSize + ed25519.SignatureSize

func orderNoteMessage(m *election.Manifest, order election.Order) []byte {
	return slices.Concat(canon.Label(nil, m.ID, "order-note"), m.Fingerprint[:], order.Encode())
}

// SignOrderNote is the file at OrderPath.
func SignOrderNote(m *election.Manifest, core int, key ed25519.PrivateKey, order election.Order) []byte {
	return slices.Concat(header(&m.Layout, orderKind, core+1, canon.HeaderSize), order.Encode(),
		ed25519.Sign(key, orderNoteMessage(m, order)))
}

// OrderFile is a core's order note, checked by both its signatures. A later order replaces the file, so copies of
// different ages may pass. Only one that is later than after does; for any, give the zero order.
func OrderFile(m *election.Manifest, core int, after election.Order) File[election.Order] {
	return selfChecking(OrderPath(core), OrderNoteSize, func(file []byte) (election.Order, error) {
		c := newCursor(&m.Layout, orderKind, core+1, file)
		encoded, signature := c.take(election.OrderSize), election.Signature(c.take(ed25519.SignatureSize))
		order, err := m.ParseOrder(encoded)
		switch {
		case c.err != nil:
		case err != nil:
			c.err = err
		case !m.Cores[core].Signing.Verify(orderNoteMessage(m, order), signature):
			c.err = fmt.Errorf("the note is not signed by core %d", core+1)
		case !order.After(after):
			c.err = errors.New("the note is of an earlier order")
		}
		return finish(c, order)
	})
}

// ObeyedOrder is the latest order that a quorum of cores has reached, given the latest of each core. It may be none.
func ObeyedOrder(m *election.Manifest, byCore []election.Order) election.Order {
	latestFirst := slices.SortedFunc(slices.Values(byCore), func(a, b election.Order) int {
		return m.ClosesBy(b).Compare(m.ClosesBy(a))
	})
	return latestFirst[m.Quorum()-1]
}

// ReadOrders gives the order that the source's notes show was obeyed, and each core's latest note, or nil. A lying
// board may serve an old note, which is as well signed as the latest, so this looks at every board's copy.
func ReadOrders(ctx context.Context, m *election.Manifest, src Source) (obeyed election.Order, notes [][]byte) {
	if !m.Extensible() {
		return election.Order{}, nil
	}
	orders, notes := make([]election.Order, len(m.Cores)), make([][]byte, len(m.Cores))
	fetchFromCores(ctx, m, src, func(core int) Entry {
		return Entry{OrderPath(core), OrderNoteSize, func(file []byte) error {
			if order, err := OrderFile(m, core, orders[core]).Decode(file); err == nil {
				orders[core], notes[core] = order, file
			}
			return ErrAbsent // which asks for the next copy
		}}
	})
	return ObeyedOrder(m, orders), notes
}
