package smpp

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"pgregory.net/rapid"
)

var alphabets = []Alphabet{GSM, PackedGSM, ASCII, Latin1}

func TestDecoding(t *testing.T) {
	for _, c := range []struct {
		alphabet    Alphabet
		class, code byte
		data, want  string
	}{
		{GSM, 0, 0x00, "00 02 1b65 05 31", "@$€é1"},
		{GSM, 0, 0x00, "dbb1 dbb2", "۱۲"}, // UTF-8
		{ASCII, 0, 0x00, "40 24 5f", "@$_"},
		{Latin1, 0, 0x00, "e9 a0 31", "é\u00a01"},
		{PackedGSM, 0, 0x00, "e8329bfd4697d9ec37", "hellohello"},
		{PackedGSM, 0, 0x00, "31d98c56b3dd00", "1234567"},
		{PackedGSM, 0, 0x00, "31d98c56b3dd1a", "1234567"},
		{PackedGSM, 0, 0x00, "31d98c56b3dd70", "12345678"},
		{PackedGSM, classHeader, 0x00, "050003010101 906536fb0d", "Hello"},
		{PackedGSM, 0, 0x03, "e9 31", "é1"},
		{GSM, 0, 0x00, "0048 0045 004c 0050", "HELP"},
		{GSM, 0, 0xF1, "05", "é"},
		{GSM, 0, 0x11, "05", "é"},
		{GSM, 0, 0xF5, "e9", "é"},
		{GSM, 0, 0x18, "0661", "١"},
		{GSM, 0, 0xE0, "0661", "١"},
		{GSM, 0, 0x08, "d835dfcf", "𝟏"},
		{GSM, 0, 0x08, "fffe 3100 3200", "12"},
		{GSM, 0, 0x08, "3100 3200", "12"},
		{GSM, 0, 0x08, "6106 6206", "١٢"},
		{GSM, 0, 0x00, "3100 3200", "12"},
		{GSM, 0, 0x04, "0031 0032", "12"},
		{GSM, 0, 0x08, "31 32 20 e282ac", "12 €"},
		{GSM, 0, 0x08, "53 54 4f 50", "STOP"},
		{GSM, 0, 0x08, "0430 0431 0432", "абв"}, // as single bytes, these would hold digits
		{GSM, 0, 0x08, "0967 0968", "१२"},
		{GSM, 0, 0x08, "0031 0032 00", "12"},
		{GSM, 0, 0x00, "050003010101 3132", "12"}, // a header without its flag
		{GSM, classHeader, 0x00, "31 32", "12"},   // the flag without a header
	} {
		j := Joiner{Alphabet: c.alphabet}
		text, status := j.Add(Message{Class: c.class, Coding: c.code, Data: unhex(t, c.data)}, time.Time{})
		if text == nil || text.Body != c.want {
			t.Errorf("%s, coding %#x, %s: got %+v, %v; want %q", c.alphabet, c.code, c.data, text, status, c.want)
		}
	}
}

func TestHowMuchOneSMSHolds(t *testing.T) {
	for _, c := range []struct {
		alphabet  Alphabet
		character string
		n, parts  int
		coding    byte
	}{
		{GSM, "a", 160, 1, 0}, {GSM, "a", 161, 2, 0}, {GSM, "a", 306, 2, 0}, {GSM, "a", 307, 3, 0},
		{GSM, "€", 80, 1, 0}, {GSM, "€", 81, 2, 0}, {ASCII, "[", 81, 2, 0},
		{GSM, "α", 70, 1, 8}, {GSM, "α", 71, 2, 8}, {GSM, "α", 135, 3, 8}, {GSM, "𝟏", 36, 2, 8},
		{Latin1, "é", 160, 1, 0}, {Latin1, "ê", 70, 1, 8}, {ASCII, "é", 70, 1, 8}, {ASCII, "é", 160, 1, 0},
	} {
		parts, err := Composer{Alphabet: c.alphabet}.Compose(Address{}, Address{}, strings.Repeat(c.character, c.n), 1)
		if err != nil || len(parts) != c.parts || parts[0].Coding != c.coding {
			t.Errorf("%d × %s in %s: %d parts, %v; want %d with coding %d", c.n, c.character, c.alphabet, len(parts), err,
				c.parts, c.coding)
		}
	}
	_, err := Composer{}.Compose(Address{}, Address{}, strings.Repeat("a", 255*153+1), 1)
	if !errors.Is(err, ErrTooLong) {
		t.Errorf("256 parts: %v", err)
	}
}

func TestComposedTextIsReadBackInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := Composer{rapid.SampledFrom(alphabets).Draw(t, "alphabet"),
			rapid.SampledFrom([]Linking{ByHeader, BySAR}).Draw(t, "linking")}
		runes := rapid.SampledFrom([]string{"0123456789 aZ\n", "01 [x]€", "01 α𝟏"}).Draw(t, "runes")
		want := rapid.StringOfN(rapid.RuneFrom([]rune(runes)), 0, 500, -1).Draw(t, "text") +
			strings.Repeat("7", rapid.IntRange(0, 200).Draw(t, "more"))
		parts, err := c.Compose(sample.From, sample.To, want, 9)
		if err != nil {
			t.Fatal(err)
		}
		j := Joiner{Alphabet: c.Alphabet}
		for i, m := range rapid.Permutation(parts).Draw(t, "order") {
			if (c.Alphabet == PackedGSM || m.Coding == codingUCS2) && len(m.Data) > 140 {
				t.Fatalf("a part of %d bytes", len(m.Data))
			}
			text, status := j.Add(m, time.Time{})
			if last := i == len(parts)-1; status != StatusOK || (text != nil) != last || last && text.Body != want {
				t.Fatalf("after %d of %d parts: %+v, %v", i+1, len(parts), text, status)
			}
		}
	})
}

