package bundle

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"filippo.io/age"
	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"ddemos/internal/node/sealed"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/testkit/recordtest"
	"ddemos/internal/testkit/trusteetest"
	"ddemos/trustee"
)

var must = trusteetest.Must

// host serves the application as a plain static host would, below a path.
func host(t testing.TB, dir string) (server *httptest.Server, url string) {
	files := http.StripPrefix("/app", http.FileServer(http.Dir(dir)))
	server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet || r.URL.RawQuery != "" {
			t.Errorf("the application told its host something: %s %s", r.Method, r.URL)
		}
		files.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return server, server.URL + "/app/"
}

func phone(t testing.TB, b *browsertest.Browser, url string) trusteetest.Page {
	p := trusteetest.Page{Tab: b.Tab(t, browsertest.Options{Screen: browsertest.Phone}), T: t}
	p.Open(url)
	return p
}

func newKey(t testing.TB) (path string, to age.Recipient) {
	file, public, err := sealed.NewKey()
	must(t, err)
	path = filepath.Join(t.TempDir(), "key.txt")
	must(t, os.WriteFile(path, file, 0o600))
	to, err = age.ParseX25519Recipient(public)
	must(t, err)
	return path, to
}

func TestApplication(t *testing.T) {
	electiontest.NeedProgram(t, "chromium") // skips before the build, if it must
	app := t.TempDir()
	must(t, Write(t.Context(), app))
	for name, test := range map[string]func(*testing.T, string){
		"lists its files": listsItsFiles, "bad input": badInput, "answers once": answersOnce,
		"classes": answersWithClasses, "mixed": mixesAndComesBack,
	} {
		t.Run(name, func(t *testing.T) { test(t, app) })
	}
}

func listsItsFiles(t *testing.T, app string) {
	entries, err := os.ReadDir(app)
	must(t, err)
	listed, err := os.ReadFile(filepath.Join(app, "SHA256SUMS"))
	must(t, err)
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(app, entry.Name()))
		must(t, err)
		if line := fmt.Appendf(nil, "%x  %s\n", sha256.Sum256(data), entry.Name()); entry.Name() != "SHA256SUMS" &&
			!bytes.Contains(listed, line) {
			t.Errorf("SHA256SUMS lacks %s", line)
		}
	}
}

func badInput(t *testing.T, app string) {
	e := trusteetest.Start(t, recordtest.Options{})
	_, url := host(t, app)
	p, dir := phone(t, browsertest.Start(t), url), e.Folder(0)
	p.Screenshot(filepath.Join(t.ArtifactDir(), "start.png"))
	p.Want(p.Choose("file", filepath.Join(dir, "election.json")), "failed: ", "not a trustee's file")

	key, to := newKey(t)
	wrongKey, _ := newKey(t)
	p.Want(p.Choose("file", trusteetest.Pack(t, dir, to)), "later: ", "Choose your key file")
	p.Want(p.Choose("key", filepath.Join(dir, "election.json")), "failed: ", "not a key file")
	p.Want(p.Choose("key", wrongKey), "failed: ", "sealed to another key")
	p.Screenshot(filepath.Join(t.ArtifactDir(), "wrong-key.png"))
	p.Want(p.Choose("key", key), "opened")
	p.Want(p.Press("download"), "later: ", "not published yet")

	lastYear := trusteetest.Start(t, recordtest.Options{})
	lastYear.Manifest.Title, lastYear.Manifest.Network = `<img src=x onerror="alert(1)"> & Co`, e.Manifest.Network
	must(t, lastYear.Manifest.Finish())
	passphrase := sealed.NewPassphrase()
	to, err := sealed.ToPassphrase(passphrase)
	must(t, err)
	p.Open(url)
	p.Want(p.Choose("file", trusteetest.Pack(t, lastYear.Folder(0), to)), "later: ", "Type your passphrase")
	p.Want(p.Unlock("open sesame"), "failed: ", "passphrase is wrong")
	p.Want(p.Unlock(strings.ToUpper(passphrase)), "opened")
	p.Want(p.Text("#title"), lastYear.Manifest.Title)
	p.Want(p.Press("check"), "failed: ", "for another election")
	for _, b := range e.Boards {
		b.Vanish()
	}
	p.Want(p.Press("download"), "later: ", "Check your internet connection")
}

