package roll

import (
	"archive/zip"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func zipped(t *testing.T, namesAndTexts ...string) string {
	t.Helper()
	var file strings.Builder
	archive := zip.NewWriter(&file)
	for i := 0; i < len(namesAndTexts); i += 2 {
		w, err := archive.Create(namesAndTexts[i])
		if err == nil {
			_, err = w.Write([]byte(namesAndTexts[i+1]))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestOtherKindsOfFileAreRefusedByName(t *testing.T) {
	for kind, files := range map[string][]string{
		"JSON": {`["Ann", "Bo"]`, "[\n  {\"name\": \"Ann\"}\n]", "\ufeff{\"name\":\"Ann\"}\n{\"name\":\"Bo\"}", "[1, 2]"},
		"YAML": {"voters:\n  - Ann\n  - Bo\n", "# roll\n---\n- name: Ann\n", "- Ann\n- Bo\n", "voters: [Ann, Bo]\n",
			"name: Ann\nemail: a@example.org\n", "ann:\n  email: a@example.org\n", "title: Bakers\r\nvoters:\r\n- Ann\r\n"},
		"XML":               {"<?xml version=\"1.0\"?>\n<voters>\n<v>Ann</v>\n</voters>", "<voters>\n<v>Ann</v>\n</voters>"},
		"HTML":              {"<html><body><p>Ann</p></body></html>"},
		"TOML":              {"[[voter]]\nname = \"Ann\"\n", "voters = [\"Ann\"]\n"},
		"LDIF":              {"dn: cn=Ann,dc=example\ncn: Ann\n"},
		"SQL":               {"-- dump\nINSERT INTO voters VALUES ('Ann');\n"},
		"calendar":          {"BEGIN:VCALENDAR\nEND:VCALENDAR\n"},
		"Word":              {zipped(t, "word/document.xml", "")},
		"zip":               {zipped(t, "roll.csv", "Ann")},
		"OpenDocument text": {zipped(t, "mimetype", "", "content.xml", "<document-content><text/></document-content>")},
		"PDF":               {"%PDF-1.7"},
	} {
		for _, file := range files {
			refuse(t, file, kind, "CSV")
		}
	}
	expect(t, "Members:\nAnn\nBo\n", Options{}, "|Ann||", "|Bo||")
	expect(t, "[ID],[Name]\n1,Ann\n", Options{}, "1|Ann||")
	expect(t, "<a@example.org>\n<b@example.org>\n", Options{}, "||a@example.org|", "||b@example.org|")
}

func TestAWebPagesTable(t *testing.T) {
	const page = `<html><head><meta charset="windows-1253"><style>td{}</style></head><body>
<table><tr><td>Bakers<tr><td><table>
<tr><th colspan=3>Members 2027
<tr><th>Branch<th>Name<th>Email
<tr><td rowspan=2>North<td><b>Ann</b>
  O&#39;Neill&nbsp;<td><a href="mailto:a@example.org">a@example.org</a>
<tr style="display: none"><td>` + "\xc5\xeb\xdd\xed\xe7" + `<td>e@example.org
<tr><td colspan=3>Total: 2
</table></table><table><tr><td>Printed today</table>`
	noted(t, expect(t, page, Options{}, "|Ann O'Neill|a@example.org|", "|Ελένη|e@example.org|"), "--skip-hidden")
	expect(t, "Members 2027\n<br><table><tr><td>Name\n<tr><td>Ann</table>", Options{}, "|Ann||")
	refuse(t, "<table><tr><td colspan=99999>Ann</table>", "limit of 1024 columns")
}

func TestAnOpenDocumentWorkbook(t *testing.T) {
	book := func(rows string) string {
		return zipped(t, "mimetype", "application/vnd.oasis.opendocument.spreadsheet", "content.xml", `<o:document-content>
<s:style s:name="ta2"><s:table-properties t:display="false"/></s:style><o:body><o:spreadsheet>
<t:table t:name="Old" t:style-name="ta2"><t:table-row><t:table-cell><p>Zed</p></t:table-cell></t:table-row></t:table>
<t:table t:name="Roll">`+rows+`<t:table-row t:number-rows-repeated="1048000">
<t:table-cell t:number-columns-repeated="16384"/></t:table-row></t:table>
</o:spreadsheet></o:body></o:document-content>`)
	}
	file := book(`<t:table-header-rows><t:table-row><t:table-cell><p>ID</p></t:table-cell>
<t:table-cell t:number-columns-repeated="2"/><t:table-cell><p>Name</p></t:table-cell></t:table-row>
</t:table-header-rows>
<t:table-row t:number-rows-repeated="2"><t:table-cell/></t:table-row>
<t:table-row><t:table-cell o:value="123456789012"><p>1.23E+11</p></t:table-cell><t:table-cell/><t:covered-table-cell/>
<t:table-cell><o:annotation><p>owes dues</p></o:annotation><p>Ann<s/><span>Lee</span></p></t:table-cell></t:table-row>
<t:table-row t:visibility="filter"><t:table-cell o:value="7"><p>007</p></t:table-cell></t:table-row>`)
	noted(t, expect(t, file, Options{}, "123456789012|Ann Lee||", "007|||"), `hidden sheet "Old"`, "the first is row 5")
	expect(t, file, Options{SkipHidden: true}, "123456789012|Ann Lee||")
	refuse(t, book(`<t:table-row t:number-rows-repeated="999999999"><t:table-cell t:number-columns-repeated="9"><p>a</p>
</t:table-cell></t:table-row>`), "limit of")
	refuse(t, zipped(t, "mimetype", "", "content.xml", "<a><spreadsheet><table>"), "not a readable .ods")
}

const cards = "BEGIN:VCARD\r\nVERSION:3.0\r\nFN:Ann Lee\\, Jr\r\nEMAIL;TYPE=WORK:w@example.org\r\n" +
	"item1.EMAIL;type=pref:a@exam\r\n ple.org\r\nADR;TYPE=WORK:;;Mill\r\n" +
	"ADR;TYPE=HOME:;;1 Elm Row;Ely;;CB7;UK\r\nEND:VCARD\r\n" +
	"BEGIN:VCARD\r\nVERSION:4.0\r\nKIND:group\r\nFN:Bakers\r\nEND:VCARD\r\n" +
	"BEGIN:VCARD\r\nVERSION:2.1\r\nN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:M=C3=BC=\r\nller;Jos=C3=A9\r\n" +
	"TEL;HOME:+49 1\r\nTEL;CELL:+49 2\r\nPHOTO;ENCODING=BASE64:AAAA\r\n AA==\r\n\r\nEND:VCARD\r\n"

func TestVCards(t *testing.T) {
	r := expect(t, cards, Options{}, "|Ann Lee, Jr|a@example.org|", "|José Müller||+49 2")
	noted(t, r, `"Bakers" is a group`)
	if got := r.Voters[0].Address; got != "1 Elm Row\nEly CB7\nUK" {
		t.Errorf("address %q", got)
	}
	refuse(t, strings.TrimSuffix(cards, "END:VCARD\r\n"), "in the middle of vCard 3")
	refuse(t, strings.Replace(cards, "END:VCARD", "", 1), "vCard 1 does not end")
}

func TestPastedRecipients(t *testing.T) {
	for _, file := range []string{
		"Lee, Ann <a@example.org>; b@example.org; 'c@example.org' <c@example.org>",
		"To: \"Lee, Ann\" <a@example.org>, <b@example.org>,\n c@example.org <c@example.org>,\n",
		"\"Lee, Ann\" <a@example.org>\nb@example.org; c@example.org",
		"Lee, Ann <a@example.org>\nb@example.org\nc@example.org\n",
		"Lee, Ann <a@example.org>;\nb@example.org;\nCc: c@example.org",
	} {
		expect(t, file, Options{}, "|Lee, Ann|a@example.org|", "||b@example.org|", "||c@example.org|")
	}
	expect(t, "a@example.org, b@example.org\n", Options{}, "||a@example.org|", "||b@example.org|")
	expect(t, "1,Ann <a@example.org>\n2,Bo <b@example.org>\n", Options{}, "1|Ann|a@example.org|", "2|Bo|b@example.org|")
	refuse(t, "Ann <a@example.org>; Bo; Cy <c@example.org>", "entry 2", "Bo")
	refuse(t, "Ann <a@example.org>, Bo, Cy <c@example.org>", "entry 2", "Bo")
}

func TestFlagsThatChooseRowsAreNeverIgnored(t *testing.T) {
	const list = "Ann <a@example.org>\nBo <b@example.org>\n"
	expect(t, list, Options{FirstRow: 2}, "|Bo|b@example.org|")
	expect(t, list, Options{LastRow: 1}, "|Ann|a@example.org|")
	if _, err := parse([]byte(cards), Options{LastRow: 1}); err == nil || !strings.Contains(err.Error(), "--last-row") {
		t.Errorf("vCards with --last-row: %v", err)
	}
}

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), "big.csv")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Truncate(path, maxFileBytes+1)); err != nil {
		t.Fatal(err)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := Read(path, Options{})
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, errTooLarge) || used > 1<<20 {
		t.Errorf("got %v, after allocating %d bytes", err, used)
	}
}
