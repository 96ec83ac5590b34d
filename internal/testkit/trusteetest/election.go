// Package trusteetest gives tests of the trustee's tools an election on real
// boards, trustees' folders, and a hand for the page's buttons.
package trusteetest

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"filippo.io/age"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
)

// Election is open for voting at first. Trustees count from 0.
type Election struct {
	*recordtest.Election
	Boards []*boardtest.Board
	t      testing.TB
}

// Start sets an election up and runs its boards.
func Start(t testing.TB, o recordtest.Options) *Election {
	e := recordtest.New(t, o)
	return &Election{e, boardtest.Start(t, e), t}
}

// Must fails the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Folder writes a fresh copy of a trustee's folder, as set-up would.
func (e *Election) Folder(trustee int) string {
	e.t.Helper()
	dir := filepath.Join(e.t.TempDir(), nodedir.Trustee.Name(trustee))
	Must(e.t, e.Shares[trustee].Save(dir))
	manifest, err := e.Manifest.Encode()
	Must(e.t, err)
	keys := nodedir.Keys{Signing: nodedir.Key(e.TrusteeKeys[trustee].Seed()), Mix: e.MixShares[trustee].Bytes()}
	identity, err := nodedir.Identity{Role: nodedir.Trustee, Number: trustee + 1, Keys: keys}.Encode(e.Manifest)
	Must(e.t, err)
	Must(e.t, os.WriteFile(filepath.Join(dir, nodedir.ManifestFile), manifest, 0o600))
	Must(e.t, os.WriteFile(filepath.Join(dir, nodedir.IdentityFile), identity, 0o600))
	return dir
}

// Pack makes one file of a folder, sealed if there is a recipient.
func Pack(t testing.TB, dir string, to ...age.Recipient) string {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), filepath.Base(dir)+".tar"+strings.Repeat(".age", min(len(to), 1))))
	Must(t, err)
	w, err := sealed.NewWriter(f, filepath.Base(dir), to...)
	Must(t, err)
	Must(t, w.AddFS(os.DirFS(dir)))
	Must(t, w.Close())
	Must(t, f.Close())
	return f.Name()
}

// Publish has the first ballots vote, and the boards publish that vote set.
func (e *Election) Publish(voters int) {
	e.t.Helper()
	for serial := 1; serial <= voters; serial++ {
		e.Vote(serial, 0, election.Part(serial%2), 1+serial%3)
	}
	e.Close()
	for _, b := range e.Boards {
		b.Close()
	}
}

// Equivocate has all cores sign a second vote set, without the first ballot,
// and all boards show it and hide the postings that they hold.
func (e *Election) Equivocate() {
	delete(e.Votes, e.Manifest.Slot(1, 0))
	e.Close()
	for _, b := range e.Boards {
		b.Twist(func(w http.ResponseWriter, r *http.Request, honest http.Handler) {
			path, ofRecord := strings.CutPrefix(r.URL.Path, boardapi.RecordRoute)
			w.Header().Set("Access-Control-Allow-Origin", "*")
			switch file := e.Record.Get(path); {
			case r.Method == http.MethodPut:
				e.t.Errorf("a trustee who was shown a second vote set sent %s", r.URL.Path)
			case !ofRecord:
				honest.ServeHTTP(w, r)
			case file == nil:
				http.NotFound(w, r)
			default:
				_, _ = w.Write(file)
			}
		})
	}
}

// SaveRecord writes the record as it stands, as "ddemos fetch" would.
func (e *Election) SaveRecord() string {
	dir := e.t.TempDir()
	Must(e.t, e.Record.Save(dir))
	return dir
}
