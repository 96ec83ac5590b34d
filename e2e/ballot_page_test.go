package e2e

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/electiontest"
)

// TestALinkVotesAndChecks votes in Chromium on the gateway's page, and in Firefox on a copy that another host serves.
func TestALinkVotesAndChecks(t *testing.T) {
	t.Parallel()
	chromium, firefox := browsertest.Start(t), browsertest.StartFirefox(t)
	c := setUp(t, config{voters: 4, codes: election.Short, top: "links = true", questions: `
[[question]]
text = "Who should chair?"
options = ["Ada", "Bo", "Chidi"]
[[question]]
text = "Who should audit?"
options = ["Dana", "Elif", "Farid"]
min = 0
max = 3`})
	c.startAll()
	table, err := os.ReadFile(c.path("ballots", "links.csv"))
	must(t, err)
	link := func(serial int) string { return strings.Split(strings.Fields(string(table))[serial], ",")[1] }

	site := filepath.Join(c.dir, "site")
	printed := exits(t, 0, "ballots", "page", c.out, "--out", site).stdout
	file, err := os.ReadFile(filepath.Join(site, "index.html"))
	must(t, err)
	if printed != fmt.Sprintf("%x  index.html\n", sha256.Sum256(file)) ||
		printed != exits(t, 0, "ballots", "page", c.manifest).stdout {
		t.Errorf("the command printed %q", printed)
	}
	host := httptest.NewServer(http.FileServer(http.Dir(site)))
	t.Cleanup(host.Close)
	elsewhere := func(serial int) string { return host.URL + "/" + link(serial)[strings.Index(link(serial), "#"):] }

	sees := func(page *browsertest.Page, want string) {
		t.Helper()
		if got := page.Until(`document.querySelector("main:not(#screen-busy)").id`); got != "screen-"+want {
			t.Fatalf("want the screen %s, got:\n%s", want, page.Eval("document.body.innerText"))
		}
	}
	first, second := chromium.Page(t, ""), firefox.Page(t, "")
	for page, address := range map[*browsertest.Page]string{first: link(1), second: elsewhere(2)} {
		page.Open(address)
		sees(page, "form")
		for _, tap := range []string{`[name=q1][value="2"]`, `[name=q2][value="3"]`, "#review", "#cast"} {
			page.Tap(tap)
		}
		sees(page, "counted")
	}
	second.Open(link(1))
	sees(second, "used")

	c.close()
	c.tally()
	r := c.audit()
	if !slices.Equal(r.Result[0].Totals, []int{0, 2, 0}) || !slices.Equal(r.Result[1].Totals, []int{0, 0, 2}) {
		t.Errorf("the result is %+v", r.Result)
	}
	var claims []string
	for i, page := range []*browsertest.Page{first, second} {
		electiontest.WaitFor(t, "most boards to have the result", func() bool {
			page.Open(link(i + 1)) // The second voter voted at another origin, which is like another device.
			return page.Until(`document.querySelector("main:not(#screen-busy)").id`) == "screen-check_good"
		})
		path := filepath.Join([]browsertest.Engine{chromium, firefox}[i].Downloads(t), fmt.Sprintf("claims-%d.csv", i+1))
		page.Tap("#claims")
		electiontest.WaitFor(t, "the claims to be saved", func() bool {
			saved, _ := os.ReadFile(path)
			return len(saved) > 0
		})
		claims = append(claims, "--claims", path)
	}
	const checked = "8 of cast codes, 18 of lines of unused parts. False: 0."
	if out := exits(t, 0, append([]string{"audit", c.manifest}, claims...)...).stdout; !strings.Contains(out, checked) {
		t.Errorf("the audit did not check all the claims:\n%s", out)
	}
}

func TestOnlyAnElectionWithLinksHasAPage(t *testing.T) {
	t.Parallel()
	if r := exits(t, 2, "ballots", "page", setUp(t, config{voters: 1}).out); !strings.Contains(r.stderr, "links = true") {
		t.Errorf("the error is %q", r.stderr)
	}
}
