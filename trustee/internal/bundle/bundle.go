// Package bundle builds the phone application: the trustee's page, the Go code
// as WebAssembly, and what makes them installable.
package bundle

import (
	"bytes"
	"context"
	"crypto/sha256"
	"embed"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"ddemos/trustee/internal/page"
)

const wasmFile = "trustee.wasm"

//go:embed assets
var assets embed.FS

// Write builds the application into dir with the go command. The same source
// and Go release give the same bytes, which SHA256SUMS lists.
func Write(ctx context.Context, dir string) error {
	files, err := page.Files(true, assets)
	if err != nil {
		return err
	}
	if files[wasmFile], files["wasm_exec.js"], err = compile(ctx); err != nil {
		return err
	}
	for _, size := range []int{192, 512} {
		files[fmt.Sprintf("icon-%d.png", size)] = icon(size)
	}
	// The service worker names a version, so that browsers notice a new release.
	version := sha256.Sum256(sums(files))
	offline := files["offline.js"]
	delete(files, "offline.js")
	names, _ := json.Marshal(slices.Sorted(maps.Keys(files))) // a list of strings cannot fail
	const script = "\"use strict\";\nconst version = \"%x\";\nconst files = %s;\n%s"
	files["offline.js"] = fmt.Appendf(nil, script, version[:8], names, offline)
	files["SHA256SUMS"] = sums(files)

	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil {
			return err
		}
	}
	return nil
}

func sums(files map[string][]byte) (list []byte) {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		list = fmt.Appendf(list, "%x  %s\n", sha256.Sum256(files[name]), name)
	}
	return list
}

// compile returns the module, and the script from the same Go release that runs it.
func compile(ctx context.Context) (wasm, runner []byte, err error) {
	scratch, err := os.MkdirTemp("", "ddemos-phone-")
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	out := filepath.Join(scratch, wasmFile)
	_, err = goCommand(ctx, "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", out, "ddemos/trustee/phone")
	if err != nil {
		return nil, nil, err
	}
	root, err := goCommand(ctx, "env", "GOROOT")
	if err != nil {
		return nil, nil, err
	}
	if wasm, err = os.ReadFile(out); err != nil {
		return nil, nil, err
	}
	runner, err = os.ReadFile(filepath.Join(strings.TrimSpace(root), "lib", "wasm", "wasm_exec.js"))
	return wasm, runner, err
}

func goCommand(ctx context.Context, args ...string) (string, error) {
	var complaints bytes.Buffer
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOOS=js", "GOARCH=wasm", "CGO_ENABLED=0"), &complaints
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w\n%s", args[0], err, &complaints)
	}
	return string(out), nil
}

// icon draws the key of icon.svg, since home screens want a PNG.
func icon(size int) []byte {
	picture := image.NewRGBA(image.Rect(0, 0, size, size))
	scale := float64(size) / 100
	for y := range size {
		for x := range size {
			cover := min(max(0.5-scale*outsideKey((float64(x)+0.5)/scale, (float64(y)+0.5)/scale), 0), 1)
			whiten := func(ground float64) uint8 { return uint8(ground + float64(cover*(255-ground))) }
			picture.SetRGBA(x, y, color.RGBA{whiten(0x14), whiten(0x50), whiten(0x8c), 255})
		}
	}
	var file bytes.Buffer
	_ = png.Encode(&file, picture) // fails only if the writer does
	return file.Bytes()
}

// outsideKey is how far a point of the 100 by 100 drawing lies outside the key.
func outsideKey(x, y float64) float64 {
	bar := func(left, top, right, bottom float64) float64 { return max(left-x, top-y, x-right, y-bottom) }
	return min(math.Abs(math.Hypot(x-35, y-50)-12)-4, bar(47, 46, 79, 54), bar(71, 50, 79, 65), bar(58, 50, 66, 61))
}
