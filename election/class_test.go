package election_test

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

// withOfficer has three classes, which between them skip the first, a middle and the last question.
func withOfficer(t *testing.T) *electiontest.Election {
	pickTwo := election.Question{Text: "Two?", Options: []string{"a", "b", "c"}, Min: 1, Max: 2, Groups: []string{"x"}}
	d := electiontest.Definition(electiontest.PickOne(), pickTwo, electiontest.PickOne())
	d.Officer = &election.Officer{ExtendUntil: d.Closes.Add(time.Hour)}
	return electiontest.WithClasses(t, d,
		election.Class{Ballots: 700, Spares: 2, Weight: 3, Questions: 0b110},
		election.Class{Ballots: 1, Weight: election.MaxWeight, Questions: 0b101},
		election.Class{Ballots: 400, Spares: 5, Weight: 1, Questions: 0b011})
}

func TestSlotsAreDenseBySerialAndThenQuestion(t *testing.T) {
	l := &withOfficer(t).Manifest.Layout
	size := func(q election.Question) int { return 10 + q.Max }
	ruler, next, offset := l.NewRuler(size), election.Slot(0), int64(0)
	chunkSizes := make([]int64, l.Chunks())
	for serial := 1; serial <= l.Ballots; serial++ {
		has := map[bool]election.QuestionSet{true: 0b011, false: 0b110}[serial <= 400]
		if serial == 401 {
			has = 0b101
		}
		if spare := serial > 395 && serial <= 400 || serial > 1099; l.IsSpare(serial) != spare {
			t.Fatalf("serial %d is a spare: %v", serial, !spare)
		}
		for question, q := range l.Questions {
			slot := l.Slot(serial, question)
			if !has.Has(question) {
				if slot != election.NoSlot {
					t.Fatalf("serial %d has a slot for question %d", serial, question+1)
				}
				continue
			}
			start, length := ruler.Span(slot)
			first, end := l.ChunkSlots(l.ChunkOf(slot))
			if slot != next || l.Serial(slot) != serial || l.QuestionIndex(slot) != question || start != offset ||
				length != size(q) || slot < first || slot >= end {
				t.Fatalf("serial %d, question %d is out of place", serial, question+1)
			}
			next, offset = next+1, offset+int64(length)
			chunkSizes[l.ChunkOf(slot)] += int64(length)
		}
	}
	if int(next) != l.Slots() || offset != ruler.Total() {
		t.Errorf("%d slots of %d bytes, where the layout says %d of %d", next, offset, l.Slots(), ruler.Total())
	}
	for chunk, want := range chunkSizes {
		if got := l.ChunkSize(chunk, size); got != want {
			t.Errorf("chunk %d has the size %d, want %d", chunk, got, want)
		}
	}
	if l.Eligible(0) != 396 || l.EligibleWeight(1) != 395+3*698 || l.SpareWeight(2) != 6 {
		t.Errorf("eligible: %d, weighing %d, with spares of %d", l.Eligible(0), l.EligibleWeight(1), l.SpareWeight(2))
	}
}

func TestACodeForAQuestionThatTheBallotLacksNamesNoSlot(t *testing.T) {
	e := withOfficer(t)
	// The twin's codes have the same shape, and every ballot has every question.
	code, _ := electiontest.New(t, e.Manifest.Definition, e.Manifest.Ballots).Line(1, 2, election.A, 0)
	if _, err := e.Manifest.ReadCode(code); !errors.Is(err, election.ErrNoSuch) {
		t.Errorf("it gives %v", err)
	}
	code, _ = e.Line(500, 2, election.A, 0)
	if !strings.HasPrefix(code, "0500 3") {
		t.Errorf("the ballot's second question is not numbered as in the manifest: %.6s", code)
	}
}

