package ballotpage_test

import (
	"bytes"
	"encoding/base32"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"go.uber.org/zap"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/gateways/ballotpage"
	"ddemos/gateways/web"
	"ddemos/internal/node/settings"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/voting/gatewayapi"
)

// The three ways in which the page could fail a voter. A world watches for each, whatever the story.
const (
	secondCode = "a second vote for a question left one device"
	falseCount = `"counted" showed without the right receipts`
	seedSent   = "a request held the seed"
)

// A lie changes a gateway's answer. It may call honest, which passes the request on. Nil drops the connection.
type lie func(route string, honest func() []byte) []byte

// A world is an election with two real gateways and three boards, any of which a story can make lie. A browser stores
// by origin, so each device gets the page from a host of its own, and its requests show which device made them.
type world struct {
	*electiontest.Election
	t      testing.TB
	engine browsertest.Engine
	page   []byte

	mu       sync.Mutex
	manifest []byte
	lies     [2]lie
	phase    boardapi.Phase
	forgery  [3]func(*boardapi.Ballot)
	// sent and receipted go by device, and then by slot.
	sent      map[string]map[election.Slot]string
	receipted map[string]map[election.Slot]bool
	votes     [2]int // that each gateway was sent
	broken    []string
}

func newWorld(t testing.TB, engine browsertest.Engine, e *electiontest.Election) *world {
	w := &world{Election: e, t: t, engine: engine, page: ballotpage.HTML(), phase: boardapi.Waiting,
		sent: map[string]map[election.Slot]string{}, receipted: map[string]map[election.Slot]bool{}}
	server, err := web.New(gateways.NewClient(e.Manifest, e, nil), settings.Web{}, zap.NewNop(), nil)
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	var serving sync.WaitGroup
	serving.Go(func() { _ = server.Serve(t.Context(), listener) })
	t.Cleanup(serving.Wait)
	gateway := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: listener.Addr().String()})

	m := *e.Manifest
	for i := range w.lies {
		m.Network.Gateways = append(m.Network.Gateways, election.GatewayAddress{URL: w.serve(w.gateway(i, gateway))})
	}
	for i := range w.forgery {
		m.Network.Boards = append(m.Network.Boards, election.BoardAddress{URL: w.serve(w.board(i))})
	}
	w.manifest, err = m.Encode()
	must(t, err)
	return w
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// with changes or reads the world while no request does.
func (w *world) with(do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	do()
}

// serve starts a server that takes one request at a time, and looks for seeds in each.
func (w *world) serve(handler http.HandlerFunc) string {
	server := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		whole, _ := httputil.DumpRequest(r, true)
		w.with(func() {
			if w.holdsSeed(whole) {
				w.broken = append(w.broken, seedSent)
			}
			handler(out, r)
		})
	}))
	w.t.Cleanup(server.Close)
	return server.URL
}

// holdsSeed knows the seeds of the first two ballots, in each spelling that the page has at hand.
func (w *world) holdsSeed(request []byte) bool {
	for serial := 1; serial <= 2; serial++ {
		seed := w.Link(serial).Seed
		list, _ := json.Marshal(seed)
		for _, spelling := range []string{string(seed[:]), hex.EncodeToString(seed[:]), strings.Trim(string(list), "[]"),
			base32.StdEncoding.EncodeToString(seed[:15]), base64.StdEncoding.EncodeToString(seed[:15])} {
			if bytes.Contains(bytes.ToLower(request), bytes.ToLower([]byte(spelling))) {
				return true
			}
		}
	}
	return false
}

func (w *world) gateway(index int, real http.Handler) http.HandlerFunc {
	return func(out http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		honest := func() []byte {
			answer := httptest.NewRecorder()
			r.Body = io.NopCloser(bytes.NewReader(body))
			real.ServeHTTP(answer, r)
			return answer.Body.Bytes()
		}
		var answer []byte
		if lie := w.lies[index]; lie != nil {
			answer = lie(r.URL.Path, honest)
		} else {
			answer = honest()
		}
		if r.URL.Path == gatewayapi.VotesRoute {
			w.votes[index]++
			w.noteVote(r.Header.Get("Origin"), body, answer)
		}
		if answer == nil {
			panic(http.ErrAbortHandler)
		}
		out.Header().Set("Access-Control-Allow-Origin", "*")
		out.Header().Set("Connection", "close") // or a browser would repeat a dropped request by itself
		_, _ = out.Write(answer)
	}
}

