package browsertest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"ddemos/internal/testkit/electiontest"
)

// With no names and no proxy, Firefox reaches only the loopback interface.
const firefoxPreferences = `
user_pref("network.dns.disabled", true);
user_pref("network.proxy.type", 0);
user_pref("intl.accept_languages", "en");
`

type object = map[string]any

// Firefox is a headless Firefox, driven through WebDriver BiDi. It takes one call at a time.
type Firefox struct {
	conn   *websocket.Conn
	lastID int
}

// StartFirefox starts a fresh profile, and stops it when the test ends.
func StartFirefox(t testing.TB) *Firefox {
	t.Helper()
	program, profile := electiontest.NeedProgram(t, "firefox-esr"), t.TempDir()
	checkFirefox(t, os.WriteFile(filepath.Join(profile, "user.js"), []byte(firefoxPreferences), 0o600))
	process := exec.Command(program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0")
	process.Env = append(os.Environ(), "HOME="+profile)
	checkFirefox(t, process.Start())
	f := new(Firefox)
	t.Cleanup(func() {
		if f.conn == nil || f.call("browser.close", object{}, new(any)) != nil {
			_ = process.Process.Kill()
		}
		_ = process.Wait()
	})
	var listening struct {
		Port int `json:"ws_port"`
	}
	electiontest.WaitFor(t, "Firefox to listen", func() bool {
		data, _ := os.ReadFile(filepath.Join(profile, "WebDriverBiDiServer.json"))
		return json.Unmarshal(data, &listening) == nil
	})
	var err error
	//nolint:bodyclose // the connection owns the body
	f.conn, _, err = websocket.Dial(t.Context(), fmt.Sprintf("ws://127.0.0.1:%d/session", listening.Port), nil)
	checkFirefox(t, err)
	f.conn.SetReadLimit(32 << 20)
	checkFirefox(t, f.call("session.new", object{"capabilities": object{}}, new(any)))
	return f
}

// Page implements [Engine].
func (f *Firefox) Page(t testing.TB, script string) *Page {
	t.Helper()
	var tab struct{ Context string }
	checkFirefox(t, f.call("browsingContext.create", object{"type": "tab"}, &tab))
	t.Cleanup(func() { _ = f.call("browsingContext.close", object{"context": tab.Context}, new(any)) })
	checkFirefox(t, f.call("script.addPreloadScript",
		object{"functionDeclaration": "() => {" + script + "}", "contexts": []string{tab.Context}}, new(any)))
	navigate := func(url string) error {
		return f.call("browsingContext.navigate", object{"context": tab.Context, "url": url, "wait": "complete"}, new(any))
	}
	return &Page{t, navigate, func(expression string) (string, error) {
		var reply struct {
			Result           struct{ Value string }
			ExceptionDetails *struct{ Text string }
		}
		err := f.call("script.evaluate",
			object{"expression": expression, "target": object{"context": tab.Context}, "awaitPromise": true}, &reply)
		if reply.ExceptionDetails != nil {
			err = errors.New(reply.ExceptionDetails.Text)
		}
		return reply.Result.Value, err
	}}
}

// Downloads implements [Engine].
func (f *Firefox) Downloads(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	checkFirefox(t, f.call("browser.setDownloadBehavior",
		object{"downloadBehavior": object{"type": "allowed", "destinationFolder": dir}}, new(any)))
	return dir
}

func (f *Firefox) call(method string, params object, result any) error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	f.lastID++
	err := wsjson.Write(ctx, f.conn, object{"id": f.lastID, "method": method, "params": params})
	var reply struct {
		ID             int
		Error, Message string
		Result         json.RawMessage
	}
	for err == nil && reply.ID != f.lastID {
		err = wsjson.Read(ctx, f.conn, &reply)
	}
	switch {
	case err != nil:
		return err
	case reply.Error != "":
		return fmt.Errorf("%s: %s: %s", method, reply.Error, reply.Message)
	}
	return json.Unmarshal(reply.Result, result)
}

func checkFirefox(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("Firefox: %v", err)
	}
}
