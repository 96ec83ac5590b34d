package smpp

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"
)

func unhex(t testing.TB, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.Join(strings.Fields(s), ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// The bytes are laid out field by field from section 4 of the specification.
const (
	addresses     = "00 0101 33303639 00 0300 31323334 00"
	messageFields = addresses + "00 0000 00 00 0000 00 00"
)

var sample = Message{From: Address{1, 1, "3069"}, To: Address{3, 0, "1234"}, Data: []byte("Hi")}

func TestEncodingFollowsTheSpecification(t *testing.T) {
	login := Login{Mode: BindTransceiver, SystemID: "id", Password: "pw"}
	for want, p := range map[string]PDU{
		"0000002b 00000004 00000000 00000007" + messageFields + "02 4869":          sample.PDU(SubmitSM, 7),
		"00000028 00000103 00000000 00000007" + addresses + "000000 04240002 4869": sample.PDU(DataSM, 7),
		"0000001b 00000009 00000000 00000001 696400 707700 00 34 0000 00":          login.PDU(1),
	} {
		if got := p.Bytes(); !bytes.Equal(got, unhex(t, want)) {
			t.Errorf("got  %x\nwant %x", got, unhex(t, want))
		}
	}
}

func TestBodyFaultsHaveTheirOwnStatus(t *testing.T) {
	long := strings.Repeat("31", MaxField+1) + "00"
	for _, c := range []struct {
		name, body string
		want       Status
	}{
		{"unknown parameter", messageFields + "01 41 1403 0002 abcd", StatusOK},
		{"empty", "", StatusCommandLength},
		{"cut short", addresses, StatusCommandLength},
		{"service_type", long, StatusServiceType},
		{"source", "00 0101" + long, StatusSource},
		{"destination", "00 0101 00 0101" + long, StatusDestination},
		{"sm_length past the end", messageFields + "05 41", StatusMessageLength},
		{"sm_length of 255", messageFields + "ff" + strings.Repeat("41", 255), StatusMessageLength},
		{"parameter past the end", messageFields + "00 0424 0009 41", StatusParameterStream},
		{"half a tag", messageFields + "00 04", StatusParameterStream},
		{"long SAR reference", messageFields + "00 020c 0003 010203", StatusParameterLength},
		{"a text, and a zero after it", messageFields + "01 41 00", StatusOK},
		{"a text, and a parameter cut short", messageFields + "01 41 1401 0004 01", StatusOK},
		{"a payload, and half a tag", messageFields + "00 0424 0001 41 04", StatusOK},
		{"SAR parameters of the wrong widths", messageFields + "01 41 020c 0001 01 020e 0002 0002 020f 0001 01", StatusOK},
		{"a part whose number is cut off", messageFields + "01 41 020e 0001 02 020f 0001", StatusParameterStream},
	} {
		if _, got := ParseMessage(PDU{Command: DeliverSM, Body: unhex(t, c.body)}); got != c.want {
			t.Errorf("%s: %v, want %v", c.name, got, c.want)
		}
	}
}

func TestNumbersAndPasswordsDoNotPrint(t *testing.T) {
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q"} {
		got := fmt.Sprintf(verb+verb, sample.From, Login{Password: "hunter2"})
		if strings.Contains(got, "3069") || strings.Contains(got, "hunter2") {
			t.Errorf("%s prints %s", verb, got)
		}
	}
}

func TestSequenceNumbersWrapToOne(t *testing.T) {
	l := &Link{timers: Timers{Response: time.Hour}, sequence: maxSequence - 1}
	l.open()
	defer l.failPending()
	for _, want := range []uint32{maxSequence, 1} {
		l.request(PDU{Command: EnquireLink}, func(error) {})
		if p, err := ReadPDU(bytes.NewReader(<-l.queue), MaxPDU); err != nil || p.Sequence != want {
			t.Errorf("sequence %#x (%v), want %#x", p.Sequence, err, want)
		}
	}
}

func FuzzPDU(f *testing.F) {
	part := sample
	part.SAR = Part{7, 2, 1}
	for _, p := range []PDU{sample.PDU(DeliverSM, 1), part.PDU(DataSM, 2),
		Login{Mode: BindReceiver, SystemID: "a"}.PDU(3)} {
		f.Add(p.Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := ReadPDU(bytes.NewReader(data), MaxPDU)
		if err != nil {
			return
		}
		if !bytes.HasPrefix(data, p.Bytes()) {
			t.Fatalf("the PDU re-encodes as %x", p.Bytes())
		}
		if login, _, status := parseLogin(p); status == StatusOK {
			if again, _, _ := parseLogin(login.PDU(1)); again != login {
				t.Fatal("the login changed on a round trip")
			}
		}
		m, status := ParseMessage(p)
		if status != StatusOK {
			return
		}
		again, status := ParseMessage(m.PDU(p.Command, 1))
		if len(m.Data)+len(again.Data) == 0 {
			again.Data = m.Data
		}
		if status != StatusOK || !reflect.DeepEqual(again, m) {
			t.Fatalf("%+v came back as %+v, %v", m, again, status)
		}
	})
}
