package election

import (
	"encoding/binary"
	"maps"
	"slices"
	"time"

	"ddemos/internal/crypto/canon"
)

// hash is the fingerprint. JSON has many spellings, so it covers this encoding
// instead: an integer is 8 bytes, big-endian; a string or list follows its length.
func (m *Manifest) hash() Digest {
	var e encoder
	e.ints(m.Format)
	e.strings(m.Title, m.Opens.Format(time.RFC3339), m.Closes.Format(time.RFC3339),
		m.Timezone, m.Language, string(m.Mode), string(m.Codes))
	openUnvoted := 0
	if m.OpenUnvoted {
		openUnvoted = 1
	}
	e.ints(openUnvoted, len(m.Questions))
	for _, q := range m.Questions {
		e.strings(q.Text)
		e.ints(q.Min, q.Max, len(q.Options))
		e.strings(q.Options...)
	}
	e.ints(len(m.Messages))
	for _, lang := range slices.Sorted(maps.Keys(m.Messages)) {
		e.strings(lang)
		e.ints(len(m.Messages[lang]))
		for _, key := range slices.Sorted(maps.Keys(m.Messages[lang])) {
			e.strings(key, m.Messages[lang][key])
		}
	}
	e.ints(m.Ballots, m.Spares, m.ChunkBallots, len(m.Cores))
	for _, c := range m.Cores {
		e.raw(c.Signing[:], c.TLS[:], c.Coin[:])
	}
	e.ints(m.Boards, len(m.Gateways))
	for _, g := range m.Gateways {
		e.raw(g.TLS[:], g.SSH[:])
	}
	e.ints(m.Threshold, len(m.Trustees))
	for _, k := range m.Trustees {
		e.raw(k[:])
	}
	e.raw(m.MSK.Hash[:], m.MSK.Salt[:])
	e.ints(len(m.MSK.Feldman))
	for _, p := range m.MSK.Feldman {
		e.raw(p[:])
	}
	e.raw(m.Root[:])
	e.raw(m.extensions())
	return canon.Hash(m.ID, "manifest", e)
}

type encoder []byte

func (e *encoder) ints(values ...int) {
	for _, v := range values {
		*e = binary.BigEndian.AppendUint64(*e, uint64(v))
	}
}

func (e *encoder) strings(values ...string) {
	for _, v := range values {
		e.ints(len(v))
		*e = append(*e, v...)
	}
}

func (e *encoder) raw(values ...[]byte) {
	for _, v := range values {
		*e = append(*e, v...)
	}
}