func (w *world) noteVote(device string, body, answer []byte) {
	var vote struct{ Codes []string }
	if json.Unmarshal(body, &vote) != nil || len(vote.Codes) == 0 || !slices.IsSorted(vote.Codes) {
		w.t.Error("a vote was not a sorted list of codes")
		return
	}
	code, _ := w.Manifest.ReadCode(vote.Codes[0])
	if first, ok := w.sent[device][code.Slot]; ok && first != string(body) {
		w.broken = append(w.broken, secondCode)
	}
	w.sent[device][code.Slot] = string(body)

	serial, question := w.Manifest.Serial(code.Slot), w.Manifest.QuestionIndex(code.Slot)
	printed := map[string]string{}
	for line := range 2 * w.Manifest.Questions[question].Lines() {
		code, receipt := w.Line(serial, question, election.Part(line%2), line/2)
		printed[code] = receipt
	}
	var given gateways.Answer
	_ = json.Unmarshal(answer, &given)
	if slices.EqualFunc(vote.Codes, given.Receipts, func(code, receipt string) bool { return printed[code] == receipt }) {
		w.receipted[device][code.Slot] = true
	}
}

// board publishes what the cores hold, as far as the phase allows.
func (w *world) board(index int) http.HandlerFunc {
	return func(out http.ResponseWriter, r *http.Request) {
		serial, _ := strconv.Atoi(strings.TrimPrefix(r.URL.Path, boardapi.BallotRoute))
		ballot := boardapi.Ballot{Fingerprint: w.Manifest.Fingerprint, Serial: serial, Phase: w.phase}
		if w.phase == boardapi.Counting || w.phase == boardapi.Finished {
			for question := range w.Manifest.ClassOf(serial).Questions.All() {
				ballot.Questions = append(ballot.Questions, w.slot(serial, question))
			}
		}
		if forge := w.forgery[index]; forge != nil {
			forge(&ballot)
		}
		out.Header().Set("Access-Control-Allow-Origin", "*")
		_ = json.NewEncoder(out).Encode(ballot)
	}
}

func (w *world) slot(serial, question int) boardapi.Slot {
	slot := boardapi.Slot{Question: question + 1, State: boardapi.Unvoted, Cast: []string{}, Opened: []boardapi.Part{}}
	if marks, _ := w.Marks(w.t.Context(), serial, w.Link(serial).Pass); marks.Cancelled.Has(question) {
		slot.State = boardapi.Cancelled
	}
	part, lines := w.Held(serial, question)
	for _, line := range lines {
		code, _ := w.Line(serial, question, part, line)
		slot.State, slot.Cast = boardapi.Voted, append(slot.Cast, code)
	}
	if q := w.Manifest.Questions[question]; lines != nil && w.phase == boardapi.Finished {
		opened := boardapi.Part{Part: part.Other().String(), Lines: make([]boardapi.Line, q.Lines())}
		for line := range opened.Lines {
			opened.Lines[line].Code, _ = w.Line(serial, question, part.Other(), line)
			opened.Lines[line].Option, opened.Lines[line].Rank = q.OptionAt(line), q.Rank(line)
		}
		slot.Opened = append(slot.Opened, opened)
	}
	return slot
}

// watcher reports each question that the page calls counted, at the moment when it does.
const watcher = `new MutationObserver(() => {
	const all = /^You are counted$/.test(document.querySelector("h1")?.textContent);
	for (const card of document.querySelectorAll(all ? ".card" : ".card:has(.tick)[data-state=counted]")) {
		const report = new XMLHttpRequest();
		report.open("GET", "/counted?serial=" + app.ballot.link.serial + "&question=" + card.id.split("-")[1], false);
		report.send();
	}
}).observe(document, {childList: true, subtree: true});`

// newDevice gives the address of the page on a device that has never seen it.
func (w *world) newDevice() string {
	host := w.serve(func(out http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/" + ballotpage.ManifestName:
			_, _ = out.Write(w.manifest)
		case "/counted":
			var serial, number int
			_, _ = fmt.Sscanf(r.URL.RawQuery, "serial=%d&question=%d", &serial, &number)
			if !w.receipted["http://"+r.Host][w.Manifest.Slot(serial, number-1)] {
				w.broken = append(w.broken, falseCount)
			}
		default:
			_, _ = out.Write(w.page)
		}
	})
	w.with(func() { w.sent[host], w.receipted[host] = map[election.Slot]string{}, map[election.Slot]bool{} })
	return host + election.BallotRoute
}
