package messages

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// maxFileBytes is many times the size of a whole language in UTF-16.
const maxFileBytes = 1 << 20

// LoadFiles reads and checks an organiser's language files, and returns their texts by language and
// key, as New takes them. A file is named for its language, as it.toml or pt-BR.toml. A folder
// stands for all the .toml files in it. With no files it returns nil.
func LoadFiles(paths ...string) (map[string]map[string]string, error) {
	files, err := expandFolders(paths)
	if err != nil || len(files) == 0 {
		return nil, err
	}
	all := map[string]map[string]string{}
	for _, file := range files {
		name := filepath.Base(file)
		tag, err := parseLanguage(strings.TrimSuffix(name, filepath.Ext(name)))
		if err != nil {
			return nil, fmt.Errorf("%s: a language file is named for its language, but %w", file, err)
		}
		if all[tag.String()] != nil {
			return nil, fmt.Errorf("%s: there is already a file for the language %s: merge the two", file, tag)
		}
		if all[tag.String()], err = loadFile(file); err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
	}
	return all, checkOverrides(all)
}

func expandFolders(paths []string) ([]string, error) {
	var files []string
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			return nil, fmt.Errorf("reading a language file: %w", err)
		}
		if !info.IsDir() {
			files = append(files, path)
			continue
		}
		entries, err := os.ReadDir(path)
		if err != nil {
			return nil, fmt.Errorf("reading the language files: %w", err)
		}
		for _, entry := range entries {
			name := strings.ToLower(entry.Name())
			switch {
			case strings.HasPrefix(name, "."):
			case strings.HasSuffix(name, ".toml"):
				files = append(files, filepath.Join(path, entry.Name()))
			case strings.HasSuffix(name, ".toml.txt"):
				return nil, fmt.Errorf("%s: remove .txt from the end of its name", filepath.Join(path, entry.Name()))
			}
		}
	}
	return files, nil
}

func loadFile(path string) (map[string]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("it is larger than %d bytes, the limit for a language file", maxFileBytes)
	}
	texts := map[string]string{}
	if err := parseTexts(data, "", texts); err != nil {
		return nil, err
	}
	if len(texts) == 0 {
		return nil, errors.New("it holds no texts: start from what `ddemos messages` prints")
	}
	for key, text := range texts {
		lines := strings.Split(strings.Trim(text, " \t\r\n"), "\n")
		for i, line := range lines {
			// strings.Fields would also take out no-break spaces, which must stay.
			words := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t\r", r) })
			lines[i] = strings.Join(words, " ")
		}
		texts[key] = norm.NFC.String(strings.Join(lines, "\n"))
	}
	return texts, checkTexts(texts)
}

// File returns the texts that an organiser may edit, as a language file.
func (l *Language) File() []byte {
	areas := map[string]map[string]string{}
	for key, text := range l.texts {
		if fixed(key) {
			continue
		}
		area, name, _ := strings.Cut(key, ".")
		if areas[area] == nil {
			areas[area] = map[string]string{}
		}
		areas[area][name] = text
	}
	var out bytes.Buffer
	out.WriteString("# Save this as UTF-8, named for its language: it.toml, pt-BR.toml.\n" +
		"# Keep only the texts that you change. Leave each {placeholder} as it is.\n" +
		"# Verdicts and the boards' warnings are not listed: they are always the built-in ones.\n")
	for _, area := range slices.Sorted(maps.Keys(areas)) {
		fmt.Fprintf(&out, "\n[%s]\n", area)
		for _, name := range slices.Sorted(maps.Keys(areas[area])) {
			fmt.Fprintf(&out, "%s = \"%s\"\n", name, tomlEscaper.Replace(areas[area][name]))
		}
	}
	return out.Bytes()
}

var tomlEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)
