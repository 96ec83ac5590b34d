package messages

import (
	"io/fs"
	"slices"
	"strings"
	"testing"
)

func TestEveryLanguageHasEveryText(t *testing.T) {
	if got, want := BuiltIn(), []string{"ar", "de", "el", "en", "es", "fr"}; !slices.Equal(got, want) {
		t.Fatalf("languages %v, want %v", got, want)
	}
	for code, texts := range builtIn() {
		if err := checkTexts(texts); err != nil {
			t.Errorf("%s: %v", code, err)
		}
		for key := range builtIn()[source] {
			if _, ok := texts[key]; !ok {
				t.Errorf("%s lacks %s", code, key)
			}
		}
	}
}

func TestTranslationsSayThatAModelMadeThem(t *testing.T) {
	names, err := fs.Glob(locales, "locales/*.toml")
	if err != nil || len(names) == 0 {
		t.Fatalf("no locales: %v", err)
	}
	for _, name := range names {
		data, err := locales.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.HasSuffix(name, ".en.toml") && !strings.Contains(strings.ToLower(string(data)), "model-translated") {
			t.Errorf("%s is not marked as model-translated", name)
		}
	}
}
