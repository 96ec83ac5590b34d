package boardapi

import (
	"bytes"
	"encoding/json"
	"reflect"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
)

var (
	coreKey = nodedir.Key{1}
	closes  = time.Date(2027, 3, 1, 20, 0, 0, 0, time.UTC)
)

// manifest is the same in every process, as fuzzing needs.
func manifest() *election.Manifest {
	hours := election.Definition{Closes: closes, Officer: &election.Officer{ExtendUntil: closes.Add(time.Hour)}}
	return &election.Manifest{Fingerprint: election.Digest{2},
		Layout: election.Layout{ID: election.ID{3}, Ballots: 10, Definition: hours},
		Cores:  []election.CoreKeys{{Signing: coreKey.Public()}, {}}, Trustees: make([]election.PublicKey, 4), Threshold: 3}
}

func FuzzDecodeShare(f *testing.F) {
	m := manifest()
	genuine := SignShare(m, 0, coreKey.Private(), nodedir.Key{4})
	f.Add(0, genuine)
	f.Add(1, genuine)
	f.Add(-1, genuine)
	f.Add(0, genuine[:ShareSize-1])
	m.Fingerprint[0]++
	f.Add(0, SignShare(m, 0, coreKey.Private(), nodedir.Key{4}))
	f.Fuzz(func(t *testing.T, core int, file []byte) {
		share, err := DecodeShare(manifest(), core, file)
		if (err == nil) != (core == 0 && bytes.Equal(file, genuine)) || err == nil && share != (nodedir.Key{4}) {
			t.Errorf("core %d, %x: %v", core, file, err)
		}
	})
}

func encodeStatus(t testing.TB, change func(*Status)) []byte {
	s := Status{Fingerprint: manifest().Fingerprint, Phase: Counting, Dones: []int{1, 2}, Posted: []int{2, 4}, Needed: 1,
		Closes: closes.Add(time.Hour)}
	change(&s)
	data, err := json.Marshal(s)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestStatusIsChecked(t *testing.T) {
	if _, err := decodeStatus(manifest(), encodeStatus(t, func(*Status) {})); err != nil {
		t.Fatal(err)
	}
	for name, change := range map[string]func(*Status){
		"another election":  func(s *Status) { s.Fingerprint[0]++ },
		"an unknown phase":  func(s *Status) { s.Phase = "\x1b[2J" },
		"a trustee twice":   func(s *Status) { s.Posted = []int{2, 2} },
		"an unknown core":   func(s *Status) { s.Shares = []int{3} },
		"an unknown serial": func(s *Status) { s.FailingSerial = 11 },
		"no later close":    func(s *Status) { s.Closes = closes },
		"too late a close":  func(s *Status) { s.Closes = s.Closes.Add(time.Second) },
	} {
		if _, err := decodeStatus(manifest(), encodeStatus(t, change)); err == nil {
			t.Errorf("a status with %s passes", name)
		}
	}
}

func FuzzDecodeStatus(f *testing.F) {
	f.Add(encodeStatus(f, func(*Status) {}))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := decodeStatus(manifest(), data)
		if err != nil {
			return
		}
		s.Closes = s.Closes.UTC() // one moment has several spellings
		again, err := decodeStatus(manifest(), encodeStatus(t, func(into *Status) { *into = s }))
		if err != nil || !reflect.DeepEqual(s, again) || len(s.Posted) > 4 {
			t.Errorf("%+v became %+v, %v", s, again, err)
		}
	})
}