func answersOnce(t *testing.T, app string) {
	e := trusteetest.Start(t, recordtest.Options{})
	e.Publish(7)
	e.Post(3)
	for _, b := range e.Boards {
		b.Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
			body, _ := io.ReadAll(r.Body)
			r.Body = io.NopCloser(bytes.NewReader(body))
			path := record.HeadPath(3)
			if chunk, err := strconv.Atoi(filepath.Base(r.URL.Path)); err == nil {
				path = record.PiecePath(3, chunk)
			}
			if len(body) > 0 && !bytes.Equal(body, e.Record.Get(path)) {
				t.Errorf("%s was sent something that is not the posting", r.URL.Path)
			}
			honest.ServeHTTP(w, r)
		})
	}
	file, profile := trusteetest.Pack(t, e.Folder(3)), chromedp.UserDataDir(t.TempDir())
	server, url := host(t, app)

	// Each part has a browser process of its own, and the same profile.
	t.Run("first set", func(t *testing.T) {
		p := phone(t, browsertest.Start(t, profile), url)
		p.Want(p.Choose("file", file), "opened")
		p.Screenshot(filepath.Join(t.ArtifactDir(), "opened.png"))
		p.Succeed("check", "download", "compute", "upload")
		p.Screenshot(filepath.Join(t.ArtifactDir(), "done.png"))
		if browsertest.Eval[bool](p.Tab, "document.documentElement.scrollWidth > 360") {
			t.Error("the page is wider than the phone")
		}
		e.Boards[2].Await(func(s boardapi.Status) bool { return len(s.Posted) == 1 })
		browsertest.Eval[bool](p.Tab, "navigator.serviceWorker.ready.then(() => true)")
		why, err := chromedp.Call(p.Context, cdppage.GetInstallabilityErrors, cdp.Empty{})
		must(t, err)
		for _, reason := range why.InstallabilityErrors {
			t.Errorf("it cannot be installed: %s", reason.ErrorID)
		}
		// The note alone must do.
		p.Want(browsertest.Eval[string](p.Tab,
			`new Promise((resolve) => indexedDB.open("ddemos-trustee").onsuccess = (event) => {
			const transaction = event.target.result.transaction("files", "readwrite"), files = transaction.objectStore("files");
			files.getAllKeys().onsuccess = (keys) => keys.target.result
				.filter((key) => !key.includes("/answered/")).forEach((key) => files.delete(key));
			transaction.oncomplete = () => resolve("cleared");
		})`), "cleared")
		_, _ = chromedp.Call(p.Context, cdpbrowser.Close, cdp.Empty{}) // it may go before it replies
	})
	server.Close()
	e.Record.Remove(record.HeadPath(3))
	e.Equivocate()
	t.Run("second set, with the host gone", func(t *testing.T) {
		p := phone(t, browsertest.Start(t, profile), url)
		p.Want(p.Choose("file", file), "opened")
		p.Want(p.Press("download"), "failed: ", "second vote set")
		p.Want(p.Press("compute"), "disabled")
	})
}

// BenchmarkPhone times each button for a sealed file, with four options and full
// turnout, and reports the size that the WebAssembly memory grew to.
func BenchmarkPhone(b *testing.B) {
	app := b.TempDir()
	must(b, Write(b.Context(), app))
	for _, ballots := range []int{10_000, 50_000} {
		b.Run(strconv.Itoa(ballots), func(b *testing.B) {
			e := trusteetest.Start(b, recordtest.Options{Ballots: ballots, ChunkBallots: 512}) // as set-up chooses
			e.Publish(ballots)
			key, to := newKey(b)
			file := trusteetest.Pack(b, e.Folder(0), to)
			_, url := host(b, app)
			p := phone(b, browsertest.Start(b), url)
			timed := func(task string, do func()) {
				began := time.Now()
				do()
				b.ReportMetric(time.Since(began).Seconds(), task+"-s")
			}
			p.Want(p.Choose("file", file), "key file")
			b.ResetTimer()
			timed("open", func() { p.Want(p.Choose("key", key), "opened") })
			for _, task := range []string{"check", "download", "compute", "upload"} {
				timed(task, func() { p.Succeed(task) })
			}
			b.ReportMetric(browsertest.Eval[float64](p.Tab, "document.body.dataset.memory / 2**20"), "wasm-MiB")
			b.ReportMetric(browsertest.Eval[float64](p.Tab,
				"navigator.storage.estimate().then((e) => e.usageDetails.indexedDB / 2**20)"), "stored-MiB")
		})
	}
}

func answersWithClasses(t *testing.T, app string) {
	e := trusteetest.Start(t, recordtest.Hospital())
	e.VoteInHospital()
	e.Publish(0)
	e.Post(1)
	must(t, e.Boards[0].Post(t.Context(), boardtest.Posting(e.Election, 1)))
	_, url := host(t, app)
	p := phone(t, browsertest.Start(t), url)
	p.Want(p.Choose("file", trusteetest.Pack(t, e.Folder(0))), "opened")
	p.Succeed("check", "download", "compute", "upload")
	p.Want(p.Await(`document.getElementById("turnout").textContent`), "6 of 10 ballots")
	e.Boards[0].Reach(boardapi.Finished)
}

func mixesAndComesBack(t *testing.T, app string) {
	e := trusteetest.Start(t, recordtest.Council())
	e.VoteInCouncil()
	e.Publish(0)
	_, url := host(t, app)
	p, file := phone(t, browsertest.Start(t), url), trusteetest.Pack(t, e.Folder(0))
	told := func(words string) {
		t.Helper()
		electiontest.WaitFor(t, words, func() bool { return strings.Contains(p.Text("#guidance"), words) })
	}
	p.Want(p.Choose("file", file), "opened")
	p.Succeed("check", "download", "compute", "upload")
	told("You are needed again, to decrypt")
	p.Screenshot(filepath.Join(t.ArtifactDir(), "mixed.png"))

	second, err := trustee.Open(e.Folder(1))
	must(t, err)
	_, err = second.Tally(t.Context(), nil)
	must(t, err)
	p.Open(url)
	p.Want(p.Choose("file", file), "opened")
	told("You are needed again now")
	p.Screenshot(filepath.Join(t.ArtifactDir(), "needed-again.png"))
	p.Succeed("download", "compute", "upload")
	told("not needed again")
	for _, b := range e.Boards {
		b.Reach(boardapi.Finished)
	}
}
