package load

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const (
	// heapMetric never falls, so it is the largest that the heap has been.
	heapMetric   = "go_memstats_heap_sys_bytes"
	agreedMetric = `ddemos_core_phase{phase="agreed"}`
	maxPage      = 16 << 20
)

var nodeClient = &http.Client{Timeout: patience, Transport: &http.Transport{DisableCompression: true}}

func get(ctx context.Context, url string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	response, err := nodeClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answers %s", url, response.Status)
	}
	return io.ReadAll(io.LimitReader(response.Body, maxPage))
}

// node is a running core, board or gateway.
type node struct {
	name     string
	operator string // the address of its operator's port
}

// metric reads one series, named with its labels.
func (n node) metric(ctx context.Context, series string) (float64, error) {
	page, err := get(ctx, "http://"+n.operator+"/metrics")
	if err != nil {
		return 0, fmt.Errorf("reading %s's metrics: %w", n.name, err)
	}
	for line := range strings.Lines(string(page)) {
		if value, ok := strings.CutPrefix(line, series+" "); ok {
			return strconv.ParseFloat(strings.TrimSpace(value), 64)
		}
	}
	return 0, fmt.Errorf("%s has no metric %s", n.name, series)
}

// profile saves CPU profiles until ctx ends. The length of a profile is fixed before it starts and that of a phase is
// not, so each covers one second, and is filed under the phase that it began in.
func (n node) profile(ctx context.Context, dir string, phase func() string) error {
	for i := 1; ; i++ {
		path := filepath.Join(dir, phase(), fmt.Sprintf("%s.%d.pprof", n.name, i))
		profile, err := get(ctx, "http://"+n.operator+"/debug/pprof/profile?seconds=1")
		if ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(path, profile, 0o644); err != nil {
			return err
		}
	}
}
