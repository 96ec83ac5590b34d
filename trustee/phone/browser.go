//go:build js && wasm

package main

import (
	"errors"
	"io"
	"io/fs"
	"syscall/js"
)

// await blocks its goroutine until a promise settles.
func await(promise js.Value) (value js.Value, err error) {
	settled := make(chan struct{})
	keep := js.FuncOf(func(_ js.Value, args []js.Value) any {
		value = args[0]
		close(settled)
		return nil
	})
	defer keep.Release()
	fail := js.FuncOf(func(_ js.Value, args []js.Value) any {
		err = errors.New(js.Global().Call("String", args[0]).String())
		close(settled)
		return nil
	})
	defer fail.Release()
	promise.Call("then", keep, fail)
	<-settled
	return value, err
}

// blob is a file that the trustee chose. The browser reads it a piece at a time.
type blob struct{ file js.Value }

func (b blob) size() int64 { return int64(b.file.Get("size").Float()) }

func (b blob) ReadAt(p []byte, offset int64) (int, error) {
	piece := host.Call("readPiece", b.file, offset, len(p))
	if piece.IsNull() {
		return 0, errors.New("the browser can no longer read the file; load this page again and choose it anew")
	}
	n := js.CopyBytesToGo(p, piece)
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// device is a trustee.Storage in the browser's IndexedDB.
type device struct{}

func (device) Read(name string, limit int64) ([]byte, error) {
	stored, err := await(host.Call("read", name))
	switch {
	case err != nil:
		return nil, err
	case stored.IsUndefined():
		return nil, fs.ErrNotExist
	case !stored.InstanceOf(js.Global().Get("Uint8Array")) || int64(stored.Length()) > limit:
		return nil, errors.New("the browser's copy is damaged")
	}
	data := make([]byte, stored.Length())
	js.CopyBytesToGo(data, stored)
	return data, nil
}

func (device) Write(name string, data []byte) error { return store("write", name, data) }

func (device) WriteOnce(name string, data []byte) error { return store("writeOnce", name, data) }

func store(method, name string, data []byte) error {
	array := js.Global().Get("Uint8Array").New(len(data))
	js.CopyBytesToJS(array, data)
	_, err := await(host.Call(method, name, array))
	return err
}
