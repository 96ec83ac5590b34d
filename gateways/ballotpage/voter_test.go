package ballotpage_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"ddemos/election"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/testkit/electiontest"
	"ddemos/internal/voting/gatewayapi"
)

// twoQuestions has short codes, a pick-one question, and one that takes up to three of four options.
// Its last ballot is a spare.
func twoQuestions(t testing.TB) *electiontest.Election {
	d := electiontest.Definition(electiontest.PickOne(), election.Question{Text: "Who <b>else</b>?",
		Options: []string{"Ada", "<img src=x>", "Chidi", "Dana"}, Max: 3})
	d.Links, d.Codes = true, election.Short
	d.Officer = &election.Officer{ExtendUntil: d.Closes.AddDate(0, 0, 3)}
	return electiontest.WithClasses(t, d,
		election.Class{Ballots: 20, Spares: 1, Weight: 1, Questions: election.FirstQuestions(2)})
}

// A tab is a voter's view of a world. Each method that shows a screen also checks the world's three rules.
type tab struct {
	*browsertest.Page
	w *world
}

// open opens a new tab at this address. The script runs before the page's own.
func (w *world) open(address string, script ...string) tab {
	page := w.engine.Page(w.t, watcher+strings.Join(script, ""))
	page.Open(address)
	return tab{page, w}
}

// link is a ballot's link on a device.
func (w *world) link(device string, serial int) string { return device + w.Link(serial).URL() }

// voter opens the first ballot on a new device.
func (w *world) voter() tab { return w.open(w.link(w.newDevice(), 1)).sees("form") }

func (w *world) keptTheRules() {
	w.t.Helper()
	var broken []string
	if w.with(func() { broken = w.broken }); broken != nil {
		w.t.Fatal(strings.Join(slices.Compact(broken), "; "))
	}
}

// sees waits until the page is idle, and demands this screen with these texts.
func (v tab) sees(screen string, texts ...string) tab {
	v.w.t.Helper()
	got := v.Until(`document.querySelector("main:not(#screen-busy, #screen-no_script)").id`)
	v.w.keptTheRules()
	shown := v.Eval("document.body.innerText")
	if got != "screen-"+screen || slices.ContainsFunc(texts, func(s string) bool { return !strings.Contains(shown, s) }) {
		v.w.t.Fatalf("want the screen %s with %q, got %s:\n%s", screen, texts, got, shown)
	}
	return v
}

func (v tab) tap(selectors ...string) tab {
	v.w.t.Helper()
	for _, selector := range selectors {
		v.Tap(selector)
	}
	return v
}

// tick taps options of a question. Both count from 1, and option 0 is blank.
func (v tab) tick(question int, options ...int) tab {
	v.w.t.Helper()
	for _, option := range options {
		v.Tap(fmt.Sprintf(`[name=q%d][value="%d"]`, question, option))
	}
	return v
}

// choose ticks one option in each of the two questions, and goes on to the review.
func (v tab) choose(option int) tab {
	v.w.t.Helper()
	return v.tick(1, option).tick(2, option).tap("#review").sees("review")
}

func (v tab) reload() tab {
	v.Leave("location.reload()")
	return v
}

func (v tab) is(expression, want string) tab {
	v.w.t.Helper()
	if got := v.Eval(expression); got != want {
		v.w.t.Fatalf("%s is %q, want %q", expression, got, want)
	}
	return v
}

const warnsOnLeaving = `!dispatchEvent(new Event("beforeunload", {cancelable: true}))`

// holds demands that the cores hold these lines, from 0, for a question of a ballot.
func (w *world) holds(serial, question int, want ...int) {
	w.t.Helper()
	if _, got := w.Held(serial, question-1); !slices.Equal(got, want) {
		w.t.Fatalf("the cores hold the lines %v of question %d, want %v", got, question, want)
	}
}

// sentVotes demands that the gateways were sent so many votes in all.
func (w *world) sentVotes(want int) {
	w.t.Helper()
	var got int
	if w.with(func() { got = w.votes[0] + w.votes[1] }); got != want {
		w.t.Fatalf("the gateways were sent %d votes, want %d", got, want)
	}
}

func (w *world) gatewaysLie(first, second lie) { w.with(func() { w.lies = [2]lie{first, second} }) }

// onRoute is a gateway that gives this answer on one route. With no answer it drops the connection.
func onRoute(route, answer string) lie {
	return func(asked string, honest func() []byte) []byte {
		switch {
		case asked != route:
			return honest()
		case answer == "":
			return nil
		}
		return []byte(answer)
	}
}

var (
	dropsVotes       = onRoute(gatewayapi.VotesRoute, "")
	isDown       lie = func(string, func() []byte) []byte { return nil }
	dropsReplies lie = func(route string, honest func() []byte) []byte {
		if answer := honest(); route != gatewayapi.VotesRoute {
			return answer
		}
		return nil
	}
)

// publish ends the election. The gateways say that it is closed, and each board may forge what it shows.
func (w *world) publish(phase boardapi.Phase, forgeries ...func(*boardapi.Ballot)) {
	closed := onRoute(gatewayapi.StatusRoute, w.status(election.Agreed))
	w.gatewaysLie(closed, closed)
	w.with(func() {
		w.phase = phase
		clear(w.forgery[copy(w.forgery[:], forgeries):])
	})
}

func (w *world) status(phase election.Phase) string {
	return fmt.Sprintf(`{"fingerprint": "%s", "cores": [{"phase": %[2]q}, {"phase": %[2]q}, {}, {}]}`,
		w.Manifest.Fingerprint, phase)
}
