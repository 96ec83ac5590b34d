package electiontest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"ddemos/election"
)

// Spellings writes one manifest in many ways, for each of its parsers. All must take the accepted files. A lenient
// parser finds the same fingerprint in the refused ones too; these are listed by what the Go parser says of them.
func Spellings(t testing.TB) (m *election.Manifest, accepted, refused map[string][]byte) {
	d := Definition()
	d.Title, d.Messages = "Caf\ufffd & 🗳", map[string]map[string]string{"it": {}, "pt-BR": {"vote.hours": "Horário"}}
	d.Opens = time.Date(2026, 3, 1, 8, 0, 0, 0, time.UTC)
	d.Closes = d.Opens.Add(time.Hour)
	m = New(t, d, 10).Manifest
	for i := range 4 {
		m.Network.Cores = append(m.Network.Cores, election.CoreAddress{Address: fmt.Sprintf("127.0.0.1:%d", 7101+i)})
	}
	for i := range 3 {
		m.Network.Boards = append(m.Network.Boards, election.BoardAddress{URL: fmt.Sprintf("https://b%d.example", i)})
	}
	m.Network.Gateways = []election.GatewayAddress{{Telnet: "127.0.0.1:2323"}}
	data, err := m.Encode()
	if err != nil {
		t.Fatal(err)
	}
	text := string(data)
	with := func(old, replacement string) []byte {
		if !strings.Contains(text, old) {
			t.Fatalf("the manifest has no %s", old)
		}
		return []byte(strings.Replace(text, old, replacement, 1))
	}
	utf16 := func(order unicode.Endianness) []byte {
		file, _ := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		return []byte(file)
	}
	accepted = map[string][]byte{
		"as written":          data,
		"a byte-order mark":   []byte("\ufeff" + text),
		"UTF-16":              utf16(unicode.LittleEndian),
		"big-endian UTF-16":   utf16(unicode.BigEndian),
		"other white space":   []byte(strings.NewReplacer("\n", "", "  ", "\t", `": `, `" :`).Replace(text)),
		"other escapes":       with(`\u0026 🗳`, `& \uD83D\uddf3`),
		"another address":     with("b1.example", "board.example/2"),
		"an emptied address":  with(`"127.0.0.1:2323"`, `""`),
		"an address of null":  with(`"127.0.0.1:2323"`, `null`),
		"a channel left out":  with(`"telnet": "127.0.0.1:2323"`, ""),
		"a channel put first": with(`"telnet"`, `"url": "https://vote.example", "telnet"`),
	}
	const other = `[{"text": "Which colour?", "options": ["Green", "Red", "Blue", "Yellow"], "min": 1, "max": 1}], `
	refused = map[string][]byte{
		`duplicate object member name "questions"`:  with(`"questions"`, `"questions": `+other+`"questions"`),
		`duplicate object member name "min"`:        with(`"min"`, `"m\u0069n": 0, "min"`),
		`duplicate object member name "vote.hours"`: with(`"vote.hours"`, `"vote.hours": "", "vote.hours"`),
		`duplicate object member name "url"`:        with(`"url"`, `"url": "https://other.example", "url"`),
		`"/QUESTIONS" does not belong`:              with(`"questions"`, `"QUESTIONS": `+other+`"questions"`),
		`"/Title" does not belong`:                  with(`"title"`, `"Title"`),
		`"/\u017fpares" does not belong`:            with(`"spares"`, `"ſpares": 5, "spares"`),
		`"/SSH" does not belong`:                    with(`"ssh"`, `"SSH"`),
		`"/network/boards/0/URL" does not belong`:   with(`"url"`, `"URL": "https://other.example", "url"`),
		`unknown field "note"`:                      with(`"title"`, `"note": "", "title"`),
		`"/timezone" does not belong`:               with(`"title"`, `"timezone": "", "title"`),
		`"/spares" is missing`:                      with(`"spares": 0,`, ""),
		`"/open_unvoted" is null`:                   with("false", "null"),
		`"/messages/it" is null`:                    with("{}", "null"),
		`"/id" is not spelt`:                        with(m.ID.String(), strings.ToUpper(m.ID.String())),
		`"/opens" is not spelt`:                     with("T08:00:00Z", "T08:00:00+00:00"),
		`"/closes" is not spelt`:                    with("T09:00:00Z", "T09:00:00.000Z"),
		"fraction of a second":                      with("T09:00:00Z", "T09:00:00.9Z"),
		`"/spares" is not spelt`:                    with(`"spares": 0`, `"spares": -0`),
		"number 1e1":                                with(`"ballots": 10`, `"ballots": 1e1`),
		"number 10.0":                               with(`"ballots": 10`, `"ballots": 10.0`),
		"invalid UTF-8":                             with("\ufffd", "\xe9"),
		"invalid surrogate":                         with("\ufffd", `\ud800`),
		"not a manifest":                            []byte(text + "{}"),
	}
	return m, accepted, refused
}