func part(from string, total, index byte, text string) Message {
	return Message{From: Address{Number: Number(from)}, SAR: Part{1, total, index}, Data: []byte(text)}
}

func TestPartsAreKeptUntilForgotten(t *testing.T) {
	var j Joiner
	var now time.Time
	_, _ = j.Add(part("1", 2, 1, "ab"), now)
	_, _ = j.Add(part("1", 2, 2, "cd"), now)
	text, _ := j.Add(part("1", 2, 2, "cd"), now)
	if text == nil || text.Body != "abcd" {
		t.Fatalf("the last part again gave %+v", text)
	}
	j.Forget(text)
	j.Forget(text)
	if n := j.Prune(now); n != 0 || j.bytes != 0 {
		t.Errorf("%d texts and %d bytes remain", n, j.bytes)
	}
}

func TestAReferenceUsedAgainStartsANewText(t *testing.T) {
	var j Joiner
	var now time.Time
	_, _ = j.Add(part("1", 3, 1, "old"), now)
	_, _ = j.Add(part("1", 3, 2, "old"), now)
	_, _ = j.Add(part("1", 3, 1, "a"), now)
	if text, _ := j.Add(part("1", 3, 3, "c"), now); text != nil {
		t.Fatalf("mixed two texts: %q", text.Body)
	}
	if text, _ := j.Add(part("1", 3, 2, "b"), now); text == nil || text.Body != "abc" {
		t.Fatalf("got %+v", text)
	}
}

func TestUnfinishedTextsAreBounded(t *testing.T) {
	var now time.Time
	fill := func(n int, text string) *Joiner {
		j := new(Joiner)
		for i := range n {
			_, _ = j.Add(part(strconv.Itoa(i), 2, 1, text), now)
		}
		return j
	}
	t.Run("in number", func(t *testing.T) {
		j := fill(MaxUnfinished+1, "a")
		if n := j.Prune(now); n != MaxUnfinished {
			t.Errorf("%d are kept", n)
		}
		newest, _ := j.Add(part(strconv.Itoa(MaxUnfinished), 2, 2, "b"), now)
		oldest, _ := j.Add(part("0", 2, 2, "b"), now)
		if newest == nil || oldest != nil {
			t.Errorf("the newest gave %+v and the oldest %+v", newest, oldest)
		}
	})
	t.Run("in bytes", func(t *testing.T) {
		if n := fill(2000, strings.Repeat("a", MaxText)).Prune(now); n*MaxText > MaxUnfinishedBytes || n == 0 {
			t.Errorf("%d are kept", n)
		}
	})
	t.Run("in age", func(t *testing.T) {
		j := fill(1, "a")
		if text, _ := j.Add(part("0", 2, 2, "b"), now.Add(MaxUnfinishedAge+1)); text != nil {
			t.Errorf("joined a stale part: %q", text.Body)
		}
	})
	t.Run("in size", func(t *testing.T) {
		j := fill(1, strings.Repeat("a", MaxText))
		if _, status := j.Add(part("0", 2, 2, "b"), now); status != StatusMessageLength || j.bytes != 0 {
			t.Errorf("%v, with %d bytes kept", status, j.bytes)
		}
	})
}

func FuzzText(f *testing.F) {
	f.Add(byte(classHeader), byte(0), []byte("\x05\x00\x03\x01\x02\x011234|\x05\x00\x03\x01\x02\x025678"))
	f.Add(byte(classHeader), byte(8), []byte("\x06\x08\x04\x01\x01\x01\x01\x06\x61"))
	f.Add(byte(0), byte(0), []byte("1234\x1b"))
	f.Fuzz(func(t *testing.T, class, coding byte, data []byte) {
		for _, alphabet := range alphabets {
			j := Joiner{Alphabet: alphabet}
			for piece := range bytes.SplitSeq(data, []byte("|")) {
				if text, _ := j.Add(Message{Class: class, Coding: coding, Data: piece}, time.Time{}); text != nil &&
					!utf8.ValidString(text.Body) {
					t.Fatalf("%s gave %q", alphabet, text.Body)
				}
			}
			if n := j.Prune(time.Time{}.Add(2 * MaxUnfinishedAge)); n != 0 || j.bytes != 0 {
				t.Fatalf("%d texts and %d bytes remain", n, j.bytes)
			}
		}
	})
}

func TestLongPackedCodesAreNotTakenForUCS2(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		var text []byte
		for range 7 + random.IntN(1500) {
			text = fmt.Appendf(text, "%04d ", random.IntN(10000))
		}
		if looksLikeUCS2(pack(text, 0)) {
			t.Fatalf("%d packed characters look like UCS-2", len(text))
		}
	}
}
