package e2e

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/testkit/recordtest"
	"ddemos/internal/testkit/trusteetest"
)

func TestTrusteesOnCommandLinePageAndPhone(t *testing.T) {
	electiontest.NeedProgram(t, "chromium") // skips before the build, if it must
	app := httptest.NewServer(http.FileServer(http.Dir(trusteetest.BuildApp(t))))
	defer app.Close()
	c := setUp(t, config{voters: 600}) // two chunks
	c.startAll()
	exits(t, 0, "trustee", "check", c.path("trustee-1"))
	exits(t, 3, "trustee", "tally", c.path("trustee-1"), "--yes")
	cast := c.castRange(480, 540)
	c.close()

	// Trustee 1 works while no board can be reached.
	record, answer := filepath.Join(c.dir, "record"), filepath.Join(c.dir, "answer.tar")
	electiontest.WaitFor(t, "a record that trustees can use", func() bool {
		return strings.Contains(try(t, "fetch", c.manifest, "--out", record).stdout, "all that trustees need")
	})
	boards := []string{"board-1", "board-2", "board-3"}
	c.stop(boards...)
	offline := []string{"trustee", "tally", c.path("trustee-1"), "--record", record, "--out", answer}
	shown := exits(t, 2, offline...).stdout // it has nobody to ask
	for _, fact := range []string{c.m.Title, c.m.Fingerprint.Grouped(), "61 of 600 ballots", "Vote set"} {
		if !strings.Contains(shown, fact) {
			t.Errorf("the trustee is not shown %q:\n%s", fact, shown)
		}
	}
	if _, err := os.Stat(c.path("trustee-1", "answered")); err == nil {
		t.Fatal("the trustee was bound without her consent")
	}
	exits(t, 0, append(offline, "--yes")...)
	must(t, os.RemoveAll(c.path("trustee-1")))
	c.start(boards...)
	eventually(t, "trustee", "upload", c.manifest, answer)

	browser := browsertest.Start(t)
	ui := startProcess(t, filepath.Join(c.dir, "ui.log"), "trustee", "ui", c.path("trustee-2"))
	address := regexp.MustCompile(`http://\S+#\w+\n`)
	electiontest.WaitFor(t, "the page's address", func() bool { return address.MatchString(c.log("ui")) })
	laptop := trusteetest.Page{Tab: browser.Tab(t, browsertest.Options{}), T: t}
	laptop.Open(strings.TrimSpace(address.FindString(c.log("ui"))))
	laptop.Succeed("check", "download", "compute", "upload")
	if status := ui.signal(t, syscall.SIGTERM); status != 0 {
		t.Errorf("trustee ui exited with status %d", status)
	}
	exits(t, 3, "audit", c.manifest)

	phone := trusteetest.Page{Tab: browser.Tab(t, browsertest.Options{Screen: browsertest.Phone}), T: t}
	phone.Open(app.URL)
	phone.Want(phone.Choose("file", strings.TrimSpace(exits(t, 0, "pack", c.path("trustee-4")).stdout)), "opened")
	phone.Succeed("check", "download", "compute", "upload")
	c.wantResult(c.audit(), cast)
}

func wantSecondSetRefused(t *testing.T, r ran) {
	t.Helper()
	if r.status != 1 || !strings.Contains(r.stderr, "second vote set") {
		t.Fatalf("exit status %d\n%s%s", r.status, r.stdout, r.stderr)
	}
}

func TestTrusteeRefusesASecondVoteSet(t *testing.T) {
	e := trusteetest.Start(t, recordtest.Options{})
	e.Publish(6)
	dir, first := e.Folder(0), e.SaveRecord()
	exits(t, 0, "trustee", "tally", dir, "--yes")
	e.Equivocate()
	for range 2 {
		wantSecondSetRefused(t, try(t, "trustee", "tally", dir, "--yes"))
	}

	// Two processes at once, each shown another set.
	records := []string{first, e.SaveRecord()}
	for range 5 {
		dir, out := e.Folder(1), t.TempDir()
		var runs [2]ran
		var rivals sync.WaitGroup
		for i, name := range []string{"a.tar", "b.tar"} {
			rivals.Go(func() {
				runs[i] = try(t, "trustee", "tally", dir, "--yes", "--record", records[i], "--out", filepath.Join(out, name))
			})
		}
		rivals.Wait()
		if written, _ := os.ReadDir(out); len(written) != 1 {
			t.Fatalf("%d answers were written: %+v", len(written), runs)
		}
		wantSecondSetRefused(t, runs[1-runs[0].status%2])
	}
}
