package trusteetest

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"ddemos/internal/testkit/browsertest"
)

// BuildApp builds the phone application as a release does, and returns its folder.
func BuildApp(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	out, err := exec.CommandContext(t.Context(), "go", "run", "ddemos/trustee/phone/build", dir).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return dir
}

// Page is a trustee's page in a tab.
type Page struct {
	*browsertest.Tab
	T testing.TB
}

// Await waits until a JavaScript expression gives some text, or the page reports trouble.
func (p Page) Await(expression string) string {
	p.T.Helper()
	return browsertest.Eval[string](p.Tab, fmt.Sprintf(`new Promise((resolve) => {
		const look = () => {
			const text = (%s) || document.getElementById("trouble").textContent;
			text ? resolve(text) : setTimeout(look, 20);
		};
		look();
	})`, expression))
}

// Press presses a task's button, and returns "verdict: text" once the task has ended.
func (p Page) Press(task string) string {
	p.T.Helper()
	button := fmt.Sprintf(`document.querySelector("#%s > button")`, task)
	got := p.Await(fmt.Sprintf(`%s.checkVisibility() && (%[1]s.disabled ? "disabled" : "ready")`, button))
	if got != "ready" {
		return got
	}
	// An earlier outcome is not this press's.
	browsertest.Eval[bool](p.Tab, fmt.Sprintf(`(document.querySelector("#%s .outcome").replaceChildren(), true)`, task))
	p.Click("#" + task + " > button")
	return p.outcome("#" + task)
}

func (p Page) outcome(card string) string {
	p.T.Helper()
	return p.Await(fmt.Sprintf(`((card) => card.hidden ? "opened" : card.querySelector(".outcome p") &&
		card.dataset.verdict + ": " + card.querySelector(".outcome").innerText)(document.querySelector(%q))`, card))
}

// Choose picks a file in the phone application's input "file" or "key". It returns "opened", or "verdict: text".
func (p Page) Choose(input, path string) string {
	p.T.Helper()
	p.Do(chromedp.SetUploadFiles(chromedp.CSS("#"+input), []string{path}))
	return p.outcome("#opening")
}

// Unlock types a passphrase, and returns what Choose does.
func (p Page) Unlock(passphrase string) string {
	p.T.Helper()
	browsertest.Eval[string](p.Tab, `document.getElementById("passphrase").value = ""`)
	p.Type("#passphrase", passphrase)
	p.Click("#open")
	return p.outcome("#opening")
}

// Want fails the test unless the page's text holds all these words.
func (p Page) Want(text string, words ...string) {
	p.T.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			p.T.Fatalf("the page says %q, which lacks %q", text, word)
		}
	}
}

// Succeed presses these buttons in turn, and demands that each task is done.
func (p Page) Succeed(tasks ...string) {
	p.T.Helper()
	for _, task := range tasks {
		p.Want(task+" "+p.Press(task), task+" done: ")
	}
}
