package boardapi

import (
	"bytes"
	"context"

	"ddemos/election"
	"ddemos/internal/sys/exit"
)

// Clients has a client for each of the election's boards.
func Clients(m *election.Manifest) ([]Client, error) {
	urls := m.Network.BoardURLs()
	if len(urls) != m.Boards {
		return nil, exit.Usagef(
			"this election.json has no addresses of boards, as in a record; use the copy that the organiser published")
	}
	clients := make([]Client, len(urls))
	for i, url := range urls {
		clients[i] = Client{m, url}
	}
	return clients, nil
}

// Answer is what one board said to a poll.
type Answer struct {
	Board int // from 0
	Reply Reply
	Err   error
	// Outvoted means that a majority gave another reply.
	Outvoted bool
}

// Poll puts one question to all boards. It returns the reply of more than half of them as soon as they have given it,
// or nil once that cannot happen, so a slow board holds nothing up. Every board's answer then comes on answers, which
// is closed after the last and need not be read.
func Poll(ctx context.Context, boards []Client,
	ask func(context.Context, Client) (Reply, error)) (agreed *Reply, answers <-chan Answer) {
	arrivals := make(chan Answer, len(boards))
	for i, board := range boards {
		go func() {
			reply, err := ask(ctx, board)
			arrivals <- Answer{Board: i, Reply: reply, Err: err}
		}()
	}
	var early []Answer
	needed, most := len(boards)/2+1, 0
	for agreed == nil && most+len(boards)-len(early) >= needed {
		a := <-arrivals
		early = append(early, a)
		same := 0
		for _, other := range early {
			if a.Err == nil && other.Err == nil && a.Reply.equal(other.Reply) {
				same++
			}
		}
		most = max(most, same)
		if most >= needed {
			agreed = &a.Reply
		}
	}

	judged := make(chan Answer, len(boards))
	// The caller may change the body that it gets, so late answers meet a copy.
	var winner Reply
	found := agreed != nil
	if found {
		winner = Reply{agreed.Status, agreed.Type, bytes.Clone(agreed.Body)}
	}
	judge := func(a Answer) {
		a.Outvoted = found && a.Err == nil && !a.Reply.equal(winner)
		judged <- a
	}
	for _, a := range early {
		judge(a)
	}
	go func() {
		defer close(judged)
		for range len(boards) - len(early) {
			judge(<-arrivals)
		}
	}()
	return agreed, judged
}

func (r Reply) equal(other Reply) bool {
	return r.Status == other.Status && r.Type == other.Type && bytes.Equal(r.Body, other.Body)
}
