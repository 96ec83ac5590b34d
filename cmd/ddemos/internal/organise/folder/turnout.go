package folder

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"ddemos/internal/sys/durable"
)

// Turnout is the file in which the page notes how many members had voted, and when. No node keeps such times.
const Turnout = "turnout.csv"

// SampleEvery is the least time between two samples.
const SampleEvery = 5 * time.Minute

// A Sample is how many members had voted by one time.
type Sample struct {
	At    time.Time
	Voted int
}

// Samples reads the turnout so far. It passes over any line that is not a sample.
func (f *Folder) Samples() (samples []Sample, err error) {
	data, err := f.read(Turnout)
	for line := range strings.Lines(string(data)) {
		when, count, _ := strings.Cut(strings.TrimSpace(line), ",")
		at, noTime := time.Parse(time.RFC3339, when)
		if voted, noCount := strconv.Atoi(count); noTime == nil && noCount == nil {
			samples = append(samples, Sample{at, voted})
		}
	}
	return samples, err
}

// AddSample notes a sample, unless the last one is recent. Only one call may run at a time.
func (f *Folder) AddSample(s Sample) error {
	samples, err := f.Samples()
	if err != nil || len(samples) > 0 && s.At.Sub(samples[len(samples)-1].At) < SampleEvery {
		return err
	}
	file := []byte("time,voted\n")
	for _, s := range append(samples, s) {
		file = fmt.Appendf(file, "%s,%d\n", s.At.UTC().Format(time.RFC3339), s.Voted)
	}
	return durable.WriteFile(f.Path(Turnout), file, 0o644)
}
