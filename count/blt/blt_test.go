package blt_test

import (
	"bytes"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"ddemos/count"
	"ddemos/count/blt"
	"ddemos/election"
)

const (
	papers = "3 1\n-2\n5 1 3 0\n1 3 0\n2 0\n0\n"
	plain  = papers + "\"Oak\"\n\"Ash\"\n\"Élm\"\n\"Ward #3\"\n"
)

func edited(oldAndNew ...string) string { return strings.NewReplacer(oldAndNew...).Replace(plain) }

func dialects() map[string]string {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	return map[string]string{
		"plain":             plain,
		"CR LF and a mark":  "\ufeff" + edited("\n", "\r\n"),
		"CR":                edited("\n", "\r"),
		"UTF-16":            utf16,
		"padding":           "\n" + edited("\n", " \t \n\n", "5 1", " 5\t1"),
		"no last line end":  strings.TrimSpace(plain),
		"comments":          "# from \"here\n/* and\n1 2 0 */" + edited("\n", " # 1=2\n", "5 1", "5 /* 2 */ 1"),
		"ids":               edited("1 3 0\n2", "(box 7) 1 3 0\n2"),
		"a withdrawn list":  edited("-2", "[withdrawn 2 2]"),
		"skips and repeats": edited("5 1 3", "5 - 1 1 - 3 1"),
		"unquoted":          edited(`"`, ""),
		"curly quotes":      papers + "“Oak”\n“Ash”\n“Élm”\n“Ward #3”\n",
		"parties":           papers + "\"Oak\" \"Broad Leaf\"\n\"Ash\" (Ind)\nÉlm\tTall\n\"Ward #3\",\n",
		"empty parties":     papers + "\"Oak\" \"\"\n\"Ash\",\"\",\n\"Élm\" \"\"\n\"Ward #3\"\n",
		"names on one line": papers + "\"Oak\" \"Ash\" \"Élm\"\n\"Ward #3\"\n",
		"a source below":    plain + "\"Source\"\n\x1a",
	}
}

func TestEveryDialectReadsAlike(t *testing.T) {
	for name, text := range dialects() {
		f, err := blt.Read(strings.NewReader(text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := string(f.Encode()); got != plain || len(f.Warnings) > 0 {
			t.Errorf("%s became %q, with the warnings %q", name, got, f.Warnings)
		}
	}
}

func TestWhatIsAssumedIsSaid(t *testing.T) {
	for want, text := range map[string]string{
		"line 3: the 5 after the id":            edited("5 1", "(a) 5 1"),
		"line 9: some letters are not in UTF-8": edited("É", "\xc9"),
	} {
		if f, err := blt.Read(strings.NewReader(text)); err != nil || !strings.Contains(fmt.Sprint(f.Warnings), want) {
			t.Errorf("got %+v, %v, want %s", f, err, want)
		}
	}
}

func TestMistakesAreNamedByLine(t *testing.T) {
	for _, c := range [][2]string{
		{"# nothing\n", "the file is empty"},
		{edited("3 1\n", "3,1\n"), "line 1: found"},
		{edited("3 1\n", "3 1 2 0\n"), "line 1: found"},
		{edited("3 1\n", "1025 1\n"), "line 1: there are 1025 candidates"},
		{edited("3 1\n", "1 3\n"), "line 1: there are 3 seats"},
		{edited("-2", "-4"), `line 2: "-4" withdraws nobody`},
		{edited("-2", "-2 1 0"), `line 2: "1" withdraws nobody`},
		{edited("-2", "[tie 1 2 3]"), "line 2: \"[tie 1 2 3]\" is a setting"},
		{edited("5 1 3", "5 1=3"), "line 3: \"5 1=3 0\" ranks candidates equally"},
		{edited("5 1 3 0", "5 1 3"), "line 3: \"5 1 3\" is not a ranking"},
		{edited("5 1 3", "5 1 0 3"), `line 3: "0" is not a candidate`},
		{edited("5 1 3", "5 4"), `line 3: "4" is not a candidate`},
		{edited("5 1", "1.5 1"), `line 3: "1.5" is no number of papers`},
		{edited("5 1", "9007199254740991 1"), `line 4: "1" is no number of papers`},
		{edited("5 1", "(a 5 1"), "line 3: the ballot's id does not end"},
		{edited("5 1", "(a) 1 1", "2 0", "(a) 1 0"), `line 5: the ballot "a" is on line 3 too`},
		{edited("2 0", "-3"), "line 5: found \"-3\" among the papers"},
		{edited("2 0", "0\n2 0"), "line 6: \"2 0\" stands among the names"},
		{edited("\n0\n", "\n"), "line 6: the names begin before"},
		{"3 1\n5 1 0\n", "line 2: the file ends without"},
		{edited("\"Ash\"\n", ""), "needs 3 names and then a title"},
		{edited("5 1", "5"+strings.Repeat(" 1", blt.MaxLine)), "line 3 is over the limit"},
	} {
		if _, err := blt.Read(strings.NewReader(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("got %v, want %s", err, c[1])
		}
	}
}

// comments is a file that never ends.
type comments struct{}

func (comments) Read(p []byte) (int, error) {
	return copy(p, "#"+strings.Repeat(" ", 4000)+"\n"), nil
}

func TestAnEndlessFileIsRefused(t *testing.T) {
	_, err := blt.Read(io.MultiReader(strings.NewReader("3 1\n"), comments{}))
	if err == nil || !strings.Contains(err.Error(), "over the limit of 128 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestANameCannotBreakOutOfItsLine(t *testing.T) {
	f := blt.File{Contest: count.Contest{Options: 3, Seats: 1}, Names: []string{"A\" \"B", "# /* 0", "0"}, Title: "x\n\"y"}
	again, err := blt.Read(bytes.NewReader(f.Encode()))
	if err != nil || fmt.Sprintf("%q %q", again.Names, again.Title) != `["A' 'B" "# /* 0" "0"] "x 'y"` {
		t.Errorf("got %+v, %v", again, err)
	}
	again, err = blt.Read(strings.NewReader(edited("Oak", `Holm "Evergreen" Oak`, "Ash", `""Fraxinus"" Ash`)))
	if err != nil || again.Names[0] != `Holm "Evergreen" Oak` || again.Names[1] != `"Fraxinus" Ash` {
		t.Errorf("got %+v, %v", again, err)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range dialects() {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := blt.Read(bytes.NewReader(data))
		if err != nil {
			return
		}
		for _, method := range []election.Method{election.STV, election.Schulze} {
			if o, err := file.Count(method, nil); err != nil || len(o.Winners)+o.SeatsLeft != file.Seats {
				t.Fatalf("%s gives %+v, %v", method, o, err)
			}
		}
		again, err := blt.Read(bytes.NewReader(file.Encode()))
		if err != nil || !reflect.DeepEqual(again.Contest, file.Contest) || !bytes.Equal(again.Encode(), file.Encode()) {
			t.Fatalf("%q reads as %+v, %v", file.Encode(), again, err)
		}
	})
}
