package messages

import (
	"embed"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"

	"ddemos/internal/sys/tomlfile"
)

//go:embed locales/*.toml
var locales embed.FS

// builtIn returns the embedded texts by language and key. Callers must not change them.
var builtIn = sync.OnceValue(func() map[string]map[string]string {
	all := map[string]map[string]string{}
	names, _ := fs.Glob(locales, "locales/*.toml") // only a malformed pattern fails
	for _, name := range names {
		area, code, _ := strings.Cut(strings.TrimSuffix(path.Base(name), ".toml"), ".")
		if all[code] == nil {
			all[code] = map[string]string{}
		}
		data, err := locales.ReadFile(name)
		if err == nil {
			err = parseTexts(data, area+".", all[code])
		}
		if err != nil {
			panic(fmt.Sprintf("messages: embedded %s: %v", name, err))
		}
	}
	return all
})

// BuiltIn returns the codes of the languages that need no language file.
func BuiltIn() []string { return slices.Sorted(maps.Keys(builtIn())) }

// parseTexts adds a TOML file's strings to texts, with the names of nested tables joined by dots.
func parseTexts(data []byte, prefix string, texts map[string]string) error {
	var table map[string]any
	if err := tomlfile.Decode(data, &table); err != nil {
		return err
	}
	return flatten(table, prefix, texts)
}

func flatten(table map[string]any, prefix string, texts map[string]string) error {
	for _, name := range slices.Sorted(maps.Keys(table)) {
		key := prefix + name
		switch value := table[name].(type) {
		case string:
			if _, ok := texts[key]; ok {
				return fmt.Errorf("%q is given twice: remove one", key)
			}
			texts[key] = value
		case map[string]any:
			if err := flatten(value, key+".", texts); err != nil {
				return err
			}
		default:
			return fmt.Errorf("%q is not a text: put it in double quotes", key)
		}
	}
	return nil
}
