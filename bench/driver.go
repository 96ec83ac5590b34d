package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"github.com/shirou/gopsutil/v4/cpu"
	"github.com/shirou/gopsutil/v4/mem"

	"ddemos/bench/internal/results"
	"ddemos/internal/rehearsal/load"
	"ddemos/internal/rehearsal/meter"
)

// driver runs experiments.
type driver struct {
	ddemos, work string
	quick        bool
}

func (d *driver) measure(ctx context.Context, e experiment) (results.Experiment, error) {
	start := time.Now()
	date := start.UTC().Truncate(time.Second)
	out := results.Experiment{Date: date, Hardware: hardware(), Revision: revision(ctx), Quick: d.quick}
	for _, r := range e.runs {
		measured, err := d.bench(ctx, r)
		if err != nil {
			return out, err
		}
		out.Runs = append(out.Runs, measured)
	}
	if e.peer != nil {
		var err error
		if out.Peer, err = d.measurePeer(ctx, e); err != nil {
			return out, err
		}
	}
	out.Seconds = time.Since(start).Seconds()
	return out, nil
}

func (d *driver) measurePeer(ctx context.Context, e experiment) (results.Peer, error) {
	dir, err := os.MkdirTemp(d.work, "ddemos-peer-")
	if err != nil {
		return results.Peer{}, err
	}
	m := meter.New(dir, load.Generator)
	p, err := e.peer(ctx, d, m, dir)
	m.Close()
	if err == nil {
		showSteps(p.Steps)
	}
	return p, errors.Join(err, os.RemoveAll(dir))
}

func (d *driver) arguments(r run) []string {
	args := []string{"bench", "--ballots", fmt.Sprint(d.scale(r.ballots))}
	add := func(given bool, flag, value string) {
		if given {
			args = append(args, flag, value)
		}
	}
	var votes []int
	for _, n := range r.votes {
		votes = append(votes, d.scale(n))
	}
	add(r.mode != "", "--mode", string(r.mode))
	add(r.options != 0, "--options", fmt.Sprint(r.options))
	add(r.cores != 0, "--cores", fmt.Sprint(r.cores))
	add(r.clients != nil, "--clients", commas(r.clients))
	add(votes != nil, "--votes", commas(votes))
	add(r.limit != 0, "--limit", r.limit.String())
	add(r.delay != 0, "--delay", r.delay.String())
	add(r.channel != "", "--channel", string(r.channel))
	if !r.whole {
		args = append(args, "--cores-only")
	}
	return args
}

func commas(numbers []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", ",")
}

// bench runs one "ddemos bench". Failed votes are no error here: they are a finding, which the tables show.
func (d *driver) bench(ctx context.Context, r run) (_ results.Run, err error) {
	work, err := os.MkdirTemp(d.work, "ddemos-run-")
	if err != nil {
		return results.Run{}, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(work)) }() // even if the run was killed
	args := d.arguments(r)
	out := results.Run{
		Command: "ddemos " + strings.Join(args, " "), Processors: cmp.Or(r.processors, runtime.GOMAXPROCS(0)),
	}
	cmd := exec.CommandContext(ctx, d.ddemos, append(args, "--work", work, "--json")...)
	// An interrupt, unlike a kill, lets the run stop its nodes. It is sent late because Ctrl-C has usually reached the
	// run already, and a second signal would end it at once.
	cmd.Cancel = func() error {
		time.AfterFunc(3*time.Second, func() { _ = cmd.Process.Signal(os.Interrupt) }) // it has usually ended
		return nil
	}
	if r.processors != 0 {
		setting := fmt.Sprint("GOMAXPROCS=", r.processors)
		cmd.Env, out.Command = append(os.Environ(), setting), setting+" "+out.Command
	}
	fmt.Fprintln(os.Stderr, out.Command)
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	failure := cmd.Run()
	if err := json.Unmarshal(stdout.Bytes(), &out.Report); err != nil {
		return out, fmt.Errorf("%s: %w\n%s", out.Command, cmp.Or(failure, err), &stderr)
	}
	showSteps(out.Steps)
	for _, p := range out.Phases {
		fmt.Fprintf(os.Stderr, "  %s %.1f s", p.Name, p.Seconds)
	}
	fmt.Fprintln(os.Stderr)
	return out, nil
}

func showSteps(steps []load.Step) {
	for _, s := range steps {
		fmt.Fprintf(os.Stderr, "  %4d clients: %6.0f a second, median %.1f ms, %d failed %s\n",
			s.Clients, s.VotesPerSecond, s.MedianMS, s.Failed, s.FirstFailure)
	}
}

func hardware() string {
	parts := []string{fmt.Sprint(runtime.NumCPU(), " processors")}
	if info, err := cpu.Info(); err == nil && len(info) > 0 {
		parts[0] += " (" + info[0].ModelName + ")"
	}
	if memory, err := mem.VirtualMemory(); err == nil {
		parts = append(parts, fmt.Sprintf("%.0f GiB", float64(memory.Total)/(1<<30)))
	}
	return strings.Join(append(parts, runtime.GOOS+"/"+runtime.GOARCH, runtime.Version()), ", ")
}

func revision(ctx context.Context) string {
	out, err := exec.CommandContext(ctx, "git", "rev-parse", "--short", "HEAD").Output()
	if err != nil {
		return "unknown"
	}
	return strings.TrimSpace(string(out))
}
