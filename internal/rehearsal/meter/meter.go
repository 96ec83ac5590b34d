// Package meter runs processes, and measures the time, CPU and memory that they use over spans of time. No process
// that it started outlives [Meter.Close]. Start at [New] and [Meter.Begin].
package meter

import (
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/shirou/gopsutil/v4/process"
)

// Resident memory is sampled, because the system's own peak cannot be reset for
// each span, and on Linux a child's starts at its parent's.
const sampleEvery = 100 * time.Millisecond

// Usage is what one process used in a span.
type Usage struct {
	Name       string  `json:"name"`
	CPUSeconds float64 `json:"cpu_seconds"`
	// PeakRSS is in bytes, and counts mapped files.
	PeakRSS uint64 `json:"peak_rss"`
	// PeakHeap is the largest that a node's heap has been since it started. The
	// meter cannot see it: whoever can ask the node fills it in.
	PeakHeap uint64 `json:"peak_heap,omitempty"`
}

// Reading is what a span took.
type Reading struct {
	Seconds   float64 `json:"seconds"`
	Processes []Usage `json:"processes"`
}

// Sum gives the CPU time of all the processes whose names start with prefix,
// the highest peaks among them, and how many they are.
func (r Reading) Sum(prefix string) (sum Usage, count int) {
	for _, u := range r.Processes {
		if strings.HasPrefix(u.Name, prefix) {
			sum = Usage{prefix, sum.CPUSeconds + u.CPUSeconds, max(sum.PeakRSS, u.PeakRSS), max(sum.PeakHeap, u.PeakHeap)}
			count++
		}
	}
	return sum, count
}

// A Meter watches the processes that it starts, and its own.
type Meter struct {
	logs string
	stop chan struct{}

	mu        sync.Mutex
	processes []*Process
	spans     []*Span
}

// New starts a meter that keeps logs in a folder and calls its own process self.
func New(logs, self string) *Meter {
	m := &Meter{logs: logs, stop: make(chan struct{}),
		processes: []*Process{{Name: self, system: &process.Process{Pid: int32(os.Getpid())}}}}
	go func() {
		for ticks := time.Tick(sampleEvery); ; {
			select {
			case <-m.stop:
				return
			case <-ticks:
				m.sample()
			}
		}
	}()
	return m
}

// Close kills every process that the meter started, and waits for them to end.
func (m *Meter) Close() {
	close(m.stop)
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range m.processes[1:] {
		_ = p.cmd.Process.Kill() // it may have ended
	}
	for _, p := range m.processes[1:] {
		<-p.ended
	}
}

func (m *Meter) sample() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range m.processes {
		resident := p.resident()
		for _, s := range m.spans {
			s.peak[p] = max(s.peak[p], resident)
		}
	}
}

// A Span is a measurement under way. Spans may overlap.
type Span struct {
	meter  *Meter
	start  time.Time
	before map[*Process]time.Duration
	gone   map[*Process]bool
	peak   map[*Process]uint64
}

// Begin starts a span. It covers the processes that run now or start later.
func (m *Meter) Begin() *Span {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := &Span{meter: m, before: map[*Process]time.Duration{}, gone: map[*Process]bool{}, peak: map[*Process]uint64{}}
	for _, p := range m.processes {
		s.gone[p], s.before[p] = !p.running(), p.cpu()
	}
	m.spans = append(m.spans, s)
	s.start = time.Now()
	return s
}

// End finishes the span.
func (s *Span) End() Reading {
	m, r := s.meter, Reading{Seconds: time.Since(s.start).Seconds()}
	m.sample()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.spans = slices.DeleteFunc(m.spans, func(other *Span) bool { return other == s })
	for _, p := range m.processes {
		if !s.gone[p] {
			r.Processes = append(r.Processes,
				Usage{Name: p.Name, CPUSeconds: (p.cpu() - s.before[p]).Seconds(), PeakRSS: s.peak[p]})
		}
	}
	return r
}
