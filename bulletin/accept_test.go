package bulletin_test

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"io"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/voteset"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

type answer struct {
	Status     string
	StatusCode int
	Header     http.Header
}

func send(t testing.TB, method, url string, body io.Reader, header ...string) (answer, string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, body)
	must(t, err)
	for pair := range slices.Chunk(header, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(t, err)
	return answer{response.Status, response.StatusCode, response.Header}, string(text)
}

// put makes one write, which must get this status. A refusal must leave the folder as it was.
func put(t *testing.T, b *boardtest.Board, want int, what, path string, body []byte) {
	t.Helper()
	before := files(t, b.Dir)
	if response, text := send(t, "PUT", b.URL+"/api/v1/"+path, bytes.NewReader(body)); response.StatusCode != want {
		t.Errorf("%s: %s %s, want %d", what, response.Status, text, want)
	}
	if want >= 400 && !reflect.DeepEqual(before, files(t, b.Dir)) {
		t.Errorf("%s changed the folder", what)
	}
}

func TestOnlyTheSendersOwnKeyWrites(t *testing.T) {
	e := recordtest.New(t, recordtest.Options{Boards: 1})
	gateway := nodedir.NewKey()
	e.Manifest.Gateways[0].TLS = gateway.Public()
	e.Refingerprint()
	b, m := boardtest.Start(t, e)[0], e.Manifest
	e.Close()
	e.Post(0)
	other, _ := closed(t, 1)
	d := boardtest.Delivery(t, e, 0)
	head, err := record.HeadFile(m, 0).Read(t.Context(), &e.Record)
	must(t, err)

	for whose, key := range map[string]ed25519.PrivateKey{"a gateway's": gateway.Private(),
		"a trustee's": e.TrusteeKeys[1], "another core's": e.CoreKeys[1], "another election's core's": other.CoreKeys[0],
		"another election's trustee's": other.TrusteeKeys[0]} {
		put(t, b, 403, "a DONE under "+whose+" key", "cores/1/done", voteset.SignDone(m, 0, key, d.Done.Set).Encode(m))
		put(t, b, 403, "a share under "+whose+" key", "cores/1/share", boardapi.SignShare(m, 0, key, d.Share))
		put(t, b, 403, "a posting under "+whose+" key", "trustees/1/head", head.Sign(m, key))
	}
	put(t, b, 403, "another election's DONE", "cores/1/done", boardtest.Delivery(t, other, 0).Done.Encode(other.Manifest))
	put(t, b, 403, "core 1's DONE as core 2's", "cores/2/done", d.Done.Encode(m))
	put(t, b, 403, "trustee 1's posting as trustee 2's", "trustees/2/head", head.Sign(m, e.TrusteeKeys[0]))
	put(t, b, 403, "a signed share that is another core's", "cores/1/share",
		boardapi.SignShare(m, 0, d.Key, nodedir.Key(e.KeyShares[1])))
	put(t, b, 403, "a signed share that is no scalar", "cores/1/share",
		boardapi.SignShare(m, 0, d.Key, nodedir.Key(bytes.Repeat([]byte{0xff}, 32))))
	for _, path := range []string{"cores/0/done", "cores/5/share", "cores/x/done", "trustees/5/head", "trustees/1/3",
		"vote-set/-1"} {
		put(t, b, 400, path, path, nil)
	}
	put(t, b, 413, "a long DONE", "cores/1/done", append(d.Done.Encode(m), 0))
	unsized := io.MultiReader(strings.NewReader(strings.Repeat("x", 4096)))
	if response, _ := send(t, "PUT", b.URL+"/api/v1/cores/1/done", unsized); response.StatusCode != 413 {
		t.Errorf("a long DONE of unstated length: %s", response.Status)
	}

	put(t, b, 204, "the true DONE", "cores/1/done", d.Done.Encode(m))
	put(t, b, 204, "the true share", "cores/1/share", boardapi.SignShare(m, 0, d.Key, d.Share))
	put(t, b, 200, "the true posting", "trustees/1/head", head.Sign(m, e.TrusteeKeys[0]))
}

func TestALyingCoreCannotChooseTheVoteSet(t *testing.T) {
	e, boards := closed(t, 1)
	b, m := boards[0], e.Manifest
	honest := boardtest.Delivery(t, e, 1)
	emptied := voteset.EncodeChunk(&m.Layout, 0, nil)
	index := slices.Clone(honest.Index)
	index[0] = voteset.HashChunk(&m.Layout, emptied)
	falseDone := func(core int) []byte {
		return voteset.SignDone(m, core, e.CoreKeys[core], index.Digest(&m.Layout)).Encode(m)
	}

	put(t, b, 204, "a false DONE, which cannot be told yet", "cores/1/done", falseDone(0))
	put(t, b, 409, "its second DONE", "cores/1/done", boardtest.Delivery(t, e, 0).Done.Encode(m))
	put(t, b, 204, "an honest DONE", "cores/2/done", honest.Done.Encode(m))
	put(t, b, 425, "the false set on two DONEs that differ", "vote-set/index", index.Encode(&m.Layout))
	put(t, b, 425, "a chunk before the index", "vote-set/0", emptied)
	put(t, b, 204, "a second honest DONE", "cores/3/done", boardtest.Delivery(t, e, 2).Done.Encode(m))
	put(t, b, 409, "a false DONE once the set is agreed", "cores/4/done", falseDone(3))
	put(t, b, 403, "the false set", "vote-set/index", index.Encode(&m.Layout))
	put(t, b, 200, "the true set", "vote-set/index", honest.Index.Encode(&m.Layout))
	put(t, b, 403, "a false chunk", "vote-set/0", emptied)
	for core := 1; core < 4; core++ {
		must(t, b.Deliver(t.Context(), boardtest.Delivery(t, e, core)))
	}
	b.Reach(boardapi.Counting)
	put(t, b, 403, "a false chunk over a published one", "vote-set/0", emptied)
	sameRecord(t, e, b)
}

