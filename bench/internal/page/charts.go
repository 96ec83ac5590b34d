package page

import (
	"fmt"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/plot/plotter"

	"ddemos/bench/internal/results"
	"ddemos/internal/rehearsal/load"
)

// A measure is what a chart plots of each step.
type measure struct {
	label string
	of    func(load.Step) float64
}

var (
	throughput = measure{"votes a second", func(s load.Step) float64 { return s.VotesPerSecond }}
	latency    = measure{"median response time, ms", func(s load.Step) float64 { return s.MedianMS }}
	coreCPU    = measure{"CPU a vote on each core, µs", func(s load.Step) float64 { return cpuPerVote(s, core) }}
)

// A variable is what an experiment's runs differ in.
type variable struct {
	label string
	of    func(results.Run) int
}

var (
	ballots = variable{"ballots", func(r results.Run) int { return r.Ballots }}
	options = variable{"options", func(r results.Run) int { return r.Options }}
	cores   = variable{"cores", func(r results.Run) int { return r.Cores }}
)

// drawCharts writes each chart that has data, and gives the Markdown that shows them.
func drawCharts(f results.File, dir string) (markdown string, err error) {
	for _, c := range []chart{
		withPeers(f, byClients(f, results.Clients, "clients", "Throughput by clients, with the peers", throughput)),
		byVariable(f, results.Ballots, "ballots", "Throughput by ballots", ballots, throughput, usual),
		byVariable(f, results.Options, "options", "Throughput by options", options, throughput, usual),
		byVariable(f, results.Cores, "cores-cpu", "CPU by cores", cores, coreCPU, usual),
		byVariable(f, results.Cores, "cores-throughput", "Throughput by cores, all on one machine", cores, throughput, usual, 2000),
		byVariable(f, results.Cores, "cores-latency", "Response time by cores, all on one machine", cores, latency, usual, 2000),
		byVariable(f, results.WAN, "wan-throughput", "Throughput by cores, 25 ms apart", cores, throughput, usual, 2000),
		byVariable(f, results.WAN, "wan-latency", "Response time by cores, 25 ms apart", cores, latency, 1, usual, 2000),
		byClients(f, results.WAN, "wan-clients", "Throughput by clients, 4 cores 25 ms apart", throughput),
		phaseChart(f),
	} {
		if len(c.series) == 0 {
			continue
		}
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return "", err
		}
		name := "bench-" + c.name + ".svg"
		if err := c.save(filepath.Join(dir, name)); err != nil {
			return "", fmt.Errorf("drawing %s: %w", name, err)
		}
		markdown += fmt.Sprintf("![%s](images/%s)\n", c.title, name)
	}
	return markdown, nil
}

// add leaves out points that were not measured, and a series that has no others.
func (c *chart) add(s series, points plotter.XYs) {
	for _, p := range points {
		if !math.IsNaN(p.Y) && !math.IsInf(p.Y, 0) {
			s.points = append(s.points, p)
		}
	}
	if len(s.points) > 0 {
		c.series = append(c.series, s)
	}
}

func stepPoints(steps []load.Step, y measure) (points plotter.XYs) {
	for _, s := range steps {
		points = append(points, plotter.XY{X: float64(s.Clients), Y: y.of(s)})
	}
	return points
}

func byClients(f results.File, from results.Name, name, title string, y measure) chart {
	c := chart{name: name, title: title, x: "concurrent clients", y: y.label}
	for colour, mode := range modes {
		r, _ := ends(f, from, mode)
		c.add(series{label: modeName(mode), colour: colour}, stepPoints(r.Steps, y))
	}
	return c
}

func withPeers(f results.File, c chart) chart {
	c.add(series{label: "CometBFT", colour: 2}, stepPoints(f[results.CometBFT].Peer.Steps, throughput))
	c.add(series{label: "empty handler", colour: 3, dashes: 1}, stepPoints(f[results.Echo].Peer.Steps, throughput))
	return c
}

func byVariable(f results.File, from results.Name, name, title string, x variable, y measure, loads ...int) chart {
	c := chart{name: name, title: title, x: x.label, y: y.label}
	for colour, mode := range modes {
		for dashes, clients := range loads {
			var points plotter.XYs
			for _, r := range inMode(f, from, mode) {
				points = append(points, plotter.XY{X: float64(x.of(r)), Y: y.of(at(r.Steps, clients))})
			}
			label := fmt.Sprintf("%s, %s clients", modeName(mode), count(clients))
			if clients == 1 {
				label = modeName(mode) + ", 1 client"
			}
			c.add(series{label: label, colour: colour, dashes: dashes}, points)
		}
	}
	return c
}

func phaseChart(f results.File) chart {
	c := chart{name: "phases", title: "Duration of each phase", x: "mode and votes cast", y: "seconds"}
	runs := f[results.Phases].Runs
	for _, r := range runs {
		c.bars = append(c.bars, modeName(r.Mode)+"\n"+count(cast(r)))
	}
	for colour, name := range []load.PhaseName{load.Collecting, load.Agreeing, load.Publishing, load.Tally} {
		var points plotter.XYs
		for i, r := range runs {
			points = append(points, plotter.XY{X: float64(i), Y: phase(r, name).Seconds})
		}
		c.add(series{label: string(name), colour: colour}, points)
	}
	return c
}
