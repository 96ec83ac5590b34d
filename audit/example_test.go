package audit

import (
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/sys/durable"
	"ddemos/internal/testkit/recordtest"
)

// The examples are also the fixtures of their formats, which every later release must read. So none is ever made
// anew, and since their keys are gone, variants for a new check need a new example.
const exampleDir = "testdata/example"

// An example is a stored election, and how it was made.
type example struct {
	dir      string
	voted    func(testing.TB) *play
	claims   func(*play) string
	totals   string
	variants []variant
}

const smallTotals = "[{1 3 [2 0] 1 2 1 0} {2 2 [1 0 2] 1 1 1 0}]"

var examples = []example{
	{exampleDir, small, smallClaims, smallTotals, variants},
	{exampleDir + "/more", small, smallClaims, smallTotals, moreVariants},
	{exampleDir + "2", hospital, hospitalClaims, "[{1 3 [25 300 50] 325 2 1 0} {2 5 [300 600] 25 2 3 0}]", classVariants},
	{exampleDir + "3", council, councilClaims, "[{1 5 [3 1 0] 1 2 3 0} {2 2 [1 1] 0 1 1 0} {3 3 [2 1 1 0] 2 2 1 0}]",
		mixedVariants},
}

func smallClaims(e *play) string {
	return fullHeader + fullClaimsOf(e, 0, A, e.Vote(1, 0, A, 1)) + fullClaimsOf(e, 1, B, e.Vote(1, 1, B, 1, 3))
}

var write = flag.Bool("write-example", false, "make each example record that is not there yet, and its variants")

func loadExample(t testing.TB) *election.Manifest {
	m, err := election.LoadManifest(exampleDir + "/valid/election.json")
	check(t, err)
	return m
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// auditFolder audits election.json, record and claims.csv, if that is there.
func auditFolder(t *testing.T, dir string) *Report {
	m, err := election.LoadManifest(filepath.Join(dir, "election.json"))
	check(t, err)
	a, err := FromFolder(m, filepath.Join(dir, "record"))
	check(t, err)
	if claims, err := os.ReadFile(filepath.Join(dir, "claims.csv")); err == nil {
		a.Claims, err = ReadClaims(m, bytes.NewReader(claims))
		check(t, err)
	}
	r, err := a.Run(t.Context())
	check(t, err)
	return r
}

func TestTheExampleAndItsVariants(t *testing.T) {
	for _, x := range examples {
		if *write && !durable.IsDir(x.dir) {
			writeExample(t, x)
		}
		checkExample(t, x)
	}
}

func checkExample(t *testing.T, x example) {
	exampleDir, variants := x.dir, x.variants
	r := auditFolder(t, exampleDir+"/valid")
	if got := fmt.Sprint(totals(r)); !r.Valid || r.Claims.Cast != 3 || got != x.totals ||
		r.Closes.IsZero() == r.m.Extensible() {
		t.Errorf("got %s\n%v", got, r)
	}
	table, err := os.ReadFile(exampleDir + "/variants.tsv")
	check(t, err)
	rows := strings.Split(strings.TrimSpace(string(table)), "\n")[1:]
	if len(rows) != len(variants) {
		t.Fatalf("the example has %d variants of %d", len(rows), len(variants))
	}
	for i, row := range rows {
		fields, dir := strings.Fields(row), t.TempDir()
		check(t, os.CopyFS(dir, os.DirFS(exampleDir+"/valid")))
		check(t, os.Remove(filepath.Join(dir, "claims.csv")))
		for _, name := range fields[2:] {
			check(t, os.RemoveAll(filepath.Join(dir, name)))
		}
		overlay := os.DirFS(filepath.Join(exampleDir, "variants", fields[0]))
		check(t, fs.WalkDir(overlay, ".", func(name string, _ fs.DirEntry, _ error) error {
			if file, err := fs.ReadFile(overlay, name); err == nil {
				check(t, os.MkdirAll(filepath.Join(dir, path.Dir(name)), 0o755))
				return os.WriteFile(filepath.Join(dir, name), file, 0o644)
			}
			return nil // a folder, or a variant that only removes files
		}))
		if fields[0] != variants[i].name || fields[1] != string(variants[i].check) {
			t.Errorf("variants.tsv has %q", row)
		}
		wantFailure(t, auditFolder(t, dir), variants[i].check, variants[i].detail)
	}
}

// exampleFiles is an election as an auditor holds it.
func exampleFiles(t *testing.T, e *play, keepPostings bool) *recordtest.Files {
	files := new(recordtest.Files)
	for _, name := range e.Record.Paths() {
		if keepPostings || !strings.HasPrefix(name, record.EvidenceDir+"trustee") {
			check(t, files.Put(path.Join("record", name), e.Record.Get(name)))
		}
	}
	manifest, err := e.Manifest.Encode()
	check(t, cmp.Or(err, files.Put("election.json", manifest)))
	return files
}

func writeExample(t *testing.T, x example) {
	exampleDir, base := x.dir, x.voted(t)
	honest := base.Clone(t)
	claims := x.claims(honest)
	honest.Finish()
	valid := exampleFiles(t, honest, true)
	check(t, valid.Save(exampleDir+"/valid"))
	check(t, os.WriteFile(exampleDir+"/valid/claims.csv", []byte(claims), 0o644))

	table := "variant\tfails\tremove\n"
	for _, v := range x.variants {
		e := base.Clone(t)
		v.make(e)
		// Postings that are not signed for this fingerprint and vote set are ignored, so stale ones may stay.
		files := exampleFiles(t, e, e.Record.Get(record.ResultPath) == nil || v.check == sharesHidden)
		var removed []string
		for _, name := range valid.Paths() {
			if files.Get(name) == nil && !strings.Contains(name, "trustee") {
				removed = append(removed, name)
			} else if bytes.Equal(files.Get(name), valid.Get(name)) {
				files.Remove(name)
			}
		}
		check(t, files.Save(filepath.Join(exampleDir, "variants", v.name)))
		table += strings.TrimSpace(fmt.Sprintf("%s\t%s\t%s", v.name, v.check, strings.Join(removed, " "))) + "\n"
	}
	check(t, os.WriteFile(exampleDir+"/variants.tsv", []byte(table), 0o644))
}

func TestTheManualNamesEveryCheck(t *testing.T) {
	for _, page := range []string{"../docs/spec.md", "../docs/auditors.md"} {
		text, err := os.ReadFile(page)
		check(t, err)
		for _, c := range checks {
			if !bytes.Contains(text, []byte("`"+c.name+"`")) {
				t.Errorf("%s does not name %s", page, c.name)
			}
		}
	}
}