func TestALyingTrusteeChangesNothing(t *testing.T) {
	e, boards := closed(t, 1)
	b, m := boards[0], e.Manifest
	b.Close()
	e.Post(0, 1, 2, 3)
	_, err := e.Combine()
	must(t, err)
	honest := boardtest.Posting(e, 0).Head
	stray, err := record.HeadFile(m, 0).Decode(honest)
	must(t, err)
	stray.VoteSet[0] ^= 1
	put(t, b, 409, "a posting for another vote set", "trustees/1/head", stray.Sign(m, e.TrusteeKeys[0]))

	e.Lie(0, func(_ *record.Head, pieces []record.Disclosure) { pieces[1][0][election.A].Scalars[0] = group.Int(7) })
	for trustee := range 3 {
		must(t, b.Post(t.Context(), boardtest.Posting(e, trustee)))
	}
	for range 2 {
		if s := b.Await(func(s boardapi.Status) bool { return s.Failing }); s.Phase != boardapi.Counting ||
			s.FailingSerial != 5 || s.Needed != 1 {
			t.Errorf("with one false posting of three: %+v", s)
		}
		b.Restart()
	}
	b.Await(func(s boardapi.Status) bool { return s.Failing })
	if _, page := send(t, "GET", b.URL, nil); !strings.Contains(page, "The check fails at ballot 5.") {
		t.Error("the site does not name the failing serial")
	}
	if _, err := b.File(t.Context(), record.OpeningsPath(0), 1<<20); !errors.Is(err, boardapi.ErrNotFound) {
		t.Errorf("openings are served before the whole outcome verifies: %v", err)
	}
	if file, err := b.File(t.Context(), record.PiecePath(0, 1), 1<<20); err != nil ||
		!bytes.Equal(file, e.Record.Get(record.PiecePath(0, 1))) {
		t.Errorf("the false posting is not served as evidence: %v", err)
	}
	put(t, b, 409, "a second posting", "trustees/1/head", honest)

	must(t, b.Post(t.Context(), boardtest.Posting(e, 3)))
	if s := b.Await(func(s boardapi.Status) bool { return s.Phase == boardapi.Finished }); s.Failing {
		t.Errorf("with the result out: %+v", s)
	}
	sameRecord(t, e, b)
}

func TestAFalseKeyIsPublishedForTheAudit(t *testing.T) {
	e := recordtest.New(t, recordtest.Options{Boards: 1})
	e.Manifest.MSK.Hash[0] ^= 1
	e.Refingerprint()
	b := boardtest.Start(t, e)[0]
	e.Close()
	for core := range 3 {
		if err := b.Deliver(t.Context(), boardtest.Delivery(t, e, core)); core > 0 {
			must(t, err)
		}
	}
	for range 2 {
		if s := b.Await(func(s boardapi.Status) bool { return s.Failing }); s.Phase != boardapi.Closed {
			t.Errorf("status %+v", s)
		}
		sameRecord(t, e, b)
		b.Restart()
	}
}

func FuzzWrite(f *testing.F) {
	e, boards := closed(f, 1)
	b, m := boards[0], e.Manifest
	e.Post(0)
	b.Close()
	must(f, b.Post(f.Context(), boardtest.Posting(e, 0)))
	d := boardtest.Delivery(f, e, 0)
	routes := []string{"cores/1/done", "cores/1/share", "vote-set/index", "vote-set/0", "trustees/1/head", "trustees/1/0"}
	genuine := [][]byte{d.Done.Encode(m), boardapi.SignShare(m, 0, d.Key, d.Share), d.Index.Encode(&m.Layout),
		e.Record.Get(record.VotesPath(0)), e.Record.Get(record.HeadPath(0)), e.Record.Get(record.PiecePath(0, 0))}
	// The input is a change to the genuine write, since each process deals its own election.
	for route := range routes {
		f.Add(uint8(route), uint16(0), uint16(0), []byte{})
		f.Add(uint8(route), uint16(40), uint16(1), []byte{1, 2})
	}
	f.Fuzz(func(t *testing.T, route uint8, at, drop uint16, insert []byte) {
		i := int(route) % len(routes)
		from := int(at) % (len(genuine[i]) + 1)
		body := slices.Concat(genuine[i][:from], insert, genuine[i][min(from+int(drop), len(genuine[i])):])
		response, text := send(t, "PUT", b.URL+"/api/v1/"+routes[i], bytes.NewReader(body))
		if accepted := response.StatusCode < 300; accepted != bytes.Equal(body, genuine[i]) || response.StatusCode == 500 {
			t.Errorf("%s: %s %s", routes[i], response.Status, text)
		}
	})
}
