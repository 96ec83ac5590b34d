package e2e

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// openOperatorPort must come before the node starts.
func (c *cluster) openOperatorPort(name string) (address string) {
	address = freeAddress(c.t)
	c.set(name, fmt.Sprintf("operator = %q", address))
	return address
}

func httpGet(t *testing.T, url string) (status int, body string) {
	t.Helper()
	response, err := http.Get(url)
	must(t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode, string(data)
}

// scrapeSeries lists each series of these ports, with its labels and without its value.
func scrapeSeries(t *testing.T, addresses ...string) (series []string) {
	for _, address := range addresses {
		_, body := httpGet(t, "http://"+address+"/metrics")
		for line := range strings.Lines(body) {
			if line[0] != '#' {
				series = append(series, line[:strings.LastIndexByte(line, ' ')])
			}
		}
	}
	return series
}

func TestOperatorPort(t *testing.T) {
	c := setUp(t, config{voters: 60})
	core, board, gateway := c.openOperatorPort("core-1"), c.openOperatorPort("board-1"), c.openOperatorPort("gateway-1")
	c.configure("gateway-1", "[[carrier]]\nsystem_id = \"carrier\"\npassword = \"secret\"")
	exits(t, 3, "health", core)

	c.start("core-1", "core-2", "board-1", "gateway-1")
	exits(t, 0, "health", board)
	for _, address := range []string{core, gateway} {
		if r := exits(t, 3, "health", address); !strings.Contains(r.stderr, "no quorum") {
			t.Errorf("with two cores of four: %s", r.stderr)
		}
		if status, _ := httpGet(t, "http://"+address+"/healthz"); status != http.StatusOK {
			t.Errorf("a node with no quorum is still alive; got status %d", status)
		}
	}
	c.start("core-3", "core-4")
	eventually(t, "health", core)
	eventually(t, "health", gateway)
	for _, url := range []string{c.m.Network.Gateways[0].WebURL(), c.m.Network.Boards[0].URL} {
		if status, _ := httpGet(t, url+"/metrics"); status != http.StatusNotFound {
			t.Errorf("the public port %s answers /metrics with status %d", url, status)
		}
	}

	// Once each kind of event has happened, more voters must bring no new series.
	exits(t, 1, "health", strings.TrimPrefix(c.m.Network.Boards[0].URL, "http://"))
	c.stop("core-3", "core-4")
	exits(t, 3, "vote", c.manifest, c.choice(1).Code)
	c.start("core-3", "core-4")
	must(t, c.cast(c.choice(1)))
	httpGet(t, c.m.Network.Boards[0].URL+"/ballot?serial=1")
	series := scrapeSeries(t, core, board, gateway)
	c.castRange(2, 60)
	httpGet(t, c.m.Network.Boards[0].URL+"/ballot?serial=2")
	for _, s := range scrapeSeries(t, core, board, gateway) {
		if !slices.Contains(series, s) {
			t.Errorf("voters brought the new series %s", s)
		}
	}

	t.Run("alerts use real metrics", func(t *testing.T) { wantRealMetrics(t, series) })
	t.Run("the runbook lists each metric", func(t *testing.T) { wantListedMetrics(t, series) })
}

func wantRealMetrics(t *testing.T, series []string) {
	rules, err := os.ReadFile("../deploy/alerts.yaml")
	must(t, err)
	selectors := regexp.MustCompile(`(ddemos_\w+)(?:\{(\w+)=~?"([^"]*)"\})?`).FindAllStringSubmatch(string(rules), -1)
	if len(selectors) == 0 {
		t.Fatal("the rules name no metric")
	}
	for _, s := range selectors {
		for value := range strings.SplitSeq(s[3], "|") {
			pattern := "^" + s[1] + `(\{|$)`
			if s[2] != "" {
				pattern += fmt.Sprintf(`.*\b%s=%q`, s[2], value)
			}
			if !slices.ContainsFunc(series, regexp.MustCompile(pattern).MatchString) {
				t.Errorf("no node has %s", s[0])
			}
		}
	}
}

func wantListedMetrics(t *testing.T, series []string) {
	runbook, err := os.ReadFile("../docs/operators.md")
	must(t, err)
	name := regexp.MustCompile(`^(ddemos_\w+?)(_bucket|_sum|_count)?(\{|$)`)
	for _, s := range series {
		if found := name.FindStringSubmatch(s); found != nil && !strings.Contains(string(runbook), "`"+found[1]+"`") {
			t.Errorf("the runbook lacks %s", found[1])
		}
	}
	for _, prefix := range []string{"go_goroutines", "process_open_fds"} {
		if !slices.Contains(series, prefix) {
			t.Errorf("no node has %s", prefix)
		}
	}
}
