package audit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"ddemos/election"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/recordtest"
)

func TestASwapIsCaughtHalfTheTime(t *testing.T) {
	const voters = 400
	e := recordtest.New(t, recordtest.Options{Ballots: voters, ChunkBallots: 100, Trustees: 1,
		Questions: []election.Question{recordtest.Question(2, 1, 1)}})
	random := rand.New(rand.NewPCG(1, 2))
	claims, moved := header, 0
	var caught []int
	for serial := 1; serial <= voters; serial++ {
		swapped, coin := election.Part(random.IntN(2)), election.Part(random.IntN(2))
		e.SwapOnPaper(serial, 0, swapped, 1, 2)
		claims += claimsOf(e, 0, coin, e.Vote(serial, 0, coin, 1))
		if coin == swapped {
			moved++
		} else {
			caught = append(caught, serial)
		}
	}
	e.Finish()
	if r := run(t, e, ""); !r.Valid || r.Result[0].Totals[1] != moved {
		t.Errorf("without claims the fraud should pass, and move %d votes:\n%v", moved, r)
	}
	var named []int
	for _, failed := range run(t, e, claims).Claims.Failed {
		named = append(named, failed.Serial)
	}
	if named = slices.Compact(named); !slices.Equal(named, caught) || len(named) < 160 || len(named) > 240 {
		t.Errorf("named %d ballots of %d; the coins expose %d", len(named), voters, len(caught))
	}
}

func TestOneBallotGivenToTwoVoters(t *testing.T) {
	e := small(t)
	second := claimsOf(e, 0, A, e.Vote(4, 0, A, 2))
	third := claimsOf(e, 0, B, e.Vote(4, 0, B, 1))
	first := claimsOf(e, 0, A, e.Vote(4, 0, A, 1))
	e.Finish()
	if r := run(t, e, header+third); len(r.Claims.Failed) != 4 ||
		!strings.Contains(r.String(), "cast with part A, and this code is on part B") {
		t.Error(r)
	}
	wantFailure(t, run(t, e, header+first+second), castClaims,
		"line 6, serial 4, question 1: the vote set holds another code")
	// If both cast the same code, only the auditor can know that they are two.
	r := run(t, e, header+first+first)
	if !r.Valid || len(r.Claims.Repeated) != 1 || r.Claims.Questions[0].Checked != 1 ||
		!strings.Contains(r.String(), "line 6, serial 4, question 1: line 2 claims the same code") {
		t.Error(r)
	}
}

func TestAnAbstainerClaimsBothParts(t *testing.T) {
	e := small(t)
	claims := header + linesOf(e, 3, 0, A) + linesOf(e, 3, 0, B)
	stuffed := e.Clone(t)
	e.Finish()
	if r := run(t, e, claims); !r.Valid || r.Claims.Unopened != 6 {
		t.Error(r)
	}
	stuffed.Vote(3, 0, B, 2)
	stuffed.Finish()
	wantFailure(t, run(t, stuffed, claims), partClaims,
		"serial 3, question 1: the code is on part B, which is said to be unused")
}

func TestCodesThatTheBoardsDoNotHold(t *testing.T) {
	e := small(t)
	e.ForgeCode(3, 0, A, 1, election.Secret{15: 1})
	e.Finish()
	wantFailure(t, run(t, e, header+linesOf(e, 3, 0, A)), partClaims,
		"line 3, serial 3, question 1: the boards hold no such code")
	ninth := e.Manifest.ShowCode(election.Code{Slot: e.Manifest.Slot(9, 0)})
	wantFailure(t, run(t, e, header+","+ninth), castClaims, "line 2: the code names no ballot")
}

func TestTheChanceThatFraudEscapes(t *testing.T) {
	e := recordtest.New(t, recordtest.Options{Ballots: 12, Trustees: 1})
	claims := header
	for serial := 1; serial <= 10; serial++ {
		rows := strings.SplitAfter(claimsOf(e, 0, A, e.Vote(serial, 0, A, 1)), "\n")
		switch serial {
		case 1:
			rows = rows[1:] // no cast code
		case 2:
			rows[2] = rows[1] // one line twice, and one not at all
		}
		claims += strings.Join(rows, "")
	}
	e.Finish()
	r := run(t, e, claims)
	q := r.Claims.Questions[0]
	if q.Checked != 8 || len(q.Escape) != 2 || q.Escape[0] != (Escape{1, 0.6}) ||
		math.Abs(q.Escape[1].Chance-0.0060466176) > 1e-12 {
		t.Errorf("%+v", q)
	}
	if text := r.String(); !strings.Contains(text, " 1  60%\n") || !strings.Contains(text, " 10  1 in 165\n") {
		t.Error(text)
	}
}

