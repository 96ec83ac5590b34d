// Package electiontest gives tests an election without its cryptography: a
// manifest, printed codes, and cores that live in a map.
package electiontest

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"sync"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/commit"
	"ddemos/internal/sys/retry"
)

// NeedProgram finds an outside program. If it is missing the test is skipped,
// or fails when CI is "true". Such tests are slow, so -short skips them all.
func NeedProgram(t testing.TB, name string) string {
	t.Helper()
	if testing.Short() {
		t.Skipf("skipped with -short: it runs %s", name)
	}
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Lack(t, name)
	return ""
}

// Lack skips a test for want of something on this machine. With CI=true it fails the test instead.
func Lack(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("not installed: %s", what)
	}
	t.Skipf("skipped, as this is not installed: %s", what)
}

// WaitFor asks until reached is true, and fails the test after three minutes. It asks less often as time passes,
// so a question may be as costly as running a command.
func WaitFor(t testing.TB, what string, reached func() bool) {
	t.Helper()
	pauses := retry.Backoff{First: 5 * time.Millisecond, Limit: 200 * time.Millisecond}
	for deadline := time.Now().Add(3 * time.Minute); !reached(); time.Sleep(pauses.Next()) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// PickOne is a pick-one question with four options.
func PickOne() election.Question {
	return election.Question{Text: "Which colour?", Options: []string{"Red", "Green", "Blue", "Yellow"}, Min: 1, Max: 1}
}

// Ranked lets the voter rank up to three of four options.
func Ranked() election.Question {
	q := PickOne()
	q.Text, q.Min, q.Max, q.Ranks, q.Tally, q.Count = "Rank the colours.", 0, 3, 3, election.Mix, election.STV
	return q
}

// Definition is an election that is open now. With no questions it asks PickOne.
func Definition(questions ...election.Question) election.Definition {
	if len(questions) == 0 {
		questions = []election.Question{PickOne()}
	}
	now := time.Now().UTC().Truncate(time.Second)
	return election.Definition{Title: "Test election", Opens: now.Add(-time.Hour), Closes: now.Add(24 * time.Hour),
		Language: "en", Mode: election.Async, Codes: election.Keypad, Questions: questions}
}

// Election is a manifest with four cores, and a gateways.Caster that stands in for them.
type Election struct {
	Manifest *election.Manifest
	// Gateway holds the keys of the one gateway.
	Gateway nodedir.Keys
	// Officer holds her keys, if the definition has one.
	Officer nodedir.Keys

	mu        sync.Mutex
	votes     map[election.Slot][]election.Secret
	forced    election.Outcome
	cancelled map[election.Slot]bool
	order     election.Order
}

// New makes an election with this many ballots.
func New(t testing.TB, d election.Definition, ballots int) *Election {
	t.Helper()
	all := election.FirstQuestions(len(d.Questions))
	return WithClasses(t, d, election.Class{Ballots: ballots, Weight: 1, Questions: all})
}

// WithClasses makes an election whose ballots differ. A class needs only its Ballots, Spares, Weight and Questions.
func WithClasses(t testing.TB, d election.Definition, classes ...election.Class) *Election {
	t.Helper()
	var id election.ID
	rand.Read(id[:])
	layout, err := election.NewClassLayout(id, d, classes, 0)
	if err != nil {
		t.Fatal(err)
	}
	e := &Election{votes: map[election.Slot][]election.Secret{}, cancelled: map[election.Slot]bool{},
		Gateway: nodedir.Keys{TLS: nodedir.NewKey(), SSH: nodedir.NewKey()}}
	e.Manifest = &election.Manifest{Layout: *layout, Boards: 3, Threshold: 3,
		MSK:      election.MSK{Feldman: make([]election.Point, 3)},
		Gateways: []election.GatewayKeys{{TLS: e.Gateway.TLS.Public(), SSH: e.Gateway.SSH.Public()}}}
	for range 4 {
		e.Manifest.Cores = append(e.Manifest.Cores,
			election.CoreKeys{Signing: nodedir.NewKey().Public(), TLS: nodedir.NewKey().Public()})
		e.Manifest.Trustees = append(e.Manifest.Trustees, nodedir.NewKey().Public())
	}
	if d.Officer != nil {
		e.Officer = nodedir.Keys{Signing: nodedir.NewKey(), TLS: nodedir.NewKey()}
		e.Manifest.OfficerKeys = election.OfficerKeys{Signing: e.Officer.Signing.Public(), TLS: e.Officer.TLS.Public()}
	}
	commit.DealKey(e.Manifest)
	if err := e.Manifest.Finish(); err != nil {
		t.Fatal(err)
	}
	return e
}

func (e *Election) line(slot election.Slot, part election.Part, line int) (election.Secret, election.Receipt) {
	if m := e.Manifest; m.Links {
		return m.SeededLine(e.Link(m.Serial(slot)).Seed, m.QuestionIndex(slot), part, line)
	}
	d := canon.Hash(e.Manifest.ID, "test-line", binary.BigEndian.AppendUint64([]byte{byte(part)},
		uint64(slot)<<32|uint64(line)))
	clear(d[:7])
	return election.Secret(d[:16]), election.Receipt(binary.BigEndian.Uint64(d[16:]))
}

// Line is a line as the ballot prints it. Question and line count from 0.
func (e *Election) Line(serial, question int, part election.Part, line int) (code, receipt string) {
	slot := e.Manifest.Slot(serial, question)
	secret, r := e.line(slot, part, line)
	return e.Manifest.ShowCode(election.Code{Slot: slot, Secret: secret}), e.Manifest.ShowReceipt(r)
}

// Force makes every cast have this outcome, until it is called with "". Unavailable also makes the cores unreachable.
func (e *Election) Force(o election.Outcome) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.forced = o
}

