package ballotpage_test

import (
	"bytes"
	"fmt"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"

	"ddemos/internal/testkit/browsertest"
)

// doomed is a test that is meant to fail. It keeps the reason.
type doomed struct {
	testing.TB
	reason string
}

func (d *doomed) Fatal(args ...any) { d.Fatalf("%s", fmt.Sprint(args...)) }

func (d *doomed) Fatalf(format string, args ...any) {
	d.reason = fmt.Sprintf(format, args...)
	runtime.Goexit()
}

// TestTheStoriesBite breaks one of the page's rules at a time, and demands that a story fails for that reason.
func TestTheStoriesBite(t *testing.T) {
	browser := browsertest.Start(t)
	for name, c := range map[string]struct{ rule, broken, story, reason string }{
		"new codes replace stored ones": {"{ ...votes, ...stored.votes }", "{ ...stored.votes, ...votes }",
			"two tabs", secondCode},
		"forgetting drops unconfirmed codes": {"if (!votes[number].receipts) continue;", "", "forgetting",
			"want the screen unfinished"},
		"forgetting leaves no trace":  {"forgotten.push(Number(number));", "", "a counted ballot is forgotten", secondCode},
		"an order needs no signature": {"return signed &&", "return", "a gateway makes up longer hours", "closes"},
		"any link may hide questions": {"spare && own", "own", "a link hides a question", "want the screen bad_election"},
		"receipts are not compared": {"same(answer.receipts, right)", "true", "gateways lie about receipts",
			falseCount},
		"a liar may guess again": {"|| stored.liars.includes(url)", "", "gateways lie about receipts", "were sent"},
		"the seed is sent": {"pass: link.pass }", "pass: link.pass, seed: toHex(link.seed) }", "an ordinary vote",
			seedSent},
		"stored codes are not read back": {"const stored = await updateStored(key);",
			"const stored = { votes, forgotten: [], liars: [] };", "storage is refused", "want the screen no_storage"},
		"the fingerprint is taken on trust": {"(await fingerprintOf(m)) === m.fingerprint", "true",
			"the host lies about the manifest", "want the screen bad_election"},
		"the opened part is not compared": {`!same(rows(lines), rows(parts["AB".indexOf(part)]))`, "false",
			"the authority misprinted the ballot", "want the screen check_bad"},
		"one board is believed": {"length > m.boards", "length > 0", "boards lie after the close", "want the screen"},
	} {
		t.Run(name, func(t *testing.T) {
			failsWith(t, newWorld(t, browser, twoQuestions(t)), stories[c.story], c.rule, c.broken, c.reason)
		})
	}
	t.Run("ranks are not compared", func(t *testing.T) {
		failsWith(t, newWorld(t, browser, rankedQuestion(t)), pageRanks, ",${line.rank ?? 0}", "",
			"want the screen check_bad")
	})
}

// failsWith plays a story on a page in which one rule is broken, and demands that it fails for this reason.
func failsWith(t *testing.T, w *world, story func(*world), rule, broken, reason string) {
	d := &doomed{TB: t}
	w.t = d
	if bytes.Count(w.page, []byte(rule)) != 1 {
		t.Fatalf("the page does not hold %q exactly once", rule)
	}
	policy := regexp.MustCompile(`<meta http-equiv.*`) // It would refuse the changed script.
	w.page = bytes.Replace(policy.ReplaceAll(w.page, nil), []byte(rule), []byte(broken), 1)
	var playing sync.WaitGroup
	playing.Go(func() { story(w) })
	if playing.Wait(); !strings.Contains(d.reason, reason) {
		t.Errorf("the story ended with %q, want %q", d.reason, reason)
	}
}