func TestClassesMustMakeUpTheElection(t *testing.T) {
	for name, spoil := range map[string]func(*election.Manifest){
		"a gap in the serials":         func(m *election.Manifest) { m.Classes[2].FirstSerial++ },
		"overlapping slots":            func(m *election.Manifest) { m.Classes[2].FirstSlot-- },
		"uncounted spares":             func(m *election.Manifest) { m.Classes[0].Spares++ },
		"only spares":                  func(m *election.Manifest) { m.Classes[1].Spares, m.Spares = 1, m.Spares+1 },
		"one class twice":              func(m *election.Manifest) { m.Classes[1].Questions, m.Classes[1].Weight = 0b011, 1 },
		"an unknown question":          func(m *election.Manifest) { m.Classes[2].Questions = 0b1010 },
		"no weight":                    func(m *election.Manifest) { m.Classes[0].Weight = 0 },
		"too great a weight":           func(m *election.Manifest) { m.Classes[1].Weight++ },
		"ballots that overflow":        func(m *election.Manifest) { m.Classes[2].Ballots = math.MaxInt },
		"an officer and no classes":    func(m *election.Manifest) { m.Classes = nil },
		"keys and no officer":          func(m *election.Manifest) { m.Officer = nil },
		"an officer with a core's key": func(m *election.Manifest) { m.OfficerKeys.TLS = m.Cores[0].TLS },
	} {
		m := withOfficer(t).Manifest
		if spoil(m); m.Finish() == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestTheTotalWeightTimesMaxStaysBelowTwoToThe53(t *testing.T) {
	d := electiontest.Definition(election.Question{Text: "Two?", Options: []string{"a", "b", "c"}, Min: 2, Max: 2})
	for ballots, fits := range map[int]bool{1<<20 - 1: true, 1 << 20: false} {
		class := election.Class{Ballots: ballots, Spares: 1, Weight: election.MaxWeight, Questions: 1}
		if _, err := election.NewClassLayout(election.ID{}, d, []election.Class{class}, 0); (err == nil) != fits {
			t.Errorf("%d ballots give %v", ballots, err)
		}
	}
}

func TestDecimalsAreScaledExactly(t *testing.T) {
	l := election.Layout{WeightDecimals: 3}
	for typed, want := range map[election.Decimal]int{"1": 1000, "0.001": 1, "2.5": 2500, "0.29": 290, "10": 10000,
		"4294967.296": election.MaxWeight} {
		if got, err := typed.Scale(3); got != want || l.ShowWeight(got) != typed {
			t.Errorf("%s gives %d (%v), shown as %s", typed, got, err, l.ShowWeight(got))
		}
	}
	for _, typed := range []election.Decimal{"", "0", "0.000", "-1", "1e3", "1,5", ".5", "0.0001", "4294967.297",
		"99999999999999999999"} {
		if got, err := typed.Scale(3); err == nil {
			t.Errorf("%q gives %d", typed, got)
		}
	}
}

func TestAnOrderNeedsTheOfficersKeyAndAnAllowedTime(t *testing.T) {
	e, other := withOfficer(t), withOfficer(t)
	m, key := e.Manifest, e.Officer.Signing.Private()
	order, err := m.SignOrder(key, m.LatestClose())
	if err != nil || !m.ClosesBy(order).Equal(m.Officer.ExtendUntil) || !m.ClosesBy(election.Order{}).Equal(m.Closes) {
		t.Fatalf("an order for the latest close: %v", err)
	}
	for _, at := range []time.Time{m.Closes, m.Closes.Add(-time.Second), m.LatestClose().Add(time.Second)} {
		if _, err := m.SignOrder(key, at); err == nil {
			t.Errorf("an order for %v is good", at)
		}
	}
	earlier, _ := m.SignOrder(key, m.Closes.Add(time.Minute))
	if m.LaterOrder(order, earlier.Encode()) != order || m.LaterOrder(earlier, order.Encode()) != order {
		t.Error("the latest time does not win")
	}
	other.Manifest.ID, other.Manifest.OfficerKeys = m.ID, m.OfficerKeys
	if _, err := other.Manifest.ParseOrder(earlier.Encode()); err == nil {
		t.Error("an order holds under another fingerprint")
	}
	for i := range election.OrderSize {
		changed := earlier.Encode()
		changed[i] ^= 1
		if !m.LaterOrder(election.Order{}, changed).IsZero() {
			t.Errorf("an order holds with byte %d changed", i)
		}
	}
}
