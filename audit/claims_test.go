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
	r := run(t, e, claims)
	if whole, merged := asJSON(r), asJSON(sharded(t, e, claims, 3)); whole != merged {
		t.Error("the merged shards list other claims than the whole audit")
	}
	var named []int
	for _, failed := range r.Claims.Failed {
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
	if r := run(t, e, header+first+second); strings.Join(r.failed(), " ") != "cast-claims no-clash" ||
		!strings.Contains(r.String(), "line 6, serial 4, question 1: the vote set holds another code") {
		t.Error(r)
	}
	// If both cast the same code every claim is true, and only the auditor can know whether they are two.
	r := run(t, e, header+first+first)
	wantFailure(t, r, noClash, "nothing says that one voter wrote both (ballots handed in twice: 1)")
	if len(r.Claims.Repeated) != 1 || len(r.Claims.Clashes) != 1 || r.Claims.Questions[0].Checked != 1 ||
		!strings.Contains(r.String(), "\nCLASH. ") {
		t.Error(r)
	}
	wantFailure(t, run(t, e, header+first+linesOf(e, 4, 0, B)), noClash, "has the same code")

	const named = "option,code,voter\n"
	by := func(voter, rows string) string { return strings.ReplaceAll(rows, "\n", ","+voter+"\n") }
	if r := run(t, e, named+by("M-17", first)+by("m-17 ", first)); !r.Valid || len(r.Claims.Repeated) > 0 {
		t.Errorf("one voter handed in her claims twice:\n%v", r)
	}
	wantFailure(t, run(t, e, named+by("M-17", first)+by("M-18", first)), noClash, "two voters hold this ballot")
	wantFailure(t, run(t, e, named+by("M-17", first)+first), noClash, "nothing says that one voter")
	// Two voters need not hand in the same lines, or even the same question.
	r = run(t, e, named+by("M-17", first)+by("M-18", linesOf(e, 4, 1, B)))
	if wantFailure(t, r, noClash, "two voters hold this ballot"); strings.Contains(asJSON(r), "M-1") {
		t.Error("the report ties a voter to a serial")
	}
}

