package messages

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func load(t *testing.T, name, content string) (map[string]map[string]string, error) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return LoadFiles(dir)
}

func TestLanguageFilesReadAlikeHoweverSaved(t *testing.T) {
	const plain = "[vote]\nclosed = \"A votação já acabou.\"\n"
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	if err != nil {
		t.Fatal(err)
	}
	for form, content := range map[string]string{
		"plain": plain, "marked": "\ufeff" + plain, "UTF-16": utf16,
		"CR LF":      strings.ReplaceAll(plain, "\n", "\r\n"),
		"CR":         strings.ReplaceAll(plain, "\n", "\r"),
		"decomposed": strings.ReplaceAll(plain, "á", "a\u0301"),
		"dotted":     "vote.closed = '''\n  A votação  já acabou.'''",
	} {
		got, err := load(t, "PT_br.TOML", content)
		if err != nil || got["pt-BR"]["vote.closed"] != "A votação já acabou." {
			t.Errorf("%s: %v, %v", form, got, err)
		}
	}
}

func TestMistakesInLanguageFilesAreNamed(t *testing.T) {
	for _, tc := range [][3]string{
		{"it.toml", `vote.clozed = "x"`, `unknown key "vote.clozed"`},
		{"it.toml", `vote.question = "Domanda {numero}"`, "unknown placeholder {numero}: this text takes {number}"},
		{"it.toml", `vote.question = "Domanda"`, "lacks the placeholder {number}"},
		{"it.toml", `vote.question = "Domanda {{number}}"`, "brace"},
		{"it.toml", `vote.closed = " "`, "is empty"},
		{"it.toml", `vote.closed = 3`, "not a text"},
		{"it.toml", `vote.closed = "\u001b[2J"`, "control character"},
		{"it.toml", `vote.closed = "` + strings.Repeat("x", maxTextRunes+1) + `"`, "longer than"},
		{"it.toml", "[vote]\nclosed = “x”", "line 2"},
		{"it.toml", "[vote]\nclosed = \"gi\xe0\"", "save the file as UTF-8"},
		{"it.toml", "", "no texts"},
		{"it.toml", strings.Repeat("\n", maxFileBytes+1), "larger than"},
		{"italiano.toml", `vote.closed = "x"`, "not a language code"},
		{"it.toml.txt", `vote.closed = "x"`, "remove .txt"},
	} {
		if _, err := load(t, tc[0], tc[1]); err == nil || !strings.Contains(err.Error(), tc[2]) ||
			!strings.Contains(err.Error(), tc[0]) {
			t.Errorf("%.40q gives %v, want %q", tc[1], err, tc[2])
		}
	}
}

func TestAPrintedLanguageLoadsAgain(t *testing.T) {
	for _, l := range mustNew(t, "", nil).Languages() {
		got, err := load(t, l.Code()+".toml", string(l.File()))
		if err != nil {
			t.Fatal(err)
		}
		for key, text := range l.texts {
			if again := got[l.Code()][key]; again != text && !fixed(key) {
				t.Errorf("%s %s: %q came back as %q", l.Code(), key, text, again)
			}
		}
	}
}
