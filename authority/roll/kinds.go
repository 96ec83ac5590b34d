package roll

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strings"
)

// sniffBytes is how much of a text decides its kind.
const sniffBytes = 4096

// otherBinaries lists the files that are no roll, by the bytes that they start with.
var otherBinaries = []struct{ start, kind string }{
	{"\xd0\xcf\x11\xe0", "an old .xls workbook, or one with a password"},
	{"%PDF", "a PDF document"},
	{`{\rtf`, "an RTF document"},
	{"\x1f\x8b", "a gzip archive"},
	{"7z\xbc\xaf", "a 7z archive"},
	{"Rar!\x1a", "a RAR archive"},
	{"\x89PNG", "a picture"},
	{"\xff\xd8\xff", "a picture"},
	{"SQLite format 3", "an SQLite database"},
	{"\x00\x01\x00\x00Standard ", "an Access database"},
	{"!BDN", "an Outlook data file"},
}

// otherTexts lists the texts whose lines would pass for names, by how they start once comments are gone.
var otherTexts = []struct {
	start *regexp.Regexp
	kind  string
}{
	{regexp.MustCompile(`^(\{\s*("|\}|\w+\s*:)|\[[\s\[]*([{"\]]|\d+\s*[,\]]))`), "a JSON file"},
	{regexp.MustCompile(`^<(\?xml|!DOCTYPE|[\pL_][\pL\pN_:.-]*(\s[^<>]*)?/?>)`), "an XML file"},
	{regexp.MustCompile(`(?i)^BEGIN:VCALENDAR`), "a calendar"},
	{regexp.MustCompile(`^(version: 1\s+)?dn::? `), "an LDIF file"},
	{regexp.MustCompile(`(?i)^(MIME-Version|Return-Path|Received|Delivered-To): `), "a saved e-mail or web archive"},
	{regexp.MustCompile(`(?i)^((--.*|/\*.*|(PRAGMA|BEGIN|SET|DROP) .*;)\s+)*(INSERT INTO|CREATE TABLE) `), "an SQL file"},
	{regexp.MustCompile(`^ID;P|^TABLE\s+0,1\s`), "a SYLK or DIF file"},
	{regexp.MustCompile(`^(\[\[?[\w. "-]+\]\]?\s+)*[\w.-]+ ?= ?["\[]|^\[\[?[\w. "-]+\]\]?\s+[\w.-]+ ?=`),
		"a TOML or INI file"},
	{regexp.MustCompile(`^(%YAML|---[ \r]*\n\s*(- |[\w-]+:\s)|[\w-]+: *\[|` + // a marked start, or a list in brackets
		`[a-z_]+: [^\n,;\t]+\n[a-z_]+: |` + // keys
		`([^\n:,;]+:.*\s+)*- \S|([\w-]+:.*\n)*[\w"-]+:[ \r]*\n +\S.*:\s)`), // a list with dashes, or nested keys
		"a YAML file, or a list with dashes before the names"},
}

var (
	leadingComments = regexp.MustCompile("^(\\s+|#( .*)?\n|```.*\n|(?s:<!--.*?-->))*")
	webPage         = regexp.MustCompile(`(?i)^(<\?xml[^>]*>\s*)?<(!DOCTYPE html|html|head|body|meta|style|title|` +
		`div|h\d|p|table)[\s>]|(?s:<table[\s>].*<t[dh][\s>])`)
)

func refuseKind(kind string) error {
	return fmt.Errorf("this is %s, which cannot be read as a roll; save or export the voters as CSV, .xlsx or .ods", kind)
}

// readTable goes by what a file holds, and never by its name: much that is called .xls is a web page.
func (r *Roll) readTable(data []byte, opts Options) (table, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return r.readArchive(data, opts.Sheet)
	}
	for _, other := range otherBinaries {
		if bytes.HasPrefix(data, []byte(other.start)) {
			return table{}, refuseKind(other.kind)
		}
	}
	if opts.Encoding == "" {
		opts.Encoding = declaredCharset(data)
	}
	text, err := r.decode(data, opts.Encoding)
	if err != nil {
		return table{}, err
	}
	text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\u2028", "\n", "\u0085", "\n").Replace(text)
	start := leadingComments.ReplaceAllString(text[:min(len(text), sniffBytes)], "")
	choosesRows := opts.HeaderRow+opts.FirstRow+opts.LastRow > 0
	isCards := strings.HasPrefix(strings.ToUpper(start), "BEGIN:VCARD")
	switch {
	case webPage.MatchString(start):
		return r.readWebPage(text, opts.Sheet)
	case isCards && choosesRows:
		return table{}, errors.New("vCards have no rows for --header-row, --first-row or --last-row to choose; " +
			"export only the voters")
	case isCards:
		return r.readCards(text)
	}
	for _, other := range otherTexts {
		if other.start.MatchString(start) {
			return table{}, refuseKind(other.kind)
		}
	}
	if opts.Separator == "" && !choosesRows { // Those flags say that the text is a table.
		if t, pasted, err := tryPasted(text); pasted {
			r.Format += ", pasted addresses, a row for each"
			return t, err
		}
	}
	rows, err := r.readText(text, opts.Separator)
	return table{rows: rows, separated: true}, err
}

// readArchive reads the two kinds of workbook, which are zip archives like many other documents.
func (r *Roll) readArchive(data []byte, wanted string) (table, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return table{}, fmt.Errorf("this is not a readable .xlsx or .ods workbook (%w); save it again, or as CSV", err)
	}
	has := func(name string) bool { _, err := fs.Stat(archive, name); return err == nil }
	switch {
	case has("xl/workbook.bin"):
		return table{}, refuseKind("an .xlsb workbook")
	case has("word"):
		return table{}, refuseKind("a Word document")
	case has("xl"):
		return r.readXLSX(data, wanted)
	case has("mimetype"):
		return r.readODS(archive, wanted)
	case has("Index"):
		return table{}, refuseKind("a Numbers or Pages document")
	}
	return table{}, refuseKind("a zip archive")
}