func TestClaimsBindTheOptionsText(t *testing.T) {
	q := recordtest.Question(4, 0, 1)
	q.Options = []string{"José, Jr.", "3", "2024", "=4"}
	e := recordtest.New(t, recordtest.Options{Ballots: 2, Trustees: 1, Questions: []election.Question{q}})
	e.Vote(1, 0, A, 1)
	e.Finish()
	replace := []string{"FP", strings.ToUpper(e.Manifest.Fingerprint.Grouped()),
		"#A", e.Manifest.ShowCode(e.Paper(2, 0, A)[0].Code)}
	for _, line := range e.Paper(1, 0, B) {
		replace = append(replace, fmt.Sprint("#", line.Option), e.Manifest.ShowCode(line.Code))
	}
	for _, test := range []struct {
		file   string
		status int
		want   string
	}{
		{fullHeader + "1,#1,\"JOSE\u0301,  jr.\",FP", exit.Done, `the code stands for option 1, "José, Jr."`},
		{fullHeader + ",#2,3,", exit.Done, `option 2, "3"`},
		{fullHeader + "3,#3,2024,", exit.Done, `option 3, "2024"`},
		{fullHeader + "4,#4,'=4,", exit.Done, `option 4, "=4"`},
		{fullHeader + "–,#0,Leer (keine Wahl),", exit.Done, "stands for blank"},
		{"Option text;Code\nJosé, Jr.;#1", exit.Done, "option 1"},
		{header + "2024,#3", exit.Done, "option 3"},
		{header + "1,#1", exit.Done, "number alone: 1."},
		{"option number,code\n3,#3", exit.Done, "option 3"},
		{header + "3,#2", exit.BadUse, "3 is the number of one option and the text of option 2"},
		{fullHeader + "1,#1,\"Jos\xe9, Jr.\",", exit.BadUse, "CSV UTF-8"},
		{"option,code,text\n1,#1,José, Jr.", exit.BadUse, "in quotation marks"},
		{fullHeader + "1,#1,,8920 d5b8", exit.BadUse, "the fingerprint is not whole"},
		{fullHeader + ",,,FP", exit.BadUse, "a row that has a code"},
		{fullHeader + "3,#3,3,", exit.Failed, `the text beside it is that of option 2, "3"`},
		{fullHeader + ",#3,3,", exit.Failed, `the code stands for option 3, "2024", not for option 2`},
		{fullHeader + "1,#1,Mallory,", exit.Failed, "that of no option"},
		{fullHeader + ",#1,Mallory,", exit.Failed, "that of no option"},
		{fullHeader + "1,#A,2024,", exit.Failed, "the text beside it is that of option 3"}, // never opened
	} {
		a, said := newAudit(t, e, ""), ""
		var err error
		a.Claims, err = ReadClaims(e.Manifest, strings.NewReader(strings.NewReplacer(replace...).Replace(test.file)))
		if err == nil {
			r, failure := a.Run(t.Context())
			check(t, failure)
			said, err = r.String(), r.Err()
		}
		if said = fmt.Sprint(said, err); exit.Status(err) != test.status || !strings.Contains(said, test.want) {
			t.Errorf("%q: want status %d and %q; got\n%s", test.file, test.status, test.want, said)
		}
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
	claims := "option,code,voter\n"
	for serial := 1; serial <= 10; serial++ {
		part := A
		if serial > 7 {
			part = B
		}
		rows := strings.SplitAfter(claimsOf(e, 0, part, e.Vote(serial, 0, part, 1)), "\n")
		switch serial {
		case 1:
			rows = rows[1:] // no cast code
		case 2:
			rows[2] = rows[1] // one line twice, and one not at all
		}
		claims += strings.ReplaceAll(strings.Join(rows, ""), "\n", fmt.Sprintf(",%d\n", serial))
	}
	e.Finish()
	r := run(t, e, claims)
	q := r.Claims.Questions[0]
	// Part A was left unused, and checked, on only 3 of the 10 ballots. Fair coins would give 4, and a chance of 0.6.
	if q.Checked != 8 || q.CheckedA != 5 || q.CheckedB != 3 || len(q.Escape) != 2 || q.Escape[0] != (Escape{1, 0.7}) ||
		math.Abs(q.Escape[1].Chance-0.0282475249) > 1e-12 {
		t.Errorf("%+v", q)
	}
	if text := r.String(); !strings.Contains(text, " 1  70%\n") || !strings.Contains(text, " 10  3%\n") {
		t.Error(text)
	}
	if got := odds(0.0060466176); got != "1 in 165" {
		t.Error(got)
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
	f.Add(fmt.Sprintf("%s1,%s,Option 2,%v\n", fullHeader, m.ShowCode(election.Code{}), m.Fingerprint))
	f.Fuzz(func(t *testing.T, file string) {
		claims, err := ReadClaims(m, strings.NewReader(file))
		if err != nil {
			return
		}
		for _, c := range claims.sorted {
			if int(c.code.Slot) >= m.Slots() || c.option < unknown || int(c.option) > len(m.Question(c.code.Slot).Options) {
				t.Errorf("line %d is out of range", c.line)
			}
		}
	})
}

func TestALongListOfTrueClaimsIsCutAndSaysSo(t *testing.T) {
	const voters = 6
	e := recordtest.New(t, recordtest.Options{Ballots: voters, ChunkBallots: 2, Trustees: 1,
		Questions: []election.Question{recordtest.Question(199, 1, 1)}})
	claims := header
	for serial := voters; serial > 0; serial-- {
		claims += claimsOf(e, 0, A, e.Vote(serial, 0, A, 1))
	}
	e.Finish()
	r := run(t, e, claims)
	if text := r.String(); len(r.Claims.Confirmed) != maxConfirmed || r.Claims.Confirmed[0].Serial != 5 ||
		!strings.Contains(text, "and 200 more") || !strings.Contains(text, "\n  question 1: option 199, \"Option 199\"\n") {
		t.Errorf("listed %d, from %v", len(r.Claims.Confirmed), r.Claims.Confirmed[0])
	}
}
