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

// drawCharts writes each chart that has data, and gives the Markdown that shows them.
func drawCharts(f results.File, dir string) (markdown string, err error) {
	for _, c := range []chart{
		byClients(f),
		byCores(f, results.Cores, "cores-cpu", "CPU by cores", coreCPU, usual),
		byCores(f, results.Cores, "cores-throughput", "Throughput by cores, all on one machine", throughput, usual, 2000),
		byCores(f, results.WAN, "wan-latency", "Response time by cores, 25 ms apart", latency, 1, usual, 2000),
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

func byClients(f results.File) chart {
	c := chart{name: "clients", title: "Throughput by clients, with the peers",
		x: "concurrent clients", y: throughput.label}
	add := func(s series, steps []load.Step) {
		var points plotter.XYs
		for _, step := range steps {
			points = append(points, plotter.XY{X: float64(step.Clients), Y: throughput.of(step)})
		}
		c.add(s, points)
	}
	for colour, mode := range modes {
		r, _ := ends(f, results.Clients, mode)
		add(series{label: modeName(mode), colour: colour}, r.Steps)
	}
	add(series{label: "CometBFT", colour: 2}, f[results.CometBFT].Peer.Steps)
	add(series{label: "empty handler", colour: 3, dashes: 1}, f[results.Echo].Peer.Steps)
	return c
}

// byCores has a line for each mode and each of these numbers of clients.
func byCores(f results.File, from results.Name, name, title string, y measure, loads ...int) chart {
	c := chart{name: name, title: title, x: "cores", y: y.label}
	for colour, mode := range modes {
		for dashes, clients := range loads {
			var points plotter.XYs
			for _, r := range inMode(f, from, mode) {
				points = append(points, plotter.XY{X: float64(r.Cores), Y: y.of(at(r.Steps, clients))})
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
