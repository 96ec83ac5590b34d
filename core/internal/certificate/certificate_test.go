package certificate

import (
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

const cores, size = 4, 40

var layout = &election.Layout{Ballots: size, Definition: election.Definition{Questions: []election.Question{{Max: 1}}}}

func votes(slots ...int) (encoded []byte) {
	for _, slot := range slots {
		encoded = voteset.AppendVote(encoded, election.Vote{Slot: election.Slot(slot),
			Secrets: []election.Secret{{byte(slot)}}})
	}
	return encoded
}

// endorsed is a batch that three cores endorse, the last of them all but vote 0.
func endorsed() (*Batch, []*wire.Endorsement, Signer) {
	m := &election.Manifest{}
	for core := range cores {
		m.Cores = append(m.Cores, election.CoreKeys{Signing: nodedir.Key{byte(core)}.Public()})
	}
	var slots []int
	for slot := range size {
		slots = append(slots, slot)
	}
	b, _ := Read(layout, votes(slots...))
	var endorsements []*wire.Endorsement
	for core := range 3 {
		endorsements = append(endorsements, b.Endorse(NewKeys(m, nodedir.Key{byte(core)}), core,
			bitmap.Bitmap{uint64(core / 2)}.Not(size)))
	}
	return b, endorsements, NewKeys(m, nodedir.Key{3})
}

func certified(s Signer, c *wire.Certificate) (slots []election.Slot) {
	b, ok := Open(layout, c)
	if !ok {
		return nil
	}
	good := b.Certified(s, cores, c.Endorsements)
	for i, v := range b.Votes {
		if good.Has(i) {
			slots = append(slots, v.Slot)
		}
	}
	return slots
}

func TestOnlyAQuorumOfDistinctCoresCertifies(t *testing.T) {
	b, endorsements, signer := endorsed()
	whole, _ := b.Certificate(endorsements, bitmap.New(size).Not(size))
	excerpt, _ := b.Certificate(endorsements, bitmap.Bitmap{1<<39 | 1})
	if got := certified(signer, whole); whole.Excerpt != nil || len(got) != size-1 || got[0] != 1 {
		t.Fatalf("the whole batch certifies %v", got)
	}
	if got := certified(signer, excerpt); excerpt.Excerpt == nil || !slices.Equal(got, []election.Slot{39}) {
		t.Fatalf("the excerpt certifies %v", got)
	}
	for name, forge := range map[string]func(*wire.Certificate){
		"a signer short":    func(c *wire.Certificate) { c.Endorsements = c.Endorsements[:2] },
		"a signer twice":    func(c *wire.Certificate) { c.Endorsements[2] = c.Endorsements[0] },
		"another's name":    func(c *wire.Certificate) { c.Endorsements[2].Core = 3 },
		"no such core":      func(c *wire.Certificate) { c.Endorsements[2].Core = 35 },
		"a wider bitmap":    func(c *wire.Certificate) { c.Endorsements[2].Bitmap[0] |= 1 },
		"a bad signature":   func(c *wire.Certificate) { c.Endorsements[1].Signature[5] ^= 1 },
		"another last vote": func(c *wire.Certificate) { c.Votes[len(c.Votes)-1] ^= 1 },
	} {
		for _, c := range []*wire.Certificate{proto.CloneOf(whole), proto.CloneOf(excerpt)} {
			// The batch b has seen the true endorsements, and that must not help a forged one.
			forge(c)
			if len(certified(signer, c)) > 0 || b.Is(c.Votes) && b.Certified(signer, cores, c.Endorsements).Count() > 0 {
				t.Errorf("a certificate with %s is good", name)
			}
		}
	}
	excerpt.Excerpt.Places[0] = 1
	if len(certified(signer, excerpt)) > 0 {
		t.Error("a vote borrows the endorsements of another place")
	}
}

func TestABatchNamesASlotOnce(t *testing.T) {
	for _, bad := range [][]byte{nil, votes(1, 2, 1), votes(size), votes(1)[:19]} {
		if _, ok := Read(layout, bad); ok {
			t.Errorf("accepted %x", bad)
		}
	}
}
