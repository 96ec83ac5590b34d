package storage

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/dgraph-io/badger/v4"
)

// Badger takes no value larger than its log files, and the index of a large election's vote set is. So a large entry
// is stored in pieces. They are written first, and then the entry's own record, which holds only their count. A crash
// in between leaves pieces that belong to no entry, and do no harm.

const (
	pieceSize = 16 << 20
	// inPieces marks the record of such an entry. If damage flips it, the entry fails its checksum.
	inPieces byte = 1
)

// pieceKey starts like the key of entry 0, which does not exist, so that pieces sort before all entries.
func pieceKey(entry []byte, piece uint32) []byte {
	return binary.BigEndian.AppendUint32(append(key(0), entry...), piece)
}

func appendRecords(records []*badger.Entry, number uint64, value []byte) []*badger.Entry {
	if len(value) <= pieceSize {
		return append(records, badger.NewEntry(key(number), value))
	}
	var count uint32
	for piece := range slices.Chunk(value, pieceSize) {
		records = append(records, badger.NewEntry(pieceKey(key(number), count), piece))
		count++
	}
	return append(records, badger.NewEntry(key(number), binary.BigEndian.AppendUint32(nil, count)).WithMeta(inPieces))
}

// load gives the whole value of an entry's record.
func load(txn *badger.Txn, record *badger.Item) ([]byte, error) {
	stored, err := record.ValueCopy(nil)
	if err != nil || record.UserMeta() != inPieces {
		return stored, err
	}
	if len(stored) != 4 {
		return nil, errors.New("it has no count of its pieces")
	}
	var whole []byte
	for i := range binary.BigEndian.Uint32(stored) {
		piece, err := txn.Get(pieceKey(record.Key(), i))
		if err != nil {
			return nil, err
		}
		if err := piece.Value(func(data []byte) error { whole = append(whole, data...); return nil }); err != nil {
			return nil, err
		}
	}
	return whole, nil
}
