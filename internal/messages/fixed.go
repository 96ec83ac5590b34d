package messages

import (
	"maps"
	"slices"
	"strings"
)

// boardLabels are the only texts of a board that an election may reword: names, headings and buttons.
//
// A board is where a voter checks on the organiser, so its verdicts, warnings and figures must not be in the
// organiser's words. A new text of the board is fixed until someone lists it here. Ballots and gateways may be reworded
// freely, which gives the organiser nothing: she prints the ballot, and no wording can make up a receipt.
var boardLabels = strings.Fields(`name overview check record languages about hours ballots fingerprint contact
	option chart download serial show ballot files files_all file_manifest file_setup file_votes file_key
	file_result not_found view_retry`)

// fixed reports whether a text always comes from the built-in catalogue. So do the verdicts of the page that links
// open, where she checks on the organiser too, and all that is said of a count. The organiser's own page is no
// part of an election.
func fixed(key string) bool {
	name, onBoard := strings.CutPrefix(key, "board.")
	return onBoard && !slices.Contains(boardLabels, name) || strings.HasPrefix(key, "link.verdict.") ||
		strings.HasPrefix(key, "count.") || strings.HasPrefix(key, "organise.")
}

// heeded returns an election's own texts without the fixed ones.
func heeded(overrides map[string]map[string]string) map[string]map[string]string {
	kept := map[string]map[string]string{}
	for code, texts := range overrides {
		kept[code] = maps.Clone(texts)
		maps.DeleteFunc(kept[code], func(key, _ string) bool { return fixed(key) })
	}
	return kept
}

// Ignored lists the keys of the texts in a language file that would change a fixed one, and so are never shown.
func Ignored(code string, texts map[string]string) []string {
	base, _, _ := strings.Cut(code, "-")
	return slices.DeleteFunc(slices.Sorted(maps.Keys(texts)), func(key string) bool {
		return !fixed(key) || texts[key] == builtIn()[source][key] || texts[key] == builtIn()[base][key]
	})
}
