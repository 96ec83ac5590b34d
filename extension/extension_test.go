// The extension is JavaScript; these tests load it into a real Firefox.
package extension_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ddemos/internal/messages"
	"ddemos/internal/record"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/electiontest"
)

// shows waits until an expression's value holds all these texts, and returns the value.
func (f *firefox) shows(expression string, texts ...string) (value string) {
	f.t.Helper()
	f.until(expression+" shows "+strings.Join(texts, " and "), func() (err error) {
		value, err = f.evaluate(expression)
		value = strings.NewReplacer("\u2066", "", "\u2069", "").Replace(value)
		if err == nil && slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(value, text) }) {
			err = fmt.Errorf("it shows %q", value)
		}
		return err
	})
	return value
}

func (f *firefox) run(format string, args ...any) {
	f.t.Helper()
	if _, err := f.evaluate(fmt.Sprintf(format, args...)); err != nil {
		f.t.Fatal(err)
	}
}

func TestFirefoxShowsOnlyTheMajority(t *testing.T) {
	f := startFirefox(t, electiontest.NeedProgram(t, "firefox-esr"))
	e, boards := boardtest.Contested(t)
	const (
		text   = `document.body.innerText`
		framed = `page.contentDocument`
		result = `(c => c.textContent + " " + getComputedStyle(c).visibility + " " + getComputedStyle(c).whiteSpace)` +
			`(%s.querySelector(".result td"))`
	)

	// Until the boards are listed, their lies work.
	f.open(boards[0].URL)
	f.shows(fmt.Sprintf(result, "document"), "0 visible nowrap")
	f.open(boards[1].URL)
	f.shows(fmt.Sprintf(result, "document"), "3 hidden nowrap")

	f.open(extensionURL + "options.html")
	f.shows(`save.disabled`, "false")
	for typed, complaint := range map[string]string{boards[0].URL + "\n" + boards[0].URL + "/": "is listed twice",
		"board.example.org": "is not a board's address"} {
		f.run(`(list.value = %q, save.click())`, typed)
		f.shows(text, complaint)
	}
	choose := func(name string, file []byte) {
		f.run(`(d => (list.value = outcome.textContent = "", d.items.add(new File([Uint8Array.fromHex("%x")], %q)), `+
			`file.files = d.files, file.dispatchEvent(new Event("change"))))(new DataTransfer())`, file, name)
	}
	_, accepted, refused := electiontest.Spellings(t)
	for name, file := range accepted {
		choose(name, file)
		f.shows(text, "Saved.", "https://b0.example/ 2 of 3 boards must agree.")
	}
	for name, file := range refused {
		choose(name, file)
		f.shows(text, name+" is damaged")
	}
	choose("the record's copy", e.Record.Get(record.ManifestPath))
	f.shows(text, "lists no boards")
	manifest, err := e.Manifest.Encode()
	if err != nil {
		t.Fatal(err)
	}
	choose("election.json", manifest)
	f.shows(text, "Saved.", "3 of 5 boards must agree.")

	for _, visited := range boards[:3] {
		f.open(visited.URL)
		bar := f.shows(`verdict.ariaBusy + verdict.innerText`, "false", "At least 3 of 5 boards",
			boards[0].URL+"/ disagrees about /.", boards[1].URL+"/ disagrees about /style.css.",
			boards[2].URL+"/ did not answer.")
		if strings.Contains(bar, boards[3].URL) || strings.Contains(bar, boards[4].URL) {
			t.Errorf("an honest board is named: %s", bar)
		}
		f.shows(fmt.Sprintf(result, framed), "3 visible nowrap")
	}

	f.run(`(%[1]s.querySelector("#serial").value = "1", %[1]s.querySelector("form button").click())`, framed)
	f.shows(framed+`.body.innerText`, "Ballot 1", "Part B")
	f.run(`%s.querySelector("a[lang=el]").click()`, framed)
	f.shows(framed+`.body.innerText`, "Ψηφοδέλτιο 1")

	f.open(boards[0].URL + "/result.csv")
	f.shows(`action.download + action.href`, "result.csvblob:")

	// A board that never answers does not hold the page up.
	boards[0].Twist(boardtest.Stall)
	boards[1].Twist(nil)
	f.open(boards[0].URL)
	f.shows(fmt.Sprintf(result, framed)+` + " " + verdict.ariaBusy`, "3 visible nowrap true")

	boards[0].Vanish()
	boards[3].Vanish()
	f.open(boards[4].URL)
	f.shows(text+` + page.hidden`, "No majority: fewer than 3 of 5", "Nothing is shown", "true")
}

func TestEveryLanguageHasEveryText(t *testing.T) {
	shape := func(language string) map[string]string {
		var texts map[string]struct{ Message string }
		data, err := os.ReadFile(filepath.Join("_locales", language, "messages.json"))
		if err == nil {
			err = json.Unmarshal(data, &texts)
		}
		if err != nil {
			t.Fatal(err)
		}
		placeholders := map[string]string{}
		for key, text := range texts {
			found := regexp.MustCompile(`\$\d`).FindAllString(text.Message, -1)
			placeholders[key] = fmt.Sprint(slices.Sorted(slices.Values(found)))
		}
		return placeholders
	}
	for _, language := range messages.BuiltIn() {
		if got, want := shape(language), shape("en"); !maps.Equal(got, want) {
			t.Errorf("%s has %v, want %v", language, got, want)
		}
	}
}
