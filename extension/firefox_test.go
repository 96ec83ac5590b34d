package extension_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

// The profile pins the extension's address, which Firefox otherwise draws at random.
const (
	extensionUUID = "5d0c7a52-6a55-4c0e-9d0b-0c6d1f3f7a11"
	extensionURL  = "moz-extension://" + extensionUUID + "/"
	patience      = 3 * time.Minute
)

// With names unresolved and no proxy, Firefox's own
// background requests go nowhere.
const preferences = `
user_pref("extensions.webextensions.uuids", "{\"majority-reader@ddemos\":\"` + extensionUUID + `\"}");
user_pref("network.dns.disabled", true);
user_pref("network.proxy.type", 0);
user_pref("network.captive-portal-service.enabled", false);
user_pref("network.connectivity-service.enabled", false);
user_pref("intl.accept_languages", "en");
`

type object = map[string]any

// firefox drives one tab of a headless Firefox through WebDriver BiDi.
type firefox struct {
	t    *testing.T
	conn *websocket.Conn
	id   int
	tab  string
}

// startFirefox starts a fresh profile with the extension in this folder installed.
func startFirefox(t *testing.T, program string) *firefox {
	profile := t.TempDir()
	if err := os.WriteFile(filepath.Join(profile, "user.js"), []byte(preferences), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(program, "--headless", "--no-remote", "--profile", profile,
		"--remote-debugging-port", "0", "--remote-allow-system-access")
	cmd.Env = append(os.Environ(), "HOME="+profile)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	f := &firefox{t: t}
	t.Cleanup(func() {
		if f.conn == nil || f.try("browser.close", object{}, nil) != nil {
			_ = cmd.Process.Kill()
		}
		_ = cmd.Wait()
	})

	var server struct {
		Port int `json:"ws_port"`
	}
	f.until("Firefox listens", func() error {
		data, err := os.ReadFile(filepath.Join(profile, "WebDriverBiDiServer.json"))
		if err != nil {
			return err
		}
		return json.Unmarshal(data, &server)
	})
	conn, _, err := websocket.Dial(t.Context(), fmt.Sprintf("ws://127.0.0.1:%d/session", server.Port), nil)
	if err != nil {
		t.Fatal(err)
	}
	conn.SetReadLimit(32 << 20)
	f.conn = conn
	f.call("session.new", object{"capabilities": object{}}, nil)
	folder, err := filepath.Abs(".")
	if err != nil {
		t.Fatal(err)
	}
	f.call("webExtension.install", object{"extensionData": object{"type": "path", "path": folder}}, nil)
	var tab struct{ Context string }
	f.call("browsingContext.create", object{"type": "window"}, &tab)
	f.tab = tab.Context
	return f
}

func (f *firefox) call(method string, params object, result any) {
	f.t.Helper()
	if err := f.try(method, params, result); err != nil {
		f.t.Fatal(err)
	}
}

func (f *firefox) try(method string, params object, result any) error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	f.id++
	if err := wsjson.Write(ctx, f.conn, object{"id": f.id, "method": method, "params": params}); err != nil {
		return err
	}
	for {
		var reply struct {
			ID             int
			Error, Message string
			Result         json.RawMessage
		}
		switch err := wsjson.Read(ctx, f.conn, &reply); {
		case err != nil:
			return err
		case reply.ID != f.id:
		case reply.Error != "":
			return fmt.Errorf("%s: %s: %s", method, reply.Error, reply.Message)
		case result == nil:
			return nil
		default:
			return json.Unmarshal(reply.Result, result)
		}
	}
}

// open starts from an empty page, so that nothing of the last one can satisfy a later wait.
func (f *firefox) open(url string) {
	f.t.Helper()
	f.call("browsingContext.navigate", object{"context": f.tab, "url": "about:blank", "wait": "complete"}, nil)
	f.call("browsingContext.navigate", object{"context": f.tab, "url": url, "wait": "none"}, nil)
}

// evaluate returns the value of a JavaScript expression as a string.
func (f *firefox) evaluate(expression string) (string, error) {
	var reply struct {
		Result           struct{ Value string }
		ExceptionDetails struct{ Text string }
	}
	err := f.try("script.evaluate", object{
		"expression":     "(async () => String(await (" + expression + ")))()",
		"target":         object{"context": f.tab},
		"awaitPromise":   true,
		"userActivation": true,
	}, &reply)
	if err == nil && reply.ExceptionDetails.Text != "" {
		err = fmt.Errorf("%s: %s", expression, reply.ExceptionDetails.Text)
	}
	return reply.Result.Value, err
}

func (f *firefox) until(what string, condition func() error) {
	f.t.Helper()
	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	for deadline := time.Now().Add(patience); ; <-tick.C {
		err := condition()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			f.t.Fatalf("waiting until %s: %v", what, err)
		}
	}
}
