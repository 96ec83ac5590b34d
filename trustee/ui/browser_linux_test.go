package ui

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"ddemos/internal/testkit/recordtest"
	"ddemos/internal/testkit/trusteetest"
)

func TestTokenStaysOutOfTheBrowsersArguments(t *testing.T) {
	s, _ := serve(t, trusteetest.Start(t, recordtest.Options{}).Folder(0))
	bin := t.TempDir()
	told := filepath.Join(bin, "arguments")
	must(t, syscall.Mkfifo(told, 0o600))
	must(t, os.WriteFile(filepath.Join(bin, "xdg-open"), []byte("#!/bin/sh\nprintf %s \"$*\" >\"$TOLD\"\n"), 0o700))
	t.Setenv("PATH", bin)
	t.Setenv("TOLD", told)
	t.Setenv("DISPLAY", "none")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended := make(chan error, 1)
	go func() {
		err := s.OpenBrowser(ctx)
		if err != nil {
			_ = os.WriteFile(told, []byte(err.Error()), 0o600)
		}
		ended <- err
	}()

	arguments, err := os.ReadFile(told)
	must(t, err)
	path := string(arguments)
	page, err := os.ReadFile(path)
	must(t, err)
	info, err := os.Stat(path)
	must(t, err)
	if strings.Contains(path, s.port.Token) || !strings.Contains(string(page), s.URL()) || info.Mode().Perm() != 0o600 {
		t.Errorf("the browser is given %s, with mode %v", path, info.Mode())
	}
	cancel()
	must(t, <-ended)
	if _, err := os.Stat(path); err == nil {
		t.Error("the file with the token is left behind")
	}
}
