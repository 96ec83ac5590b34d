package roll

import (
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const plain = "id,name,email,phone\n007,José Müller,jose@example.org,+306900000001\n" +
	"012,Zoë O’Neill,zoe@example.org,+306900000002\n130,,anon@example.org,+306900000003\n"

var three = []string{"007|José Müller|jose@example.org|+306900000001", "012|Zoë O’Neill|zoe@example.org|+306900000002",
	"130||anon@example.org|+306900000003"}

func encode(t *testing.T, e encoding.Encoding, s string) string {
	t.Helper()
	out, err := e.NewEncoder().String(s)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func expect(t *testing.T, file string, opts Options, want ...string) *Roll {
	t.Helper()
	r, err := parse([]byte(file), opts)
	if err != nil {
		t.Fatalf("%.80q: %v", file, err)
	}
	var got []string
	for _, v := range r.Voters {
		got = append(got, strings.Join([]string{v.ID, v.Name, v.Email, v.Phone}, "|"))
	}
	if !slices.Equal(got, want) {
		t.Errorf("%.80q:\n got %q\nwant %q", file, got, want)
	}
	return r
}

func refuse(t *testing.T, file string, wants ...string) {
	t.Helper()
	_, err := parse([]byte(file), Options{})
	for _, want := range wants {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", file, err, want)
		}
	}
}

func noted(t *testing.T, r *Roll, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(strings.Join(r.Notes, "\n"), want) {
			t.Errorf("the notes %q lack %q", r.Notes, want)
		}
	}
}

func TestSameVotersHoweverSaved(t *testing.T) {
	_, headless, _ := strings.Cut(plain, "\n")
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	for name, file := range map[string]string{
		"plain":            plain,
		"semicolons":       swap(",", ";"),
		"tabs":             swap(",", "\t"),
		"bars":             swap(",", "|"),
		"declared":         "sep=;\n" + swap(",", ";"),
		"mark":             "\ufeff" + plain,
		"utf-16":           encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), plain),
		"utf-16 unmarked":  encode(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain),
		"windows-1252":     encode(t, charmap.Windows1252, swap(",", ";", "\n", "\r\n")),
		"old mac":          swap("\n", "\r"),
		"titles":           "Union of Bakers, Local 12\nMembers,,,\n\n" + plain,
		"empty rows":       swap("\n", "\n,,,\n\n"),
		"padding":          swap(",", " ,\u00a0 "),
		"padded quotes":    swap("José Müller", ` "José Müller" `),
		"decomposed":       swap("é", "e\u0301"),
		"extra column":     swap("phone\n", "phone,joined\n", "1\n", "1,2020\n"),
		"spellings":        "Member No.,Full Name,E-Mail Address,Mobile\n" + headless,
		"greek headings":   "Αριθμός Μητρώου,ΟΝΟΜΑΤΕΠΩΝΥΜΟ,Email,Κινητό\n" + headless,
		"unknown headings": "Tunnus,Jäsen,Sähköposti,Puhelin\n" + headless,
		"no header":        headless,
		"title, no header": "Members 2027\n" + headless,
		"guarded zeros":    swap("007", `="007"`, "012", "'012"),
		"fenced":           "```csv\n" + plain + "```\n",
		"footer":           plain + "Total,3\n",
		"header repeated":  swap("130,", "id,name,email,phone\n130,"),
		"split name": "Mobil;E-Mail;Name;Vorname;Nr.\n+306900000001;jose@example.org;Müller;José;007\n" +
			"+306900000002;zoe@example.org;O’Neill;Zoë;012\n+306900000003;anon@example.org;;;130",
	} {
		t.Run(name, func(t *testing.T) { expect(t, file, Options{}, three...) })
	}
}

func TestOneColumnIsEnough(t *testing.T) {
	expect(t, "Ada\n\nMel\nAda\nCount Basie\n", Options{}, "|Ada||", "|Mel||", "|Ada||", "|Count Basie||")
	expect(t, "Lovelace, Ada\nDiddley, Bo\n", Options{}, "|Lovelace, Ada||", "|Diddley, Bo||")
	expect(t, "Name\nLovelace, Ada\n\"Bo\" Diddley\n", Options{}, "|Lovelace, Ada||", `|"Bo" Diddley||`)
	expect(t, "001\n002\n", Options{}, "001|||", "002|||")
	expect(t, "a@example.org", Options{}, "||a@example.org|")
	expect(t, "Address\na@example.org\n", Options{}, "||a@example.org|")
	expect(t, "Ada <a@example.org>\nb@example.org\n", Options{}, "|Ada|a@example.org|", "||b@example.org|")
}

func TestFaultyRowsAreNamed(t *testing.T) {
	refuse(t, "id,email\nA1,a@example.org\n\na1,b@example.org\n3,A@Example.org\n4,d@example\n5,e example.org\n",
		`row 4: the id "a1" is also in row 2`, "row 6:", "row 7:")
	refuse(t, "email\na@bücher.example\nA@Bücher.example\na@xn--bcher-kva.example\n",
		`row 3: the e-mail address "A@Bücher.example" is also in row 2`, "row 4: the e-mail address")
	refuse(t, "id,email\n1,a@example.org\n,a@example.org\n", "row 3: the e-mail address", "give each an id")
	refuse(t, "name,email\nLovelace, Ada,a@example.org\n", "row 2: it has 3 cells")
	refuse(t, "name,email\n\"Ada,a@example.org\nBo,b@example.org\n", "row 2 opens a quotation mark")
	refuse(t, "name,email\n\"Ada,a@example.org\nBo,b@example.org\nCy\",c@example.org\n", "row 2: one cell runs over")
	refuse(t, "id,name\n1.23457E+11,Ada\n", "row 2", "shortened")
	refuse(t, "name\nAda\x1b[2J\n", "row 2", "control character")
	refuse(t, "name\nJosé Müller\nZo\xeb\n", "line 3 holds a damaged character")
	refuse(t, "name,branch\nAda,North\n,South\n", "row 3")
	refuse(t, "Ada,a@example.org\nname,email\nBo,b@example.org\n", "row 1 looks like a voter")
	for _, file := range []string{"", "\n ,\n", "name,email\n"} {
		refuse(t, file, "no voters")
	}
}

