package machine

import (
	"errors"
	"fmt"

	"google.golang.org/protobuf/proto"

	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

var errDamaged = errors.New("the journal holds an entry that makes no sense")

// read gives nil, and fails the machine, if the entry cannot be read.
func (m *Machine) read(number uint64) *wire.Entry { return m.decode(m.Journal.Read(number)) }

func (m *Machine) decode(data []byte, err error) *wire.Entry {
	entry := new(wire.Entry)
	if err == nil {
		err = proto.Unmarshal(data, entry)
	}
	if err != nil {
		m.fail("reading the journal", err)
		return nil
	}
	return entry
}

// replay rebuilds every promise, record and closing message that the core made.
func (m *Machine) replay() error {
	var agreed voteset.Index
	var agreedAt uint64
	var number uint64
	for data, err := range m.Journal.Synced() {
		number++
		entry := m.decode(data, err)
		if m.err != nil {
			return m.err
		}
		if index := entry.GetAgreed(); index != nil && m.closing.closedAt != 0 {
			agreedAt = number
			agreed, err = voteset.DecodeIndex(m.layout, index)
		} else {
			err = m.replayEntry(number, entry)
		}
		if err != nil {
			return fmt.Errorf("journal entry %d: %w", number, err)
		}
	}
	// This comes last, since the core's own DONE may end the rounds that later entries belong to.
	if agreed != nil {
		m.setAgreed(agreed, agreedAt)
	}
	return m.err
}

func (m *Machine) replayEntry(number uint64, entry *wire.Entry) error {
	c := &m.closing
	switch what := entry.What.(type) {
	case *wire.Entry_Promised:
		return m.replayVotes(what.Promised, promised)
	case *wire.Entry_Recorded:
		return m.replayVotes(what.Recorded, recorded)
	case *wire.Entry_Certified:
		votes, err := voteset.ReadVotes(m.layout, what.Certified.GetCertificate().GetVotes())
		taken, ok := bitmap.Decode(what.Certified.GetTaken(), len(votes))
		if err != nil || !ok || m.slots.entry == nil {
			return errDamaged
		}
		m.setCertified(votes, taken, number)
	case *wire.Entry_Closed:
		m.freeze(number)
	case *wire.Entry_Order:
		order, err := m.Manifest.ParseOrder(what.Order)
		if err != nil {
			return errDamaged
		}
		m.setOrder(order, number)
	case *wire.Entry_Answered:
		m.hour.answered = true
	case *wire.Entry_Said:
		said, ok := wire.DecodeClosing(what.Said)
		if !ok || c.protocol() == nil {
			return errDamaged
		}
		c.protocol().Restore(said)
	case *wire.Entry_Chunk:
		c.chunks[chunkKey{int(what.Chunk.GetNumber()), voteset.HashChunk(m.layout, what.Chunk.GetFile())}] = number
	default:
		return errDamaged
	}
	return nil
}

func (m *Machine) replayVotes(encoded []byte, st standing) error {
	votes, err := voteset.ReadVotes(m.layout, encoded)
	for _, v := range votes {
		m.slots.set(v, st)
	}
	return err
}
