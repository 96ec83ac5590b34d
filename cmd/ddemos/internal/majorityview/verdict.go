package majorityview

import (
	"bytes"
	"context"
	"errors"
	"html/template"
	"iter"
	"net/http"
	"net/url"
	"path"
	"strconv"
	"strings"
	"time"

	"ddemos/internal/messages"
	"ddemos/internal/record/boardapi"
)

// lastCall is how long a page waits, once it has its majority, to hear what the other boards say.
const lastCall = 700 * time.Millisecond

// verdict gathers what each board said about one page and its stylesheets.
type verdict struct {
	view  *View
	polls []poll

	Language        *messages.Language
	Failed, Dissent bool
	Remarks         []string
}

type poll struct {
	path    string
	answers <-chan boardapi.Answer
}

// read returns the majority's answer, or nil.
func (v *verdict) read(ctx context.Context, u *url.URL, language string) *boardapi.Reply {
	// Only the path and query are taken, so a request reaches no host but the boards.
	target := (&url.URL{Path: path.Clean("/" + u.Path), RawQuery: u.RawQuery}).RequestURI()
	get := func(ctx context.Context, c boardapi.Client) (boardapi.Reply, error) {
		reply, err := c.Get(ctx, target, language, v.view.limit(u.Path))
		if reply.Status >= http.StatusInternalServerError || reply.Status == http.StatusTooManyRequests {
			err = errors.New("the board is not serving")
		}
		return reply, err
	}
	agreed, answers := boardapi.Poll(ctx, v.view.boards, get)
	v.polls = append(v.polls, poll{u.EscapedPath(), answers})
	if agreed == nil {
		v.Failed = true
		return nil
	}
	return new(*agreed)
}

// settle names each board that gave another answer, or none in time.
func (v *verdict) settle() {
	boards := v.view.boards
	differs, answered := make([][]string, len(boards)), make([]int, len(boards))
	deadline, cancel := context.WithTimeout(context.Background(), lastCall)
	defer cancel()
	for _, p := range v.polls {
		for a := range p.until(deadline.Done()) {
			if a.Outvoted || errors.Is(a.Err, boardapi.ErrTooLarge) {
				differs[a.Board] = append(differs[a.Board], p.path)
				v.view.dissent(boards[a.Board].URL, p.path)
			} else if a.Err == nil {
				answered[a.Board]++
			}
		}
	}
	for i, board := range boards {
		if len(differs[i]) > 0 {
			v.Dissent = true
			paths := isolate(strings.Join(differs[i], ", "))
			v.Remarks = append(v.Remarks, v.T("view_differs", "board", isolate(board.URL), "paths", paths))
		} else if answered[i] < len(v.polls) {
			v.Remarks = append(v.Remarks, v.T("view_silent", "board", isolate(board.URL)))
		}
	}
}

// until yields the answers that have come, and those that come before the deadline.
func (p poll) until(deadline <-chan struct{}) iter.Seq[boardapi.Answer] {
	return func(yield func(boardapi.Answer) bool) {
		for {
			select {
			case a, ok := <-p.answers:
				if !ok || !yield(a) {
					return
				}
			case <-deadline:
				if len(p.answers) == 0 {
					return
				}
			}
		}
	}
}

// isolate keeps an address left-to-right inside right-to-left text.
func isolate(text string) string { return "\u2066" + text + "\u2069" }

// T is one of the board's texts.
func (v *verdict) T(name string, namesAndValues ...string) string {
	return v.Language.Text("board."+name, namesAndValues...)
}

// Summary says whether there was a majority.
func (v *verdict) Summary() string {
	name := "view_agreed"
	if v.Failed {
		name = "view_no_majority"
	}
	return v.T(name, "needed", strconv.Itoa(v.view.m.BoardMajority()), "boards", strconv.Itoa(v.view.m.Boards))
}

// Style is the bar's own stylesheet.
func (*verdict) Style() template.URL { return template.URL(styleURL(verdictCSS)) }

func (v *verdict) render(name string) []byte {
	var out bytes.Buffer
	_ = templates.ExecuteTemplate(&out, name, v) // the templates call nothing that can fail
	return out.Bytes()
}