// Cancel cancels a question of a ballot, as the officer would.
func (e *Election) Cancel(serial, question int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.cancelled[e.Manifest.Slot(serial, question)] = true
}

// Extend makes the last core show an order to close at this time.
func (e *Election) Extend(closes time.Time) {
	e.mu.Lock()
	defer e.mu.Unlock()
	var err error
	if e.order, err = e.Manifest.SignOrder(e.Officer.Signing.Private(), closes); err != nil {
		panic(err)
	}
}

// Voted is the number of slots that hold a vote.
func (e *Election) Voted() int {
	e.mu.Lock()
	defer e.mu.Unlock()
	return len(e.votes)
}

// Cast answers as honest cores would.
func (e *Election) Cast(_ context.Context, v election.Vote) (election.Outcome, []election.Receipt) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.forced != "" {
		return e.forced, nil
	}
	for _, part := range []election.Part{election.A, election.B} {
		var inOrder []election.Secret
		q, last := e.Manifest.Question(v.Slot), -1
		receipts := make([]election.Receipt, len(v.Secrets))
		for line := range q.Lines() {
			secret, receipt := e.line(v.Slot, part, line)
			if i := slices.Index(v.Secrets, secret); i >= 0 && (last < 0 || q.MayJoin(part, line, last)) {
				inOrder, receipts[i], last = append(inOrder, secret), receipt, line
			}
		}
		if len(inOrder) != len(v.Secrets) {
			continue
		}
		if e.cancelled[v.Slot] {
			return election.Cancelled, nil
		}
		if held, ok := e.votes[v.Slot]; ok && !slices.Equal(held, inOrder) {
			return election.Used, nil
		}
		e.votes[v.Slot] = inOrder
		return election.Recorded, receipts
	}
	return election.Invalid, nil
}

// Cores reports all four cores alike, but for an order.
func (e *Election) Cores() []election.CoreStatus {
	e.mu.Lock()
	defer e.mu.Unlock()
	cores := slices.Repeat([]election.CoreStatus{{Reachable: true, Phase: election.Voting}}, 4)
	if e.forced == election.Unavailable {
		clear(cores)
	}
	if !e.order.IsZero() {
		cores[3].Closes, cores[3].Signature = e.Manifest.ClosesBy(e.order), e.order.Signature()
	}
	return cores
}

// Branches makes an election with an officer, who may extend the hours by a day. Its first question is for everyone,
// and each other is for one branch. Branch b, from 1, has the serials 10b-9 to 10b, and the last of them is a spare.
func Branches(t testing.TB, branches int) *Election {
	t.Helper()
	d := Definition()
	d.Officer, d.Contact = &election.Officer{ExtendUntil: d.Closes.AddDate(0, 0, 1)}, "Ring 555-0100"
	var classes []election.Class
	for b := 1; b <= branches; b++ {
		q := PickOne()
		q.Text, q.Groups = fmt.Sprintf("Who speaks for branch %d?", b), []string{fmt.Sprintf("Branch <%d>", b)}
		d.Questions = append(d.Questions, q)
		classes = append(classes, election.Class{Ballots: 10, Spares: 1, Weight: 1,
			Questions: election.FirstQuestions(1).With(b)})
	}
	return WithClasses(t, d, classes...)
}
