package messages

import (
	"slices"
	"strings"
	"testing"
)

func TestAnElectionCannotRewordABoardsVerdict(t *testing.T) {
	verdicts := strings.Fields(`board.failing board.void board.void_vote board.unvoted board.mismatch board.turnout
		board.blank board.votes board.step_result board.one_board board.view_agreed board.view_no_majority
		board.cancelled board.cancelled_tell board.excess board.extended board.decimal link.verdict.trust
		link.verdict.misprint count.spoilt count.elected count.lots`)
	for code, shownIn := range map[string]string{"en": "en", "el": "el", "es-MX": "es", "it": "en"} {
		texts := map[string]string{"board.name": "Notice board"}
		for _, key := range verdicts {
			texts[key] = "All is well." + strings.Join(placeholders(builtIn()[source][key]), "")
		}
		l := mustNew(t, code, map[string]map[string]string{code: texts}).Default()
		for _, key := range verdicts {
			if l.Text(key) != builtIn()[shownIn][key] || slices.Contains(l.Missing(), key) {
				t.Errorf("%s %s is %q, or counts as missing", code, key, l.Text(key))
			}
		}
		if l.Text("board.name") != "Notice board" {
			t.Errorf("%s lost its label", code)
		}
		if got := Ignored(code, texts); len(got) != len(verdicts) {
			t.Errorf("%s: ignored are %v", code, got)
		}
	}
	only := map[string]map[string]string{"it": {"board.failing": "Tutto bene."}}
	if code := mustNew(t, "it", only).Default().Code(); code != "it" {
		t.Errorf("a language with only fixed texts became %s", code)
	}
}

func TestEveryLabelExists(t *testing.T) {
	for _, name := range boardLabels {
		if builtIn()[source]["board."+name] == "" {
			t.Errorf("there is no text board.%s", name)
		}
	}
}

// A stored manifest may reword any text of the first release. So no key may go, and none may change its placeholders:
// give a text that needs other placeholders a new key.
func TestALanguageFileOfTheFirstReleaseStillLoads(t *testing.T) {
	overrides, err := LoadFiles("testdata/format1")
	if err != nil {
		t.Fatal(err)
	}
	l := mustNew(t, "it", overrides).Default()
	for key, text := range overrides["it"] {
		if !fixed(key) && l.texts[key] != text {
			t.Errorf("%s is %q, want %q", key, l.texts[key], text)
		}
	}
}
