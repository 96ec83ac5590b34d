package ownpage

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
)

// OpenBrowser asks the desktop to show a page, and returns when ctx ends. The address goes through a file that only
// this user can read, because every user can see a program's arguments.
func OpenBrowser(ctx context.Context, address string) error {
	dir, err := os.MkdirTemp("", "ddemos-page-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "open.html")
	html := fmt.Appendf(nil,
		`<!doctype html><meta http-equiv="refresh" content="0; url=%s"><a href="%[1]s">Open your page</a>`, address)
	if err := os.WriteFile(path, html, 0o600); err != nil {
		return err
	}
	opener := exec.Command("xdg-open", path)
	switch runtime.GOOS {
	case "darwin":
		opener = exec.Command("open", path)
	case "windows":
		opener = exec.Command("rundll32", "url.dll,FileProtocolHandler", path)
	default:
		if os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") == "" {
			return nil // xdg-open would start a text browser in the terminal
		}
	}
	if err := opener.Start(); err != nil {
		return err
	}
	go func() { _ = opener.Wait() }() // it may be the browser itself, and outlive us
	<-ctx.Done()
	return nil
}
