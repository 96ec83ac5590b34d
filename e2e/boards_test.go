package e2e

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"ddemos/bulletin/majority"
	"ddemos/internal/crypto/group"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/tally"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/electiontest"
)

// board talks to the board with this number, from 1.
func (c *cluster) board(number int) boardapi.Client {
	return boardapi.Client{Manifest: c.m, URL: c.m.Network.BoardURLs()[number-1]}
}

func (c *cluster) awaitBoard(number int, what string, reached func(boardapi.Status) bool) {
	c.t.Helper()
	electiontest.WaitFor(c.t, what, func() bool {
		status, err := c.board(number).Status(c.t.Context())
		return err == nil && reached(status)
	})
}

func download(t *testing.T, client *http.Client, url string) string {
	t.Helper()
	response, err := client.Get(url)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s, %v", url, response.Status, err)
	}
	return string(body)
}

func TestABoardThatWasDownCatchesUp(t *testing.T) {
	t.Parallel()
	c := setUp(t, config{voters: 1100})
	c.startAll("board-3")
	c.finish(c.castRange(490, 530))

	// The cores still offer what it missed. It is killed in the middle of each stage.
	c.start("board-3")
	c.awaitBoard(3, "a first DONE", func(s boardapi.Status) bool { return len(s.Dones) > 0 })
	c.kill("board-3")
	c.start("board-3")
	c.awaitBoard(3, "the vote set and msk", func(s boardapi.Status) bool { return s.Phase == boardapi.Counting })
	c.tally()
	c.kill("board-3")
	c.start("board-3")

	for number := 1; number <= 3; number++ {
		c.awaitBoard(number, "the result", func(s boardapi.Status) bool { return s.Phase == boardapi.Finished })
	}
	get := func(number int, path string) string {
		return download(t, http.DefaultClient, c.board(number).URL+"/"+path)
	}
	for _, path := range append(strings.Fields(get(1, "files.txt")), "", "ballot?serial=513", "result.csv", "files.txt") {
		if get(3, path) != get(1, path) {
			t.Errorf("boards 1 and 3 differ in /%s", path)
		}
	}
	c.stop("board-1")
	c.audit()
}

// postLie has a trustee sign and upload a posting made from false shares of one cell of each part.
func (c *cluster) postLie(name string, boards ...int) {
	t, ctx := c.t, c.t.Context()
	node, err := nodedir.Open(c.path(name))
	must(t, err)
	reader, err := majority.New(c.m)
	must(t, err)
	e, err := tally.Open(ctx, c.m, reader)
	must(t, err)
	falseShares := func(path string, _ int64) ([]byte, error) {
		file, err := os.ReadFile(node.Path(path))
		if err != nil {
			return nil, err
		}
		shares, err := record.DecodeShares(&c.m.Layout, node.Index(), 0, file)
		for _, parts := range shares.Cells {
			parts[0][0].B, parts[1][0].B = group.Int(1), group.Int(1)
		}
		return record.EncodeShares(&c.m.Layout, node.Index(), 0, shares), err
	}
	var piece []byte // the election has one chunk
	head, err := e.Post(ctx, tally.Trustee{Number: node.Index(), Key: node.Keys.Signing.Private(), Shares: falseShares},
		func(_ string, file []byte) error { piece = file; return nil })
	must(t, err)
	for _, number := range boards {
		must(t, c.board(number).Post(ctx, boardapi.Posting{Trustee: node.Index(), Head: head,
			Chunk: func(int) ([]byte, error) { return piece, nil }}))
	}
}

// lyingBoard takes board 1's address. It drops every write, and serves board 2's answers with changes.
func (c *cluster) lyingBoard() {
	honest, err := url.Parse(c.board(2).URL)
	must(c.t, err)
	proxy := httputil.NewSingleHostReverseProxy(honest)
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	forge := boardtest.Forge(func(path string, body []byte) []byte {
		if path == "/" || strings.HasSuffix(path, record.ResultPath) {
			return regexp.MustCompile(`(<td>|"totals": \[\s+)`).ReplaceAll(body, []byte("${1}9"))
		}
		if len(body) > 0 {
			body[len(body)-1] ^= 1
		}
		return body
	})
	listener, err := net.Listen("tcp", strings.TrimPrefix(c.board(1).URL, "http://"))
	must(c.t, err)
	server := &httptest.Server{Listener: listener,
		Config: &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodGet {
				forge(w, r, proxy)
			}
		})}}
	server.Start()
	c.t.Cleanup(server.Close)
}

