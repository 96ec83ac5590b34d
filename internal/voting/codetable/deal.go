package codetable

import (
	"encoding/binary"
	"fmt"
	"io"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
)

// Printed is what a ballot shows on one line.
type Printed struct {
	Secret  election.Secret
	Receipt election.Receipt
}

// Dealer makes the cores' tables. Each goroutine needs its own.
type Dealer struct {
	shape   *Shape
	random  io.Reader
	stamper *Stamper
	taggers []*Tagger
}

// NewDealer takes the gateways' stamp key and each core's tag key. It makes many small reads of random, so buffer it.
func NewDealer(l *election.Layout, stamp nodedir.Key, tags []nodedir.Key, random io.Reader) *Dealer {
	d := &Dealer{shape: NewShape(l, len(tags)), random: random, stamper: NewStamper(l.ID, stamp)}
	for _, key := range tags {
		d.taggers = append(d.taggers, NewTagger(l.ID, key))
	}
	return d
}

// AppendSlot appends a slot to each core's buffer in tables. The lines are in
// line order, part after part. The bytes belong at Shape.Offset(slot).
func (d *Dealer) AppendSlot(tables [][]byte, slot election.Slot, printed []Printed) error {
	s := d.shape
	if want := s.layout.SlotLines(s.layout.Question(slot)); len(printed) != want || len(tables) != s.cores {
		return fmt.Errorf("dealing %d lines to %d cores where %d and %d belong", len(printed), len(tables), want, s.cores)
	}
	polynomial := make([]Share, election.Quorum(s.cores))
	random := make([]byte, saltSize+(len(polynomial)-1)*shareSize)
	for line, p := range printed {
		if _, err := io.ReadFull(d.random, random); err != nil {
			return err
		}
		salt := random[:saltSize]
		hash := hashSecret(s.layout.ID, p.Secret, salt)
		polynomial[0] = Share{uint64(p.Receipt), d.stamper.stamp(election.Code{Slot: slot, Secret: p.Secret}, p.Receipt)}
		for i := range polynomial[1:] {
			polynomial[i+1] = readShare(random[saltSize+i*shareSize:])
		}
		for core, table := range tables {
			share := evaluate(polynomial, core)
			table = share.append(append(append(table, salt...), hash[:]...))
			for other, tagger := range d.taggers {
				if other != core {
					table = binary.BigEndian.AppendUint64(table, tagger.tag(core, slot, Line(line), share))
				}
			}
			tables[core] = table
		}
	}
	for core, table := range tables {
		lines := table[len(table)-len(printed)*s.lineSize:]
		tables[core] = binary.BigEndian.AppendUint32(table, s.checksum(core, slot, lines))
	}
	return nil
}