func TestClaimsAsPeopleWriteThem(t *testing.T) {
	e := small(t)
	x, y := e.Paper(1, 0, A)[0].Code, e.Paper(1, 1, B)[0].Code
	codes := strings.NewReplacer("X", e.Manifest.ShowCode(x), "Y", e.Manifest.ShowCode(y),
		"Z", strings.ReplaceAll(e.Manifest.ShowCode(y), " ", "-"))
	utf16 := func(bom unicode.BOMPolicy) string {
		s, _ := unicode.UTF16(unicode.LittleEndian, bom).NewEncoder().String(codes.Replace("option\tcode\r\n\tX\r\n2\tY\r\n"))
		return s
	}
	for _, file := range []string{
		"option,code\n,X\n2,Y\n",
		"\ufeffOption;Code\r\n;X\r\n2;Z",
		"option,code\r,X\r2,Y\r",
		"sep=;\nClaims of 1 March 2026\n\n;;\nname;\"Vote code\";Option no.\nAda;X;\n\n;;\n\"Bo; " +
			"\"\"B\"\"\nsecond line\";\"Y\";2,0\n",
		" option , code \n , X \n 2 , Y \n",
		"option,code\nX\n# the other part\noption 2,=\"Y\"\n",
		"option,code\n,X\n\ufeffcode;option\nY;2\n",
		"X\n2,Y\n",
		"X,\nY,2\n",
		"option,code\n,X\n\u0662,\xa0Y\n\x1a",
		utf16(unicode.UseBOM), utf16(unicode.IgnoreBOM),
	} {
		claims, err := ReadClaims(e.Manifest, strings.NewReader(codes.Replace(file)))
		if err != nil || len(claims.sorted) != 2 {
			t.Errorf("%q: %v", file, err)
			continue
		}
		if a, b := claims.sorted[0], claims.sorted[1]; a.code != x || a.option != cast || b.code != y || b.option != 2 {
			t.Errorf("%q was misread", file)
		}
	}
}

func TestUnreadableClaimsAreNamed(t *testing.T) {
	e := small(t)
	code := e.Manifest.ShowCode(e.Paper(1, 0, A)[0].Code)
	typo := code[:6] + string(code[6]^1) + code[7:]
	for file, want := range map[string]string{
		"":                                    "no claims",
		header:                                "no claims",
		header + "," + code + "\n," + typo:    "line 3: the code's check digits",
		"," + code[2:] + "\n," + code:         "line 1: the code has 26 digits, and this election's codes have 28",
		header + "1,\n":                       "line 2: the code has 0 digits",
		header + "1,1.12345E+27":              "line 2: a spreadsheet has rounded",
		header + "3," + code:                  "line 2: the option must be a number from 0 to 2",
		header + "-1," + code:                 "line 2: the option must be",
		header + "1," + code + " " + code:     "line 2: there are several codes",
		header + ",\"" + code + "\n," + code:  "line 2: a quotation mark is never closed",
		header + "," + code + "," + code:      "line 2: it has more columns than the header",
		"7,1," + code:                         "line 1: it is not clear which column",
		"PK\x03\x04":                          "save it as CSV",
		header + strings.Repeat("1", 2<<20):   "line 2 is longer",
		header + strings.Repeat("1,2\n", 100): "the rest was not read",
	} {
		_, err := ReadClaims(e.Manifest, strings.NewReader(file))
		if exit.Status(err) != exit.BadUse || !strings.Contains(err.Error(), want) ||
			strings.Contains(err.Error(), code[5:]) {
			t.Errorf("%.60q: %v; want %q", file, err, want)
		}
	}
}

func FuzzReadClaims(f *testing.F) {
	m := loadExample(f)
	f.Add(fmt.Sprintf("option;code\n1;\"%s\"\n", m.ShowCode(election.Code{})))
	f.Fuzz(func(t *testing.T, file string) {
		claims, err := ReadClaims(m, strings.NewReader(file))
		if err != nil {
			return
		}
		for _, c := range claims.sorted {
			if int(c.code.Slot) >= m.Slots() || c.option < cast || int(c.option) > len(m.Question(c.code.Slot).Options) {
				t.Errorf("line %d is out of range", c.line)
			}
		}
	})
}
