package ballotpage_test

import (
	"encoding/hex"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/testkit/browsertest"
)

const vectorsPath = "testdata/vectors.json"

var update = flag.Bool("update", false, "work out the fingerprints, links and lines in "+vectorsPath+" again")

// A vector is one ballot. The manifest, serial, seed, pass and questions are given, and the rest follows from them.
type vector struct {
	Manifest  *election.Manifest   `json:"manifest"`
	Serial    int                  `json:"serial"`
	Seed      string               `json:"seed"`
	Pass      string               `json:"pass"`
	Questions election.QuestionSet `json:"questions"`
	Fragment  string               `json:"fragment"`
	// Lines has "question,part,option,secret,code,receipt" for each line, block after block. A short secret lacks its tag.
	Lines []string `json:"lines"`
}

func readVectors(t testing.TB) (vectors []vector, file []byte) {
	file, err := os.ReadFile(vectorsPath)
	must(t, err)
	must(t, json.Unmarshal(file, &vectors))
	return vectors, file
}

func (v *vector) derive(t testing.TB) {
	m := v.Manifest
	must(t, m.Finish())
	keys, err := hex.DecodeString(v.Seed + v.Pass)
	must(t, err)
	link := m.NewLink(v.Serial, election.Seed(keys), election.Pass(keys[16:]))
	link.Questions = v.Questions
	v.Fragment, v.Lines = link.URL()[1:], nil
	for question := range m.ClassOf(v.Serial).Questions.All() {
		q := m.Questions[question]
		for _, part := range []election.Part{election.A, election.B} {
			for place := range q.Lines() {
				secret, receipt := m.SeededLine(link.Seed, question, part, place)
				v.Lines = append(v.Lines, fmt.Sprintf("%d,%s,%d,%x,%s,%s", question+1, part, q.OptionAt(place), secret[:],
					m.ShowCode(election.Code{Slot: m.Slot(v.Serial, question), Secret: secret}), m.ShowReceipt(receipt)))
			}
		}
	}
}

func TestGoMatchesTheVectors(t *testing.T) {
	vectors, file := readVectors(t)
	for i := range vectors {
		vectors[i].derive(t)
	}
	derived, err := json.MarshalIndent(vectors, "", " ")
	must(t, err)
	if *update {
		must(t, os.WriteFile(vectorsPath, append(derived, '\n'), 0o644))
	} else if string(derived) != strings.TrimSpace(string(file)) {
		t.Errorf("Go derives other values than %s holds; if its inputs were changed, run this test with -update", vectorsPath)
	}
}

// The page refuses a field that it does not know. So once the vectors use a new field, they fail in the browsers
// until manifest.js has it.
func TestTheVectorsUseEveryFieldOfTheManifest(t *testing.T) {
	used := map[string]bool{}
	var walk func(path string, v reflect.Value)
	walk = func(path string, v reflect.Value) {
		used[path] = used[path] || !v.IsZero()
		switch v.Kind() {
		case reflect.Pointer:
			if !v.IsNil() {
				walk(path, v.Elem())
			}
		case reflect.Slice:
			for i := range v.Len() {
				walk(path, v.Index(i))
			}
		case reflect.Struct:
			for field, value := range v.Fields() {
				if field.IsExported() && field.Name != "Network" {
					walk(path+"."+field.Name, value)
				}
			}
		}
	}
	vectors, _ := readVectors(t)
	for _, v := range vectors {
		walk("Manifest", reflect.ValueOf(v.Manifest))
	}
	for path, isUsed := range used {
		if !isUsed {
			t.Errorf("no vector uses %s: set it in %s, run the tests with -update, and teach manifest.js", path, vectorsPath)
		}
	}
}

func pageMatchesTheVectors(t *testing.T, engine browsertest.Engine) {
	w := newWorld(t, engine, twoQuestions(t))
	page := w.open(w.newDevice()).sees("no_link")
	vectors, _ := readVectors(t)
	for _, v := range vectors {
		manifest, err := v.Manifest.Encode()
		must(t, err)
		want := []string{v.Manifest.Fingerprint.String(), fmt.Sprint(v.Serial), v.Seed, v.Pass, v.Questions.String()}
		for _, line := range v.Lines {
			cells := strings.Split(line, ",")
			want = append(want, strings.Join(append(cells[:3], cells[4:]...), ",")) // The code holds the secret.
		}
		page.is(fmt.Sprintf(`(async () => {
			const m = await readManifest(JSON.stringify(%s)), link = await readLink(%q);
			const ballot = await openBallot(m, { ...link, questions: [] });
			const got = [await fingerprintOf(m), link.serial, toHex(link.seed), link.pass, link.questions.join(", ")];
			for (const number of ballot.questions) for (const part of [0, 1]) for (const l of await ballot.lines(number, part))
				got.push([number, "AB"[part], l.option, l.code, l.receipt].join());
			return got.join("\n");
		})()`, manifest, v.Fragment), strings.Join(want, "\n"))
	}
}
