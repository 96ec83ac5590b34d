//go:build js && wasm

// Command phone is the WebAssembly part of the trustee's phone application. It
// runs in a web worker, whose script gives it the object "host".
package main

import (
	"context"
	"encoding/json"
	"errors"
	"syscall/js"

	"ddemos/internal/node/sealed"
	"ddemos/trustee"
	"ddemos/trustee/internal/desk"
	"ddemos/trustee/internal/packed"
)

var host = js.Global().Get("host")

// news is a message to the page. It has one of its parts.
type news struct {
	State *desk.State `json:"state,omitempty"`
	Stale bool        `json:"stale,omitempty"`
	// Opening is the percentage of the file that has been read.
	Opening *int64 `json:"opening,omitempty"`
	// Unopened says why it did not open, and Ask what else is needed: "key" or "passphrase".
	Unopened *desk.Outcome `json:"unopened,omitempty"`
	Ask      string        `json:"ask,omitempty"`
}

func tell(n news) {
	text, _ := json.Marshal(n) // it holds nothing that JSON cannot
	host.Call("tell", string(text))
}

func main() {
	var d *desk.Desk
	for {
		request, err := await(host.Call("nextRequest"))
		if err != nil {
			return
		}
		switch kind := request.Get("kind").String(); {
		case d == nil && kind == "open":
			d = open(request)
		case d != nil && kind == "stop":
			d.Stop()
		case d != nil && kind == "start":
			if d.Start(context.Background(), desk.Task(request.Get("task").String()), request.Get("shown").String()) != nil {
				tell(news{Stale: true})
			}
		}
	}
}

// open returns nil, having told the page why, if the file does not open.
func open(request js.Value) (d *desk.Desk) {
	file := blob{request.Get("file")}
	progress := func(read int64) { tell(news{Opening: new(100 * read / file.size())}) }
	var t *trustee.Trustee
	key, err := readKey(request)
	if err == nil {
		t, err = packed.Open(file, file.size(), key, device{}, progress)
	}
	if err != nil {
		tell(unopened(err))
		return nil
	}
	show := func() { tell(news{State: new(d.State())}) }
	d = desk.New(t, show)
	show()
	go d.Watch(context.Background())
	return d
}

func readKey(request js.Value) (sealed.Key, error) {
	key := sealed.Key{Passphrase: request.Get("passphrase").String()}
	if !request.Get("key").Truthy() {
		return key, nil
	}
	file := blob{request.Get("key")}
	if file.size() == 0 || file.size() > sealed.MaxKeySize {
		return key, errors.New("this is not a key file; choose the small file that was made for you before the election")
	}
	key.File = make([]byte, file.size())
	_, err := file.ReadAt(key.File, 0)
	return key, err
}

func unopened(err error) news {
	later := func(text string) *desk.Outcome { return &desk.Outcome{Verdict: desk.Later, Text: text} }
	switch {
	case errors.Is(err, sealed.ErrNeedKey):
		return news{Ask: "key", Unopened: later("This file is sealed to your key. Choose your key file too.")}
	case errors.Is(err, sealed.ErrNeedPassphrase):
		return news{Ask: "passphrase", Unopened: later("Type your passphrase, and press Open.")}
	}
	return news{Unopened: new(desk.Failure(err))}
}
