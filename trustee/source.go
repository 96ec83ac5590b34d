package trustee

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"ddemos/bulletin/majority"
	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/retry"
)

const (
	downloadDir   = "download/"
	readTries     = 3
	retryPause    = 400 * time.Millisecond
	diagnosisTime = 3 * time.Second
)

// A Source is where the public record is read: Boards, or else the path of a folder that "ddemos fetch" wrote.
type Source string

// Boards is the record that a majority of the election's boards serve.
const Boards Source = ""

// Closes is the closing time by the officer's orders that the boards show, and the announced one if none answers.
func (t *Trustee) Closes(ctx context.Context) time.Time {
	var order election.Order
	if boards, err := majority.New(t.m); err == nil {
		order, _ = record.ReadOrders(ctx, t.m, boards)
	}
	return t.m.ClosesBy(order)
}

// reading is an open Source.
type reading struct {
	record.Source
	m      *election.Manifest
	boards *majority.Reader // nil for a folder
}

func (s Source) open(ctx context.Context, m *election.Manifest) (reading, error) {
	if s == Boards {
		boards, err := majority.New(m)
		return reading{patient{boards}, m, boards}, err
	}
	switch _, err := record.ManifestEntry(m).Fetch(ctx, record.Dir(s)); {
	case errors.Is(err, record.ErrAbsent):
		return reading{}, exit.Usagef(`%s is not a record; give the folder that "ddemos fetch" wrote`, s)
	case err != nil:
		return reading{}, exit.Usagef("%w", &Problem{string(s) + " is not a record of your election. " +
			"Fetch it again, with the election.json from your own folder.", err})
	}
	return reading{record.Dir(s), m, nil}, nil
}

func (r reading) remarks() []string {
	if r.boards == nil {
		return nil
	}
	return r.boards.Remarks()
}

// explain words a failure to read the record.
func (r reading) explain(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if _, worded := errors.AsType[*Problem](err); worded {
		return err
	}
	later := func(advice string) error { return exit.NotYetf("%w", &Problem{advice, err}) }
	early := errors.Is(err, tally.ErrNotPublished)
	switch {
	case r.boards == nil && early:
		return later("this record was fetched before the vote set was published. Fetch it again once voting has closed.")
	case r.boards == nil:
		return &Problem{"the record is damaged or incomplete. Fetch it again, and copy the whole folder.", err}
	case early:
		return later("the vote set is not published yet. That happens shortly after voting closes; try again then.")
	}
	switch answering, foreign := r.census(ctx); {
	case foreign >= r.m.BoardMajority():
		return exit.Usagef("%w", &Problem{"your trustee files are for another election than the one that the boards serve. " +
			"Compare your fingerprint with the published one, and ask the organiser for the right files.", err})
	case answering < r.m.BoardMajority():
		return later(fmt.Sprintf("too few boards can be reached: %d of %d answer, and %d must. "+
			"Check your internet connection and try again; if it stays so, tell the organiser.",
			answering, r.m.Boards, r.m.BoardMajority()))
	case exit.IsNotYet(err):
		return later("the boards do not agree, so none of them can be relied on yet. " +
			"Try again in a few minutes; if it stays so, tell the organiser.")
	}
	return &Problem{"what the boards publish does not pass its checks. Tell the organiser and the other trustees.", err}
}

// census counts the boards that answer for this election, and for another.
func (r reading) census(ctx context.Context) (answering, foreign int) {
	ctx, cancel := context.WithTimeout(ctx, diagnosisTime)
	defer cancel()
	clients, _ := boardapi.Clients(r.m) // open has checked them
	_, answers := boardapi.Poll(ctx, clients, func(ctx context.Context, c boardapi.Client) (boardapi.Reply, error) {
		_, err := c.Status(ctx)
		return boardapi.Reply{}, err
	})
	for a := range answers {
		if a.Err == nil {
			answering++
		} else if errors.Is(a.Err, boardapi.ErrOtherElection) {
			foreign++
		}
	}
	return answering, foreign
}

// patient asks again for a chunk, so that a long job outlasts a gap in the connection.
type patient struct{ record.Source }

func (p patient) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	isChunk := path != record.IndexPath && !strings.HasPrefix(path, record.EvidenceDir)
	for try := 1; ; try++ {
		data, err := p.Source.Checked(ctx, path, limit, check)
		if !isChunk || !errors.Is(err, record.ErrUnavailable) || try == readTries || !pause(ctx, try) {
			return data, err
		}
	}
}

// pause waits a little longer after each failed try, and reports whether to go on.
func pause(ctx context.Context, try int) bool { return retry.Sleep(ctx, time.Duration(try)*retryPause) }

// keeping saves each checked file under a name, so that a download resumes and a posting needs
// no network. A kept file is checked again on each use. Files that only a majority can vouch for are never kept.
type keeping struct {
	record.Source
	files Storage
	name  func(path string) string
}

func (k keeping) Checked(ctx context.Context, path string, limit int64, check func([]byte) error) ([]byte, error) {
	if data, err := k.files.Read(k.name(path), limit); err == nil && check(data) == nil {
		return data, nil
	}
	data, err := k.Source.Checked(ctx, path, limit, check)
	if err != nil {
		return nil, err
	}
	if err := k.files.Write(k.name(path), data); err != nil {
		return nil, cannotWrite(err)
	}
	return data, nil
}
