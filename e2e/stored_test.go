package e2e

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/rehearsal"
)

// The archives in testdata/stored are whole elections as a release left them on
// disk. Every later release must finish them, so none is ever replaced. Their
// keys are public, and good for nothing else.
var store = flag.Bool("store", false, "add the missing archives of the current format to testdata/stored")

const storedVoters, storedVotes = 6, 3

func TestStoreElections(t *testing.T) {
	if !*store {
		t.Skip("skipped: it runs only with -store")
	}
	inBothModes(t, func(t *testing.T, mode election.Mode) {
		c := setUp(t, config{voters: storedVoters, mode: mode, closes: time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)})
		c.startAll("core-4")
		c.castRange(1, storedVotes)
		c.stop("core-1", "core-2", "board-1", "board-2", "board-3", "gateway-1")
		c.kill("core-3")
		c.archive(fmt.Sprintf("testdata/stored/%d-%s-voting.tar.gz", canon.Format, mode))

		c.startAll()
		c.close()
		eventually(t, "trustee", "tally", c.path("trustee-1"), "--yes")
		for name := range c.nodes {
			c.stop(name)
		}
		c.archive(fmt.Sprintf("testdata/stored/%d-%s-counting.tar.gz", canon.Format, mode))
	})
}

func TestStoredElectionsFinish(t *testing.T) {
	archives, _ := filepath.Glob("testdata/stored/*.tar.gz")
	if len(archives) < 4 {
		t.Fatalf("found only %v", archives)
	}
	for _, archive := range archives {
		t.Run(filepath.Base(archive), func(t *testing.T) {
			c := unarchive(t, archive)
			c.startAll()
			var cast []rehearsal.Line
			for serial := 1; serial <= storedVotes; serial++ {
				cast = append(cast, c.choice(serial))
			}
			if strings.Contains(archive, "voting") {
				c.wantOutcome(election.Used, c.ballots.Part(1, 0, election.B)[0].Code)
				cast = append(cast, c.castRange(storedVotes+1, storedVoters)...)
			} else {
				c.wantOutcome(election.Closed, c.choice(storedVoters).Code)
			}
			c.finish(cast)
			must(t, c.cast(cast[0]))
		})
	}
}

func (c *cluster) archive(path string) {
	if _, err := os.Stat(path); err == nil {
		return
	}
	var packed bytes.Buffer
	zipped, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression)
	files := tar.NewWriter(zipped)
	must(c.t, errors.Join(files.AddFS(os.DirFS(c.out)), files.Close(), zipped.Close(),
		os.MkdirAll(filepath.Dir(path), 0o755)))
	must(c.t, os.WriteFile(path, packed.Bytes(), 0o644))
}

// unarchive changes nothing but the ports.
func unarchive(t *testing.T, path string) *cluster {
	c := newCluster(t)
	packed, err := os.ReadFile(path)
	must(t, err)
	zipped, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	moved := map[string]string{}
	for files := tar.NewReader(zipped); ; {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		must(t, err)
		if header.Typeflag == tar.TypeDir {
			must(t, os.MkdirAll(c.path(header.Name), 0o700))
			continue
		}
		data, err := io.ReadAll(files)
		must(t, err)
		if name := filepath.Base(header.Name); name == "election.json" || name == "node.toml" {
			data = onFreePorts(t, moved, data)
		}
		must(t, os.WriteFile(c.path(header.Name), data, fs.FileMode(header.Mode)))
	}
	c.load()
	return c
}
