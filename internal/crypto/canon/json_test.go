package canon_test

import (
	"strings"
	"testing"

	"ddemos/internal/crypto/canon"
)

func TestParseJSONFollowsTheFieldsTags(t *testing.T) {
	type file struct {
		Pair   [2]int `json:"pair"`
		Seats  int    `json:"seats,omitzero"`
		Places struct {
			Hosts []string `json:"hosts"`
		} `json:"places,omitzero"`
	}
	for text, want := range map[string]string{
		`{"pair": [1, 2]}`:                              "",
		`{"seats": 2, "pair": [1, 2]}`:                  "",
		`{"pair": [1, 2], "places": {"hosts": [null]}}`: "",
		`{"pair": [1, 2], "places": {"hosts": null}}`:   "",
		`{"pair": [1, 2], "places": {"Hosts": ["a"]}}`:  `"/places/Hosts" does not belong`,
		`{"pair": [1, 2], "seats": 0}`:                  `"/seats" does not belong`,
		`{"pair": [1, 2, 3]}`:                           `"/pair" has 3 items`,
		`{"pair": [1, null]}`:                           `"/pair/1" is null`,
		`{"seats": 2}`:                                  `"/pair" is missing`,
		`{"pair": [1, 2]} 1`:                            "follows the end",
		`null`:                                          "is null",
	} {
		err := canon.ParseJSON([]byte(text), new(file), "places")
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %v", text, want, err)
		}
	}
}
