package messages

import (
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

func mustNew(t *testing.T, defaultLanguage string, overrides map[string]map[string]string) *Catalogue {
	t.Helper()
	c, err := New(defaultLanguage, overrides)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestBrowserPreferenceCountsAndTheElectionSetsTheDefault(t *testing.T) {
	c := mustNew(t, "el", map[string]map[string]string{"pt-BR": {"vote.closed": "Fim."}})
	for header, want := range map[string]string{
		"":                           "el",
		"*":                          "el",
		"ja":                         "el",
		"sw, ca":                     "el",
		";;q=x":                      "el",
		"de-CH,en;q=0.8":             "de",
		"ja,es-MX;q=0.9,en;q=0.8":    "es",
		"en;q=0.2,ar-EG":             "ar",
		"fr;q=0":                     "el",
		"pt":                         "pt-BR",
		strings.Repeat("fr-CA,", 99): "fr",
	} {
		if got := c.Match(header).Code(); got != want {
			t.Errorf("%.30q gives %s, want %s", header, got, want)
		}
	}
	if got := c.Match("fr", "de").Code(); got != "fr" {
		t.Errorf("an explicit choice gives %s", got)
	}
}

func TestOverridesAndFallbacks(t *testing.T) {
	c := mustNew(t, "de", map[string]map[string]string{
		"de":    {"vote.closed": "Vorbei."},
		"es-MX": {"vote.closed": "Se acabó."},
		"he":    {"vote.closed": "סגור"},
	})
	for _, tc := range [][3]string{
		{"de", "vote.closed", "Vorbei."},
		{"es-MX", "vote.closed", "Se acabó."},
		{"es-MX", "vote.receipt", "Su recibo"},
		{"es", "vote.closed", "La votación está cerrada."},
		{"he", "vote.receipt", "Ihre Quittung"},
	} {
		if got := c.Match(tc[0]).Text(tc[1]); got != tc[2] {
			t.Errorf("%s %s is %q, want %q", tc[0], tc[1], got, tc[2])
		}
	}
	hebrew := c.Match("he")
	if hebrew.Direction() != "rtl" || c.Default().Direction() != "ltr" || hebrew.Name() != "he" {
		t.Errorf("Hebrew is %s and named %q", hebrew.Direction(), hebrew.Name())
	}
	if missing := hebrew.Missing(); !slices.Contains(missing, "vote.receipt") || slices.Contains(missing, "vote.closed") {
		t.Errorf("Hebrew lacks %v", missing)
	}
	if got := mustNew(t, "de", nil).Default().Text("vote.closed"); got == "Vorbei." {
		t.Error("one election's override reached another")
	}
	if _, err := New("it", nil); err == nil || !strings.Contains(err.Error(), "it.toml") {
		t.Errorf("a default language with no texts gives %v", err)
	}
}

func TestValuesAreNotSearchedForPlaceholders(t *testing.T) {
	got := mustNew(t, "", nil).Default().Text("time.hours", "opens", "{zone}", "closes", "$1", "zone", "Z")
	if want := "{zone} to $1 (Z)"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestHoursAreInTheElectionsZone(t *testing.T) {
	athens, err := time.LoadLocation("Europe/Athens")
	if err != nil {
		t.Fatal(err)
	}
	c := mustNew(t, "", nil)
	opens := time.Date(2027, 3, 1, 6, 0, 0, 0, time.UTC)
	day := c.Default().Hours(opens, opens.Add(12*time.Hour), athens)
	month := c.Default().Hours(opens, opens.AddDate(0, 1, 0), athens)
	moment := c.Match("de").Hours(opens, opens.Add(30*time.Second), nil)
	for want, got := range map[string]string{
		"1 March 2027, 08:00 to 1 March 2027, 20:00 (Europe/Athens, UTC+02:00)":             day,
		"1 March 2027, 08:00 (UTC+02:00) to 1 April 2027, 09:00 (Europe/Athens, UTC+03:00)": month,
		"1. März 2027, 06:00 bis 1. März 2027, 06:00:30 (UTC)":                              moment,
		"UTC-03:30": Zone(opens, time.FixedZone("", -210*60)),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestForTerminal(t *testing.T) {
	for text, want := range map[string]string{
		"a\x1b[2Jb\x07":    "a�[2Jb�",
		"a\u009b31m\xff":   "a�31m�",
		"a\r\nb\tc":        "a  b c",
		"a\u202eb":         "a�b",
		"می\u200cخواهم Ωé": "می\u200cخواهم Ωé",
	} {
		if got := ForTerminal(text); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}
