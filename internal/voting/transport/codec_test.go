package transport

import (
	"errors"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	"ddemos/election"
	"ddemos/internal/voting/wire"
)

func roundTrip(m proto.Message) error {
	data, _ := codec{}.Marshal(m)
	return codec{}.Unmarshal(data, m.ProtoReflect().New().Interface())
}

func TestTheLargestHonestMessagePassesAndABloatedOneDoesNot(t *testing.T) {
	certificate := &wire.Certificate{Votes: make([]byte, 516),
		Excerpt: &wire.Excerpt{Root: make([]byte, 32), Size: wire.MaxBatch, Places: []uint32{999},
			Paths: [][]byte{make([]byte, 320)}},
		Endorsements: slices.Repeat([]*wire.Endorsement{{Core: 30, Bitmap: make([]byte, wire.MaxBatch/8),
			Signature: make([]byte, 64)}}, election.MaxCores)}
	largest := &wire.Envelope{Answer: &wire.Answer{Certificates: slices.Repeat([]*wire.Certificate{certificate},
		wire.MaxBatch)}}
	err := roundTrip(largest)
	if err != nil || proto.Size(largest) > wire.MaxMessageSize(&election.Layout{ChunkBallots: 1}) {
		t.Fatalf("%d bytes: %v", proto.Size(largest), err)
	}
	for _, bloated := range []proto.Message{
		&wire.Envelope{Fetched: &wire.Fetched{Certificates: slices.Repeat([]*wire.Certificate{{}}, maxValues)}},
		&wire.Casts{Ids: make([]uint64, maxValues)},
	} {
		if err := roundTrip(bloated); !errors.Is(err, errTooManyValues) {
			t.Errorf("%T: %v", bloated, err)
		}
	}
}

func FuzzCodec(f *testing.F) {
	seed, _ := proto.Marshal(&wire.Envelope{Fetch: &wire.Fetch{Slots: []uint32{1}, Chunks: []*wire.Chunk{{Number: 2}}}})
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, m := range []proto.Message{new(wire.Envelope), new(wire.Casts), new(wire.Replies)} {
			limited, plain := (codec{}).Unmarshal(data, m), proto.Unmarshal(data, m)
			if len(data) < maxValues/2 && (limited == nil) != (plain == nil) {
				t.Fatalf("%T: %v, and without the limit %v", m, limited, plain)
			}
		}
	})
}
