package canon

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"
)

// ParseJSON reads JSON whose values are then hashed or signed. It takes only what encoding/json would write for the
// value read, apart from white space, the order of keys and the escapes in strings, and it never takes null. So every
// person and program finds the same values in the file, and a type needs no list of rules: a field is required unless
// it is tagged omitzero or omitempty, and such a field must be left out when it is unused.
//
// The keys in edited name top-level fields that people edit and no hash covers. Within those, an empty value and a
// missing one are the same.
//
// After an error, v may hold some of the file's values.
func ParseJSON(data []byte, v any, edited ...string) error {
	typed := json.NewDecoder(bytes.NewReader(data))
	typed.DisallowUnknownFields()
	if err := typed.Decode(v); err != nil {
		return err
	}
	// encoding/json lets repeated keys, bad UTF-8 and lone surrogates pass. This decoder does not.
	if _, err := jsontext.NewDecoder(bytes.NewReader(data)).ReadValue(); err != nil {
		return err
	}
	if !json.Valid(data) {
		return errors.New("something follows the end of the JSON")
	}
	written, err := json.Marshal(v)
	if err != nil {
		return err
	}
	got, want := tree(data), tree(written)
	for _, root := range []any{got, want} {
		fields, _ := root.(map[string]any)
		maps.DeleteFunc(fields, func(key string, field any) bool { return slices.Contains(edited, key) && prune(field) })
	}
	return compare("", got, want)
}

// tree decodes valid JSON into maps and slices, and keeps the spelling of each number.
func tree(valid []byte) (value any) {
	d := json.NewDecoder(bytes.NewReader(valid))
	d.UseNumber()
	_ = d.Decode(&value)
	return value
}

// prune removes the empty values within value, and reports whether that leaves it empty. Lists keep their items.
func prune(value any) (empty bool) {
	switch value := value.(type) {
	case map[string]any:
		maps.DeleteFunc(value, func(_ string, field any) bool { return prune(field) })
		return len(value) == 0
	case []any:
		for i := range value {
			if prune(value[i]) {
				value[i] = ""
			}
		}
		return len(value) == 0
	}
	return value == nil || value == ""
}

// compare names the first place where got is not want.
func compare(path string, got, want any) error {
	switch got := got.(type) {
	case nil:
		return fmt.Errorf("%+q is null", path)
	case map[string]any:
		want, _ := want.(map[string]any)
		for _, key := range slices.Sorted(maps.Keys(got)) {
			if _, ok := want[key]; !ok {
				return fmt.Errorf("%+q does not belong: it is in the wrong case, or is unused and must be left out",
					path+"/"+key)
			}
		}
		for _, key := range slices.Sorted(maps.Keys(want)) {
			if _, ok := got[key]; !ok {
				return fmt.Errorf("%+q is missing", path+"/"+key)
			}
			if err := compare(path+"/"+key, got[key], want[key]); err != nil {
				return err
			}
		}
	case []any:
		want, _ := want.([]any)
		if len(got) != len(want) {
			return fmt.Errorf("%+q has %d items where %d belong", path, len(got), len(want))
		}
		for i := range got {
			if err := compare(path+"/"+strconv.Itoa(i), got[i], want[i]); err != nil {
				return err
			}
		}
	default:
		if got != want {
			// The value stays out of the message, since it may be a key.
			return fmt.Errorf("%+q is not spelt as ddemos writes it", path)
		}
	}
	return nil
}
