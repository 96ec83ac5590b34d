package voteset

import (
	"bytes"
	"testing"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/node/nodedir"
)

var layout = &election.Layout{Ballots: 5, ChunkBallots: 2,
	Definition: election.Definition{Questions: []election.Question{{Max: 1}, {Max: 2}}}}

func vote(slot election.Slot) election.Vote {
	return election.Vote{Slot: slot, Secrets: make([]election.Secret, layout.Question(slot).Max)}
}

func TestAChunkHoldsEachOfItsSlotsAtMostOnce(t *testing.T) {
	for name, votes := range map[string][]election.Vote{
		"twice": {vote(4), vote(4)}, "out of order": {vote(5), vote(4)}, "too early": {vote(3)}, "too late": {vote(8)},
		"a code short": {{Slot: 5, Secrets: make([]election.Secret, 1)}},
	} {
		if _, err := DecodeChunk(layout, 1, EncodeChunk(layout, 1, votes)); err == nil {
			t.Errorf("accepted a vote %s", name)
		}
	}
}

func TestDonesCountDistinctCores(t *testing.T) {
	m, key := &election.Manifest{Cores: make([]election.CoreKeys, 4)}, nodedir.NewKey()
	m.Cores[0].Signing = key.Public()
	done := SignDone(m, 0, key.Private(), canon.Digest{1})
	if _, err := DecodeDone(m, 0, done.Encode(m)); err != nil {
		t.Fatal(err)
	}
	if _, ok := Agreed(m, []Done{done, done, {Core: 1}}); ok {
		t.Error("one core counted twice")
	}
	other := done
	other.Core = 1
	if _, err := DecodeDone(m, 1, other.Encode(m)); err == nil {
		t.Error("core 1's DONE passed for core 2's")
	}
	m.Fingerprint[0]++
	if _, err := DecodeDone(m, 0, done.Encode(m)); err == nil {
		t.Error("a DONE passed in another election")
	}
}

func FuzzDecode(f *testing.F) {
	m, key := &election.Manifest{Layout: *layout, Cores: make([]election.CoreKeys, 1)}, nodedir.Key{1}
	m.Cores[0].Signing = key.Public()
	f.Add(EncodeChunk(layout, 1, []election.Vote{vote(4), vote(7)}))
	f.Add(make(Index, layout.Chunks()).Encode(layout))
	f.Add(SignDone(m, 0, key.Private(), canon.Digest{}).Encode(m))
	f.Fuzz(func(t *testing.T, file []byte) {
		again := file
		if votes, err := DecodeChunk(layout, 1, file); err == nil {
			again = EncodeChunk(layout, 1, votes)
		} else if index, err := DecodeIndex(layout, file); err == nil {
			again = index.Encode(layout)
		} else if done, err := DecodeDone(m, 0, file); err == nil {
			again = done.Encode(m)
		}
		if !bytes.Equal(again, file) {
			t.Fatalf("%x has two encodings", file)
		}
	})
}
