package ballotpage_test

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/testkit/browsertest"
	"ddemos/internal/voting/gatewayapi"
)

func TestStories(t *testing.T) {
	browsertest.InEach(t, func(t *testing.T, engine browsertest.Engine) {
		for _, name := range slices.Sorted(maps.Keys(stories)) {
			t.Run(name, func(t *testing.T) {
				w := newWorld(t, engine, twoQuestions(t))
				stories[name](w)
				w.keptTheRules()
			})
		}
		t.Run("vectors", func(t *testing.T) { pageMatchesTheVectors(t, engine) })
		t.Run("ranks", func(t *testing.T) { pageRanks(newWorld(t, engine, rankedQuestion(t))) })
		t.Run("the largest vote", func(t *testing.T) { pageCastsTheLargestVote(t, engine) })
		t.Run("classes", func(t *testing.T) { pageShowsOnlyHerBallot(t, engine) })
	})
}

const (
	falseReceipt = `{"outcome": "recorded", "receipts": ["1234 5678"]}`
	noMarks      = `{"voted": [], "cancelled": []}`
)

var stories = map[string]func(*world){
	"an ordinary vote": func(w *world) {
		v := w.voter().sees("form", "Who <b>else</b>?", "<img src=x>", "you trust this device", "finish there")
		v.is("location.hash", "").is(warnsOnLeaving, "false").tap("#review").sees("form", "Make a choice first")
		v.tick(1, 2).tick(2, 1, 2, 3, 4).tap("#review").sees("form").is("document.activeElement.name", "q2")
		v.tick(2, 0, 4).is(warnsOnLeaving, "true").tap("#review").sees("review", "Green", "Dana", "Nothing is sent yet")
		v.Eval(`document.querySelector("#cast").dispatchEvent(new MouseEvent("click", {detail: 2}))`) // a double tap
		v.sees("review")
		w.sentVotes(0)
		v.tap("#cast").sees("counted", "You are counted").is(warnsOnLeaving, "false")
		v.is("document.activeElement.tagName", "H1")
		w.holds(1, 1, 1)
		w.holds(1, 2, 3, 4, 5) // Dana, and the first two blanks
		part, _ := w.Held(1, 0)
		code, receipt := w.Line(1, 0, part, 1)
		v.tap("#details").sees("counted", "Part "+part.String(), code, receipt, w.Manifest.Fingerprint.Grouped())
		v.reload().sees("counted")
		w.sentVotes(2)
	},
	"Back, a blank, and a question left for later": func(w *world) {
		v := w.voter().tick(1, 1).tap("#review").sees("review", "You can come back")
		v.Eval("history.back()")
		v.Until(`document.querySelector("[name=q1]:checked").value`)
		v.tick(1, 3).tap("#review", "#cast").sees("partly", "1 of 2", "Blue")
		v.Eval(`new Promise((done) => (addEventListener("popstate", done), history.back()))`)
		v.sees("partly").reload().sees("partly").tap("#rest").is(`document.querySelector("[name=q1]")`, "null")
		v.tick(2, 0).tap("#review", "#cast").sees("counted", "Blank")
		w.holds(1, 1, 2)
		w.holds(1, 2, 4, 5, 6)
	},
	"the network drops before the vote is recorded": func(w *world) {
		v := w.voter().choose(1)
		w.gatewaysLie(isDown, isDown)
		v.tap("#cast").sees("review", "No server could say")
		w.sentVotes(0)
		v.tap("#cast").sees("unfinished").is(warnsOnLeaving, "true")
		w.gatewaysLie(dropsVotes, nil)
		v.reload().sees("unfinished", "Red")
		w.holds(1, 1) // Loading sends nothing.
		v.tap("#resend").sees("counted")
		w.holds(1, 1, 0)
	},
	"the network drops after the vote is recorded": func(w *world) {
		w.gatewaysLie(dropsReplies, dropsReplies)
		v := w.voter().choose(2).tap("#cast").sees("unfinished")
		w.holds(1, 1, 1)
		v.reload().sees("unfinished") // The marks say "voted", which is no receipt.
		w.publish(boardapi.Waiting)
		v.reload().sees("unfinished").tap("#resend").sees("counted")
	},
	"a gateway never answers": func(w *world) {
		v := w.open(w.link(w.newDevice(), 1), `Math.random = () => 0; const fetch = window.fetch;
			window.fetch = (url, options) =>
				url.startsWith(app.ballot?.m.network.gateways[0].url + "/") ? new Promise(() => {}) : fetch(url, options);`)
		v.sees("form").choose(1).tap("#cast").sees("counted")
	},
	"two tabs": func(w *world) {
		link := w.link(w.newDevice(), 1)
		first, second := w.open(link).sees("form").choose(1), w.open(link).sees("form").choose(2)
		w.gatewaysLie(dropsVotes, dropsVotes)
		first.tap("#cast").sees("unfinished")
		w.gatewaysLie(nil, nil)
		second.tap("#cast").sees("counted", "Another tab", "Red")
		first.tap("#resend").sees("counted")
		w.holds(1, 1, 0)
	},
	"two tabs at one moment": func(w *world) {
		hides := onRoute(gatewayapi.MarksRoute, noMarks)
		w.gatewaysLie(hides, hides)
		link := w.link(w.newDevice(), 1)
		first, second := w.open(link).sees("form").choose(1), w.open(link).sees("form").choose(2)
		w.with(func() { first.tap("#cast"); second.tap("#cast") }) // Both wait for the gateways until here.
		first.sees("counted")
		second.sees("counted")
	},
	"a second device": func(w *world) {
		early := w.voter().choose(3)
		w.voter().choose(1).tap("#cast").sees("counted")
		early.tap("#cast").sees("used")
		w.gatewaysLie(onRoute(gatewayapi.MarksRoute, noMarks), nil)
		w.open(w.link(w.newDevice(), 1)).sees("used", "Already voted", "Another server says otherwise")
		w.sentVotes(2)
	},
	"a household": func(w *world) {
		device := w.newDevice()
		v := w.open(w.link(device, 1)).sees("form").choose(1).tap("#cast").sees("counted")
		w.open(device).sees("no_link")
		forged := w.Link(1)
		forged.Seed[0]++
		w.open(device+forged.URL()).sees("used").is(`document.body.innerText.includes("Red")`, "false")
		v.Leave(fmt.Sprintf("location.href = %q", w.link(device, 2)))
		v.sees("form").choose(2).tap("#cast").sees("counted")
		w.holds(1, 1, 0)
		w.holds(2, 1, 1)
	},
	"storage is refused": func(w *world) {
		link := w.link(w.newDevice(), 1)
		w.open(link, `for (const name of ["indexedDB", "sessionStorage"])
			Object.defineProperty(window, name, {get() { throw new DOMException("", "SecurityError"); }});`).
			sees("no_storage", "Nothing was sent", "another browser", "typing the codes")
		for _, put := range []string{"this.transaction.abort()", "/* The write is lost. */"} {
			v := w.open(link, "IDBObjectStore.prototype.put = function () {"+put+"};")
			v.sees("form").choose(1).tap("#cast").sees("no_storage")
		}
		w.sentVotes(0)
	},
	"forgetting": func(w *world) {
		const records = `new Promise((done) => indexedDB.open("ddemos-ballots").onsuccess = ({target}) =>
			target.result.transaction("sent").objectStore("sent").getAll().onsuccess = (e) => done(e.target.result))
			.then(JSON.stringify)`
		w.gatewaysLie(dropsVotes, dropsVotes)
		link := w.link(w.newDevice(), 1)
		v := w.open(link).sees("form").choose(1).tap("#cast").sees("unfinished")
		v.tap("#forget").sees("unfinished", "may not count").tap("#forget_now").sees("forgotten")
		v.reload().sees("no_link")
		w.gatewaysLie(nil, nil)
		v.Open(link)
		v.sees("unfinished")
		other := w.open(link).sees("unfinished")
		v.tap("#resend").sees("counted", "Red").tap("#forget", "#forget_now").sees("forgotten")
		v.is(records, `[{"votes":{},"forgotten":[1,2],"liars":[]}]`)
		other.Until(`document.querySelector("#screen-forgotten").id`)
	},
	"a counted ballot is forgotten": func(w *world) {
		link := w.link(w.newDevice(), 1)
		v := w.open(link).sees("form").choose(1).tap("#cast").sees("counted")
		v.Eval("IDBObjectStore.prototype.put = IDBObjectStore.prototype.delete = function () { this.transaction.abort(); }")
		v.tap("#forget", "#forget_now").sees("failed").reload().sees("counted")
		v.tap("#forget", "#forget_now").sees("forgotten")
		w.gatewaysLie(onRoute(gatewayapi.MarksRoute, noMarks), isDown)
		if v.Open(link); v.Until(`document.querySelector("#screen-form, #screen-used").id`) == "screen-form" {
			v.choose(2).tap("#cast") // Only a page that forgot too much gets here.
		}
		v.sees("used", "on this device").is(`document.querySelector("#doubt, li")`, "null")
		dropped := func(b *boardapi.Ballot) { b.Questions[0] = w.slot(2, 0) }
		w.publish(boardapi.Finished, dropped, dropped)
		v.reload().sees("check_bad", "got its receipt, but is not in")
		w.open(w.link(w.newDevice(), 1)).sees("check_partly", "1 of 2", "If this is not how you voted")
	},
	"a gateway makes up longer hours": func(w *world) {
		later := w.Manifest.LatestClose().Format(time.RFC3339)
		liar := onRoute(gatewayapi.StatusRoute, fmt.Sprintf(`{"fingerprint": "%s", "closes": %q, "cores": [null,
			{"phase": "voting", "closes": %[2]q, "signature": "%x"}, {"phase": "voting", "closes": %[2]q}]}`,
			w.Manifest.Fingerprint, later, bytes.Repeat([]byte{1}, 64)))
		w.gatewaysLie(liar, nil)
		w.voter().is("app.survey.closes / 1000", fmt.Sprint(w.Manifest.Closes.Unix()))
		w.publish(boardapi.Finished)
		w.gatewaysLie(liar, onRoute(gatewayapi.StatusRoute, w.status(election.Agreed)))
		w.open(w.link(w.newDevice(), 1)).sees("check_none")
		w.gatewaysLie(liar, isDown)
		w.open(w.link(w.newDevice(), 1), fmt.Sprintf("Date.now = () => %d;", w.Manifest.Closes.UnixMilli())).
			sees("check_none")
	},
	"a link hides a question": func(w *world) {
		ordinary, spare := w.Link(1), w.Link(w.Manifest.Ballots)
		ordinary.Questions, spare.Questions = 1, 1
		w.open(w.newDevice() + ordinary.URL()).sees("bad_election")
		v := w.open(w.newDevice()+spare.URL()).sees("form").tick(1, 1).tap("#review", "#cast").sees("counted")
		w.publish(boardapi.Finished)
		v.reload().sees("check_good")
		w.gatewaysLie(nil, nil)
		w.open(w.link(w.newDevice(), spare.Serial)).sees("form").tick(2, 4).tap("#review", "#cast").sees("partly")
		w.publish(boardapi.Finished)
		v.reload().sees("check_bad", "a question that it does not show you")
	},
	"gateways lie about receipts": func(w *world) {
		liar := onRoute(gatewayapi.VotesRoute, falseReceipt)
		w.gatewaysLie(liar, dropsVotes)
		v := w.voter().choose(1).tap("#cast").sees("unfinished", "wrong receipt")
		v.reload().sees("unfinished", "wrong receipt").tap("#resend").sees("unfinished")
		w.gatewaysLie(liar, nil)
		v.tap("#resend").sees("counted")
		w.sentVotes(1 + 2 + 2) // one guess, two that were dropped, and the two questions
	},
	"gateways lie about outcomes": func(w *world) {
		v := w.voter().choose(1)
		for i, answer := range []string{`{"outcome": "invalid"}`, `{"outcome": "used", "message": "You are counted"}`,
			`{"outcome": "cancelled"}`, `{"outcome": "closed"}`, `{"outcome": {"toString": 1}}`, "null", "<html>",
			strings.Repeat(" ", 1<<17) + falseReceipt} {
			liar := onRoute(gatewayapi.VotesRoute, answer)
			w.gatewaysLie(liar, liar)
			v.tap([]string{"#cast", "#resend"}[min(i, 1)]).sees("unfinished").is(`document.querySelector("#rest")`, "null")
		}
		w.gatewaysLie(onRoute(gatewayapi.VotesRoute, `{"outcome": "used"}`), nil)
		v.tap("#resend").sees("counted")
	},
	"a gateway lies about marks and hours": func(w *world) {
		w.gatewaysLie(onRoute(gatewayapi.StatusRoute, w.status(election.Agreed)), nil)
		v := w.voter()
		w.gatewaysLie(onRoute(gatewayapi.MarksRoute, `{"voted": [1], "cancelled": [2]}`), nil)
		v.reload().sees("cancelled", "Another server says otherwise").tap("#doubt").sees("cancelled", "A second vote can")
		v.tap("#go_on").sees("form").choose(1).tap("#cast").sees("counted")
	},
	"overruling one mark leaves the others in force": func(w *world) {
		w.gatewaysLie(onRoute(gatewayapi.MarksRoute, `{"voted": [1], "cancelled": []}`), nil)
		v := w.voter().tap("#doubt", "#go_on").sees("form").choose(1)
		w.voter().tick(2, 3).tap("#review", "#cast").sees("partly")
		v.tap("#cast").sees("review", "Already voted")
		w.sentVotes(1)
	},
	"before the hours": func(w *world) {
		waiting := onRoute(gatewayapi.StatusRoute, w.status(election.Waiting))
		w.gatewaysLie(waiting, waiting)
		v := w.voter().choose(1).tap("#cast").sees("review", "not open yet")
		w.sentVotes(0)
		w.gatewaysLie(nil, nil)
		v.Eval("Date.now = () => 9e12") // The device's clock stops no vote.
		v.tap("#cast").sees("counted")
	},
	"the host lies about the manifest": func(w *world) {
		honest, link := w.manifest, w.link(w.newDevice(), 1)
		other, err := twoQuestions(w.t).Manifest.Encode()
		must(w.t, err)
		v := w.open(link).sees("form")
		for _, change := range [][2]string{{`"Red"`, `"Green"`}, {`"format": 2`, `"format": 3`},
			{`"title"`, `"ranks": 1, "title"`}, {`"min": 1`, `"min": 1, "ranks": 2`}, {`"max": 3`, `"max": "3"`},
			{`"ballots"`, `"questions": [], "ballots"`}, {`"links": true,`, ""}, {string(honest), string(other)}} {
			w.with(func() { w.manifest = bytes.Replace(honest, []byte(change[0]), []byte(change[1]), 1) })
			v.reload().sees("bad_election").is(`document.body.innerText.includes("colour")`, "false")
		}
		v.is(`secureURLs([{url: "http://a.example"}, {http: "localhost:1"}, {url: "https://b.example/"}, null,
			{url: "https://B.example"}, {url: "javascript:1"}, {url: "http://127.0.0.1.example"}])`,
			"http://localhost:1,https://b.example")
	},
	"links that mail has changed": func(w *world) {
		device, fragment := w.newDevice(), w.Link(1).URL()[1:]
		v := w.open(device + "?utm_source=mail#" + strings.ToLower(fragment) + "&utm_medium=x").sees("form")
		v.is("location.href", device)
		escaped := fmt.Sprintf("%%%x%%25%X%s", fragment[0], fragment[1], fragment[2:])
		for _, wrapped := range []string{escaped, fragment + "Thanks", fragment[:40] + "%0D%0A" + fragment[40:] + ">."} {
			v.Open(device + "#" + wrapped)
			v.sees("form")
		}
		for _, damaged := range []string{fragment[:len(fragment)-2], "AE", fragment[:20] + fragment[21:] + "A"} {
			v.Open(device + "#" + damaged)
			v.sees("bad_link", "cut short", "typing the codes").is("location.hash", "")
		}
		w.sentVotes(0)
	},
	"a cancelled ballot": func(w *world) {
		w.gatewaysLie(dropsVotes, dropsVotes)
		sending := w.voter().choose(1).tap("#cast").sees("unfinished")
		w.Cancel(1, 0)
		w.Cancel(1, 1)
		w.gatewaysLie(nil, nil)
		sending.tap("#resend").sees("unfinished", "This ballot was cancelled")
		v := w.open(w.link(w.newDevice(), 1)).sees("cancelled", "Use the new ballot")
		w.publish(boardapi.Finished)
		v.reload().sees("check_none", "This ballot was cancelled", "If you got a new ballot")
	},
	"boards lie after the close": func(w *world) {
		v := w.voter().choose(3).tap("#cast").sees("counted")
		dropped := func(b *boardapi.Ballot) { b.Questions[0] = w.slot(2, 0) }
		w.publish(boardapi.Closed)
		v.reload().sees("counted", "not published yet")
		w.publish(boardapi.Counting)
		v.reload().sees("check_pending")
		w.publish(boardapi.Finished, dropped)
		v.reload().sees("check_good")
		elsewhere := w.open(w.link(w.newDevice(), 1)).sees("check_good", "Blue", "Chidi", "If this is not how you voted")
		w.publish(boardapi.Finished, dropped, func(b *boardapi.Ballot) { b.Phase = boardapi.Counting })
		elsewhere.reload().sees("closed", "no majority")
		w.publish(boardapi.Finished, dropped, dropped)
		v.reload().sees("check_bad", "got its receipt, but is not in")
	},
	"a vote that never arrived": func(w *world) {
		w.gatewaysLie(dropsVotes, dropsVotes)
		v := w.voter().choose(1).tap("#cast").sees("unfinished")
		w.gatewaysLie(nil, nil)
		w.publish(boardapi.Finished)
		v.reload().sees("check_none", "never confirmed")
		w.gatewaysLie(nil, nil)
		w.voter().choose(2).tap("#cast").sees("counted")
		w.publish(boardapi.Finished)
		v.reload().sees("check_bad", "not the one that this device sent", "Green")
	},
	"the authority misprinted the ballot": func(w *world) {
		v := w.voter().choose(1).tap("#cast").sees("counted")
		for _, misprint := range []func(*boardapi.Ballot){
			func(b *boardapi.Ballot) {
				l := b.Questions[0].Opened[0].Lines
				l[0].Code, l[1].Code = l[1].Code, l[0].Code
			},
			func(b *boardapi.Ballot) { b.Questions[1].Opened = []boardapi.Part{} },
		} {
			w.publish(boardapi.Finished, misprint, misprint, misprint)
			v.reload().sees("check_bad", "made wrongly", "Save my claims")
		}
		// Her claims give what the seed says of the unused part, and the cast code without its option.
		part, _ := w.Held(1, 0)
		cast, _ := w.Line(1, 0, part, 0)
		unused, _ := w.Line(1, 0, part.Other(), 0)
		claims := v.Eval("claimsFile(app.ballot.m, app.findings)")
		if strings.Count(claims, "\n") != 1+(1+4)+(3+7) || !strings.Contains(claims, cast+",,") ||
			!strings.Contains(claims, unused+",1,") {
			w.t.Fatal("the claims are not the cast codes and the unused parts")
		}
	},
}
