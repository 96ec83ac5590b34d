package browsertest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestOptionsTakeEffect(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `<!doctype html><meta name=viewport content="width=device-width"><p id=l>%s</p><p id=s>off</p>
<script>s.textContent = "on"</script><form><input name=q><button>go</button></form><p id=q>[%s]</p>`,
			r.Header.Get("Accept-Language"), r.FormValue("q"))
	}))
	defer server.Close()
	browser := Start(t)
	for want, options := range map[string]Options{
		"on":  {Screen: Desktop, Language: "el"},
		"off": {Screen: Phone, Language: "ar", NoJavaScript: true},
	} {
		tab := browser.Tab(t, options)
		tab.Open(server.URL)
		tab.Type("input", "42")
		if status := tab.Follow("button"); status != http.StatusOK || tab.Text("#q") != "[42]" {
			t.Errorf("the form gave status %d and %s", status, tab.Text("#q"))
		}
		if got := tab.Text("#s"); got != want {
			t.Errorf("scripts are %s, want %s", got, want)
		}
		if got := tab.Text("#l"); !strings.HasPrefix(got, options.Language) {
			t.Errorf("language %q, want %q", got, options.Language)
		}
		if got := Eval[int64](tab, "innerWidth"); got != options.Screen.Width {
			t.Errorf("width %d, want %d", got, options.Screen.Width)
		}
	}
}
