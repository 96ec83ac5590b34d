package console

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"ddemos/election"
	"ddemos/internal/client/consoleclient"
	"ddemos/internal/node/settings"
	"ddemos/internal/testkit/electiontest"
)

// decode returns the lines in a telnet stream, and the answers to its commands.
func decode(in io.Reader) (lines []string, answers string) {
	var out bytes.Buffer
	reader := newLineReader(&telnetReader{negotiated: func() {}, conn: struct {
		io.Reader
		io.Writer
	}{in, &out}})
	for {
		line, err := reader.read()
		if err != nil && !errors.Is(err, errLongLine) {
			return lines, out.String()
		}
		lines = append(lines, line)
	}
}

var streams = map[string][]string{
	"a\rb\nc\r\nd\r\x00e\n\rf\r\n\r\n":              {"a", "b", "c", "d", "e", "f", ""},
	"\b12x\x7f3٤\b4\n":                              {"1234"},
	"99\x151\xff\xf82x\xff\xf7\n":                   {"2"},
	"\x1b[200~12 34\x1b[201~\x1b[15~\x1bOP\x1b\r\n": {"12 34"},
	"1\xff\xfb\x312\xff\xf1\xff\xff\n":              {"12"},
	"1\xff\xfa\x1f9\xff\xff\xf09\r\xff\xf02\n":      {"12"},
	"1\n2\x03\n3\n":                                 {"1"},
	"1\xff\xf4\n":                                   nil,
}

func TestTelnetStreams(t *testing.T) {
	for stream, want := range streams {
		if got, _ := decode(strings.NewReader(stream)); !slices.Equal(got, want) {
			t.Errorf("%q gives %q, want %q", stream, got, want)
		}
	}
	const offers = "\xff\xfb\x1f\xff\xfd\x01\xff\xfc\x03\xff\xfe\x03"
	if _, got := decode(strings.NewReader(offers)); got != "\xff\xfe\x1f\xff\xfc\x01" {
		t.Errorf("WILL, DO, WONT and DONT are answered with %q", got)
	}
}

func FuzzPacketBoundariesDoNotMatter(f *testing.F) {
	for stream := range streams {
		f.Add(stream)
	}
	f.Fuzz(func(t *testing.T, stream string) {
		whole, _ := decode(strings.NewReader(stream))
		split, _ := decode(iotest.OneByteReader(strings.NewReader(stream)))
		if !slices.Equal(whole, split) {
			t.Errorf("%q whole, %q byte by byte", whole, split)
		}
	})
}

// puttyOpening is what PuTTY sends first: four offers, then requests about echo and go-ahead.
const puttyOpening = "\xff\xfb\x1f\xff\xfb\x20\xff\xfb\x18\xff\xfb\x27\xff\xfd\x01\xff\xfb\x03\xff\xfd\x03"

func TestAWindowThatWouldCloseKeepsTheReceiptOnShow(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition())
	code, receipt := g.Line(1, 0, election.A, 0)
	v := g.telnet().send(puttyOpening).expect("\xff\xfc\x01")
	v.send(code+"\r\n\r\n").expect(receipt, "type q and press Enter", ">", ">").send("q\r\n").expect("Goodbye").end()
}

func TestOnlyAPipeMayLeaveOutTheLastEnter(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition())
	code, _ := g.Line(1, 0, election.A, 0)
	for votes, opening := range []string{puttyOpening, ""} {
		conn := g.dial(g.addr.Telnet)
		v := (&voter{t: t, in: conn, out: conn}).send(opening + code)
		must(t, conn.CloseWrite())
		if v.end(); g.Voted() != votes {
			t.Errorf("after %q there are %d votes", opening, g.Voted())
		}
	}
}

// The stock telnet negotiates nothing on a port other than 23.
func TestAPersonWhoseClientIsPassive(t *testing.T) {
	t.Parallel()
	g := start(t, settings.Console{}, electiontest.Definition())
	code, receipt := g.Line(1, 0, election.A, 0)
	conn := g.dial(g.addr.Telnet)
	v := (&voter{t: t, in: conn, out: conn}).expect("Code:")
	for _, key := range code {
		v.send(string(key))
		time.Sleep(30 * time.Millisecond)
	}
	must(t, conn.CloseWrite())
	if v.expect("had no Enter").end(); g.Voted() != 0 {
		t.Fatal("a line without Enter was cast")
	}
	v = g.telnet().expect("Code:")
	time.Sleep(scriptPause + time.Second)
	v.send(code+"\r\n").expect(receipt, "type q")
	time.Sleep(2 * scriptEnd)
	v.send("?\r\n").expect("Voting hours").send("q\r\n").expect("Goodbye").end()
}

func TestTheTelnetClient(t *testing.T) {
	g := start(t, settings.Console{}, electiontest.Definition())
	code, receipt := g.Line(1, 0, election.A, 0)
	if reply, err := consoleclient.Telnet(t.Context(), g.Manifest, 0, code); err != nil ||
		!strings.Contains(reply, receipt) {
		t.Errorf("got %q, %v", reply, err)
	}
}
