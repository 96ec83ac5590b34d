package codetable

import (
	"bytes"
	"crypto/rand"
	mathrand "math/rand/v2"
	"slices"
	"testing"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
)

var layout = &election.Layout{Ballots: 2, Definition: election.Definition{Questions: []election.Question{
	{Options: make([]string, 2), Min: 1, Max: 1}, {Options: make([]string, 3), Min: 1, Max: 2}}}}

func printedAt(slot election.Slot, line Line) Printed {
	return Printed{election.Secret{byte(slot), byte(line)},
		election.Receipt(0xfedcba9876543210 + uint64(slot)*100 + uint64(line))}
}

func deal(t *testing.T, cores int) (files [][]byte, stamp nodedir.Key, tags []nodedir.Key) {
	stamp = nodedir.NewKey()
	for core := range cores {
		files, tags = append(files, NewShape(layout, cores).Header(core)), append(tags, nodedir.NewKey())
	}
	d := NewDealer(layout, stamp, tags, rand.Reader)
	for slot := range election.Slot(layout.Slots()) {
		var printed []Printed
		for line := range Line(2 * layout.Question(slot).Lines()) {
			printed = append(printed, printedAt(slot, line))
		}
		if err := d.AppendSlot(files, slot, printed); err != nil {
			t.Fatal(err)
		}
	}
	return files, stamp, tags
}

func TestAnyQuorumAndNoFewerRebuildAReceipt(t *testing.T) {
	const slot, line = 3, 6
	want := printedAt(slot, line)
	for _, cores := range []int{1, 4, 7, 31} {
		files, stamp, tags := deal(t, cores)
		order := mathrand.Perm(cores)[:election.Quorum(cores)]
		responder, tagger := order[0], NewTagger(layout.ID, tags[order[0]])
		var shares []Share
		for _, core := range order {
			entry, err := NewTable(NewShape(layout, cores), core, bytes.NewReader(files[core])).Read(slot)
			if found, ok := entry.Find(want.Secret); err != nil || !ok || found != line {
				t.Fatalf("found line %d: %v", found, err)
			}
			tagged := entry.AppendTagged(nil, line, responder)
			share, ok := tagger.Open(core, slot, line, tagged)
			_, otherLine := tagger.Open(core, slot, line+1, tagged)
			_, otherCore := tagger.Open(core+1, slot, line, tagged)
			tagged[0] ^= 1
			_, changed := tagger.Open(core, slot, line, tagged)
			if ok != (core != responder) || otherLine || otherCore || changed {
				t.Fatalf("tags: good %v, other line %v, other core %v, changed %v", ok, otherLine, otherCore, changed)
			}
			shares = append(shares, share)
		}
		stamper, code := NewStamper(layout.ID, stamp), election.Code{Slot: slot, Secret: want.Secret}
		if got := NewWeights(order).Combine(shares); got.Receipt != want.Receipt || !stamper.Check(code, got) {
			t.Fatalf("%d cores: a quorum gives a wrong receipt", cores)
		}
		if got := NewWeights(order[1:]).Combine(shares[1:]); got.Receipt == want.Receipt || stamper.Check(code, got) {
			t.Fatalf("%d cores: one share fewer gives the receipt", cores)
		}
	}
}

func TestEveryDamageToATableShows(t *testing.T) {
	files, _, _ := deal(t, 4)
	check := func(file []byte) error { return NewTable(NewShape(layout, 4), 0, bytes.NewReader(file)).Check() }
	if err := check(files[0]); err != nil {
		t.Fatal(err)
	}
	for i := range files[0] {
		flipped := slices.Clone(files[0])
		flipped[i] ^= 1 << (i % 8)
		if check(flipped) == nil || check(files[0][:i]) == nil {
			t.Fatalf("damage at byte %d does not show", i)
		}
	}
	if check(files[1]) == nil || check(append(files[0], 0)) == nil {
		t.Fatal("another core's table, or a longer one, passes")
	}
}

func TestTheFieldIsAESs(t *testing.T) {
	if multiply(0x57, 0x83) != 0xc1 { // the example in FIPS 197
		t.Fatal("wrong product")
	}
	for a := 1; a < 256; a++ {
		if multiply(byte(a), inverses[a]) != 1 {
			t.Fatalf("wrong inverse of %d", a)
		}
	}
}