func TestAmbiguityNamesTheFlag(t *testing.T) {
	for _, c := range []struct {
		file, flag string
		opts       Options
		want       []string
	}{
		{"Work email,Home email\na@example.org,b@example.org\n", "--email-column", Options{EmailColumn: "home email"},
			[]string{"||b@example.org|"}},
		{"Ada,Lovelace\nBo,Diddley\n", "--name-column 1,2", Options{NameColumn: "1,2"},
			[]string{"|Ada Lovelace||", "|Bo Diddley||"}},
		{"1,71\n2,72\n", "--id-column", Options{IDColumn: "2"}, []string{"71|||", "72|||"}},
		{"Tunnus\n1\n2\n", "--header-row 1", Options{HeaderRow: 1}, []string{"1|||", "2|||"}},
		{"Bakers\n1,Ada\n2,Bo\n", "--first-row 2", Options{FirstRow: 2}, []string{"1|Ada||", "2|Bo||"}},
	} {
		refuse(t, c.file, c.flag)
		expect(t, c.file, c.opts, c.want...)
	}
}

func TestOtherCodePagesAreNotTakenForWestern(t *testing.T) {
	for name, c := range map[string]struct {
		page  *charmap.Charmap
		names []string
	}{
		"windows-1250": {charmap.Windows1250, []string{"Wałęsa", "Dvořák", "Kamiński", "Petrović", "Němec", "Černý"}},
		"windows-1251": {charmap.Windows1251, []string{"Иван", "Ольга"}},
		"windows-1253": {charmap.Windows1253, []string{"Ελένη"}},
		"windows-1254": {charmap.Windows1254, []string{"Yılmaz", "Şahin", "Doğan"}},
		"macintosh":    {charmap.Macintosh, []string{"José", "Müller"}},
	} {
		for _, n := range c.names {
			file := encode(t, c.page, "name\n"+n+"\n")
			refuse(t, file, "--encoding "+name, n)
			expect(t, file, Options{Encoding: name}, "|"+n+"||")
		}
	}
	for _, n := range []string{"François Lefèvre", "Søren Ærø", "Mª Núñez", "João Gonçalves", "Guðrún Þórsdóttir",
		"Jürgen Weiß", "Niccolò", "Väinö Hämäläinen", "ÉLODIE", "Åsa Öberg"} {
		expect(t, encode(t, charmap.Windows1252, "name\n"+n+"\n"), Options{}, "|"+n+"||")
	}
}

func TestWorkbook(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	book := excelize.NewFile()
	save := func() string {
		buf, err := book.WriteToBuffer()
		must(err)
		return buf.String()
	}
	must(book.SetSheetRow("Sheet1", "B1", &[]string{"Members 2027"}))
	must(book.SetSheetRow("Sheet1", "B3", &[]string{"ID", "Name", "Phone"}))
	must(book.SetSheetRow("Sheet1", "B4", &[]any{7, "Ada", 306900000001}))
	zeros := "000"
	style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &zeros})
	must(err)
	must(book.SetCellStyle("Sheet1", "B4", "B4", style))
	expect(t, save(), Options{}, "007|Ada||306900000001")

	must(book.SetSheetRow("Sheet1", "B6", &[]any{8, "Bo"}))
	must(book.SetSheetRow("Sheet1", "B7", &[]any{9, "Cy"}))
	must(book.SetRowVisible("Sheet1", 6, false))
	noted(t, expect(t, save(), Options{}, "007|Ada||306900000001", "8|Bo||", "9|Cy||"), "1 of 3", "row 6", "--skip-hidden")
	noted(t, expect(t, save(), Options{SkipHidden: true}, "007|Ada||306900000001", "9|Cy||"), "left out")

	_, err = book.NewSheet("Retired")
	must(err)
	must(book.SetSheetCol("Retired", "A1", &[]string{"Name", "Bo"}))
	refuse(t, save(), "--sheet")
	expect(t, save(), Options{Sheet: "retired"}, "|Bo||")
	refuse(t, save()[:200], "not a readable .xlsx")
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(plain))
	f.Add([]byte("sep=;\n\"a\"\"\";\xe9\n"))
	f.Add([]byte(cards))
	f.Add([]byte("<table><tr><td rowspan=2 colspan=2>Name<tr><td>Ada</table>"))
	f.Add([]byte("Ada <a@example.org>; b@example.org"))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := parse(data, Options{})
		if err != nil {
			return
		}
		nobody := func(v Voter) bool { return v.ID+v.Name+v.Email+v.Phone == "" }
		if len(r.Voters) == 0 || slices.ContainsFunc(r.Voters, nobody) {
			t.Fatalf("accepted a roll with nobody in it: %+v", r.Voters)
		}
	})
}