func TestALyingBoardAndLyingTrusteesChangeNothing(t *testing.T) {
	t.Parallel()
	c := setUp(t, config{trustees: 5})
	c.startAll("board-1")
	c.lyingBoard()
	cast := c.castRange(1, 15)
	c.close()
	for _, number := range []int{2, 3} {
		c.awaitBoard(number, "the vote set and msk", func(s boardapi.Status) bool { return s.Phase == boardapi.Counting })
	}
	c.postLie("trustee-1", 2, 3)
	c.postLie("trustee-2", 2)
	post := func(names ...string) {
		var posting sync.WaitGroup
		for _, name := range names {
			posting.Go(func() {
				if r := try(t, "trustee", "tally", c.path(name), "--yes"); r.status != 0 {
					t.Errorf("%s: %+v", name, r)
				}
			})
		}
		posting.Wait()
	}
	post("trustee-3", "trustee-4")
	c.awaitBoard(2, "the board to name a serial", func(s boardapi.Status) bool { return s.Failing && s.FailingSerial > 0 })
	exits(t, 3, "audit", c.manifest)
	post("trustee-5")
	c.wantResult(c.audit(), cast)

	saved := filepath.Join(c.dir, "record")
	fetched := exits(t, 0, "fetch", c.manifest, "--out", saved)
	if !strings.Contains(fetched.stderr, "board 1 ("+c.board(1).URL+") disagrees") ||
		strings.Count(fetched.stderr, "disagrees") != 1 {
		t.Errorf("fetch does not name just the liar:\n%s", fetched.stderr)
	}
	c.wantResult(c.audit("--record", saved), cast)

	view := startProcess(t, filepath.Join(c.dir, "view.log"), "view", c.manifest)
	var address string
	electiontest.WaitFor(t, "the view's address", func() bool {
		address = regexp.MustCompile(`http://\S+`).FindString(c.log("view"))
		return address != ""
	})
	table := regexp.MustCompile(`(?s)<table.*</table>`)
	tableAt := func(url string) string { return table.FindString(download(t, http.DefaultClient, url)) }
	if shown := tableAt(address); shown != tableAt(c.board(3).URL) || shown == tableAt(c.board(1).URL) {
		t.Errorf("the view shows %s", shown)
	}
	if status := view.signal(t, syscall.SIGTERM); status != 0 {
		t.Errorf("the view exited with status %d", status)
	}
}

func TestABoardServesHTTPSAndRefusesDamage(t *testing.T) {
	t.Parallel()
	c := setUp(t, config{boards: 1})
	donor := httptest.NewTLSServer(nil) // for its certificate, and a client that trusts it
	defer donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	must(t, err)
	c.configure("board-1", "certificate = \"board.pem\"\nkey = \"board.pem\"")
	if r := exits(t, 2, "run", c.path("board-1")); !strings.Contains(r.stderr, "certificate, key") {
		t.Errorf("without the certificate: %s", r.stderr)
	}
	var pair bytes.Buffer
	must(t, pem.Encode(&pair, &pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}))
	must(t, pem.Encode(&pair, &pem.Block{Type: "PRIVATE KEY", Bytes: key}))
	must(t, os.WriteFile(c.path("board-1", "board.pem"), pair.Bytes(), 0o600))
	c.start("board-1")
	got := download(t, donor.Client(), strings.Replace(c.board(1).URL, "http:", "https:", 1)+"/healthz")
	if got != "ok\n" {
		t.Errorf("/healthz says %q", got)
	}
	if r := exits(t, 1, "run", c.path("board-1")); !strings.Contains(r.stderr, `change "listen"`) {
		t.Errorf("with the port in use: %s", r.stderr)
	}
	c.stop("board-1")

	must(t, os.Truncate(c.path("board-1", "record", record.CellsPath(0)), 100))
	r := exits(t, 2, "run", c.path("board-1"))
	if !strings.Contains(r.stderr, "damaged") || !strings.Contains(r.stderr, record.CellsPath(0)) {
		t.Errorf("with a damaged file: %s", r.stderr)
	}
	r = exits(t, 3, "fetch", c.manifest, "--out", filepath.Join(c.dir, "record"))
	if !strings.Contains(r.stderr, c.board(1).URL+" does not answer") {
		t.Errorf("with no board up: %s", r.stderr)
	}
}
