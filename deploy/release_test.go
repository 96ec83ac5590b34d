//go:build deploy

package deploy_test

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"ddemos/internal/testkit/electiontest"
)

// TestRelease builds the release for this platform alone, from copies of the source that it then deletes.
func TestRelease(t *testing.T) {
	needDocker(t)
	for _, program := range []string{"git", "zip", "dpkg-deb", "lintian"} {
		electiontest.NeedProgram(t, program)
	}
	const version = "1.2.3-rc1"
	dist := func(source string, env ...string) string {
		out := t.TempDir()
		run(t, append(append([]string{"env", "PLATFORMS=linux/" + runtime.GOARCH, "VERSION=" + version,
			"SOURCE_DATE_EPOCH=1790000000", "MAINTAINER=ddemos maintainers <maintainers@example.org>"}, env...),
			filepath.Join(source, "deploy", "dist.sh"), out)...)
		return out
	}
	source, installed := copySource(t), t.TempDir()
	release := dist(source)
	run(t, "env", "CGO_ENABLED=0", "GOBIN="+installed, "go", "-C", source, "install", "-trimpath", "./cmd/ddemos")
	must(t, os.RemoveAll(source))
	deb := filepath.Join(release, "ddemos_1.2.3~rc1_"+runtime.GOARCH+".deb")

	t.Run("checksums", func(t *testing.T) {
		out := run(t, "env", "-C", release, "sha256sum", "--check", "SHA256SUMS")
		if got := strings.Count(out, ": OK"); got != 4 {
			t.Errorf("want an archive, a package, the extension and the trustee application; got:\n%s", out)
		}
	})
	t.Run("lintian", func(t *testing.T) { t.Log(run(t, "lintian", "--fail-on", "error,warning", deb)) })
	t.Run("package", func(t *testing.T) {
		root := t.TempDir()
		run(t, "dpkg-deb", "--extract", deb, root)
		binary := filepath.Join(root, "usr", "bin", "ddemos")
		if out := run(t, binary, "version"); !strings.HasPrefix(out, "ddemos "+version+" ") {
			t.Errorf("the version is %q", out)
		}
		shared := filepath.Join(root, "usr", "share", "ddemos")
		run(t, "env", "-C", filepath.Join(shared, "trustee-app"), "sha256sum", "--check", "SHA256SUMS")
		run(t, "cmp", filepath.Join(shared, "extension.xpi"), filepath.Join(release, "ddemos-extension_"+version+".xpi"))
		wantElection(t, binary)
	})
	t.Run("go install", func(t *testing.T) { wantElection(t, filepath.Join(installed, "ddemos")) })
	t.Run("reproducible", func(t *testing.T) {
		// An empty cache, or the second build would only copy the first.
		again := dist(copySource(t), "GOCACHE="+t.TempDir(), "TZ=Asia/Tokyo")
		run(t, "diff", filepath.Join(release, "SHA256SUMS"), filepath.Join(again, "SHA256SUMS"))
	})
}

// copySource copies the files that a clone would have, as they are now.
func copySource(t *testing.T) string {
	dir, archive := t.TempDir(), filepath.Join(t.TempDir(), "source.tar")
	run(t, "bash", "-o", "pipefail", "-c",
		`cd .. && git ls-files -z --cached --others --exclude-standard | tar --null -T - -cf "$0"`, archive)
	run(t, "tar", "-C", dir, "--touch", "-xf", archive)
	return dir
}

// wantElection runs the demo in a container that holds nothing but the binary, and has no network.
func wantElection(t *testing.T, binary string) {
	out := run(t, "docker", "run", "--rm", "--network", "none", "--read-only", "--tmpfs", "/tmp:mode=1777,size=2g",
		buildImage(t, binary), "demo", "--voters", "20")
	if !strings.Contains(out, "The result is exactly what was cast.") {
		t.Errorf("the demo did not end with its result:\n%s", out)
	}
}
