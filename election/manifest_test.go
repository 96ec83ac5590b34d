package election_test

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

func testManifest(t testing.TB) (*election.Manifest, []byte) {
	d := electiontest.Definition()
	d.Messages = map[string]map[string]string{"it": {"vote.hours": "Orario"}}
	m := electiontest.New(t, d, 10).Manifest
	data, err := m.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return m, data
}

// eachLeaf visits every value that a manifest holds, so a field added later is tested too.
func eachLeaf(v reflect.Value, path string, visit func(string, reflect.Value)) {
	switch {
	case v.Kind() == reflect.Struct && v.Type() != reflect.TypeFor[time.Time]():
		for i := range v.NumField() {
			eachLeaf(v.Field(i), path+"."+v.Type().Field(i).Name, visit)
		}
	case v.Kind() == reflect.Slice || v.Kind() == reflect.Array:
		if v.Len() > 0 {
			eachLeaf(v.Index(v.Len()-1), path, visit)
		}
	default:
		visit(path, v)
	}
}

func TestTheFingerprintCoversEveryField(t *testing.T) {
	m, _ := testManifest(t)
	changeEachField(t, m)
	m.Contact, m.Questions[len(m.Questions)-1].Rules = "Room 4", election.Rules{Seats: 1, Quorum: "2", Majority: "> 1/2"}
	if err := m.Finish(); err != nil {
		t.Fatal(err)
	}
	changeEachField(t, m)
	changeEachField(t, withOfficer(t).Manifest)
}

func changeEachField(t *testing.T, m *election.Manifest) {
	eachLeaf(reflect.ValueOf(m).Elem(), "", func(path string, v reflect.Value) {
		before := reflect.ValueOf(v.Interface())
		switch old := v.Interface().(type) {
		case time.Time:
			v.Set(reflect.ValueOf(old.Add(time.Second)))
		case bool:
			v.SetBool(!old)
		case int:
			v.SetInt(int64(old) + 1)
		case election.Slot, election.QuestionSet:
			v.SetUint(v.Uint() + 1)
		case *election.Officer:
			v.Set(reflect.ValueOf(new(election.Officer)))
		case byte:
			v.SetUint(uint64(old ^ 1))
		case map[string]map[string]string:
			v.Set(reflect.ValueOf(map[string]map[string]string{"it": {"vote.hours": "Ore"}}))
		default:
			v.SetString(v.String() + "x")
		}
		data, _ := m.Encode()
		if _, err := election.ParseManifest(data); !errors.Is(err, election.ErrFingerprint) && path != ".Format" &&
			path != ".Network.BallotPage" {
			t.Errorf("a change of %s gives %v", path, err)
		}
		v.Set(before)
	})
}

func TestANodeMovesWithoutANewFingerprint(t *testing.T) {
	m, _ := testManifest(t)
	for _, port := range "1234" {
		m.Network.Cores = append(m.Network.Cores, election.CoreAddress{Address: "core.example:710" + string(port)})
		m.Network.Boards = append(m.Network.Boards, election.BoardAddress{URL: "https://board.example/" + string(port)})
	}
	m.Network.Boards, m.Network.Gateways = m.Network.Boards[:3], make([]election.GatewayAddress, 1)
	data, _ := m.Encode()
	if moved, err := election.ParseManifest(data); err != nil || moved.Fingerprint != m.Fingerprint {
		t.Fatal(err)
	}
	// One board listed twice would be a majority by itself.
	_, err := election.ParseManifest(bytes.Replace(data, []byte("example/2"), []byte("example/1"), 1))
	if err == nil || !strings.Contains(err.Error(), "clashes") {
		t.Fatalf("a repeated board gives %v", err)
	}
}

func TestOneKeyCannotBeTwoCores(t *testing.T) {
	m, _ := testManifest(t)
	m.Cores[1].Signing = m.Cores[0].Signing
	if m.Finish() == nil {
		t.Fatal("accepted")
	}
}

func TestAManifestSurvivesAWindowsEditor(t *testing.T) {
	_, data := testManifest(t)
	utf16, _ := unicode.UTF16(unicode.LittleEndian,
		unicode.UseBOM).NewEncoder().Bytes(bytes.ReplaceAll(data, []byte("\n"), []byte("\r\n")))
	for _, saved := range [][]byte{utf16, append([]byte("\ufeff"), data...)} {
		if _, err := election.ParseManifest(saved); err != nil {
			t.Error(err)
		}
	}
}

func FuzzParseManifest(f *testing.F) {
	_, data := testManifest(f)
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := election.ParseManifest(data)
		if err != nil {
			return
		}
		encoded, _ := m.Encode()
		if again, err := election.ParseManifest(encoded); err != nil || again.Fingerprint != m.Fingerprint {
			t.Fatalf("it does not read back: %v", err)
		}
	})
}
