// Package results reads and writes bench/results.json, the one file that holds every measured figure. Each
// experiment keeps its own date, commit and hardware, so one can be run again without the others. Start at [File].
package results

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"ddemos/internal/rehearsal/load"
	"ddemos/internal/sys/durable"
)

// Name names an experiment.
type Name string

// The experiments.
const (
	CometBFT   Name = "cometbft"
	Echo       Name = "echo"
	Clients    Name = "clients"
	SMS        Name = "sms"
	Options    Name = "options"
	Ballots    Name = "ballots"
	Cores      Name = "cores"
	WAN        Name = "wan"
	Belenios   Name = "belenios"
	Group      Name = "group"
	Processors Name = "processors"
	Phases     Name = "phases"
	Turnout    Name = "turnout"
	TenMillion Name = "ten-million"
)

// File holds the latest outcome of each experiment.
type File map[Name]Experiment

// Experiment is a series of runs, and where and when they were made.
type Experiment struct {
	Date     time.Time `json:"date"`
	Seconds  float64   `json:"seconds"`
	Hardware string    `json:"hardware"`
	Revision string    `json:"revision"`
	// Quick marks a run too small to say anything about speed.
	Quick bool  `json:"quick,omitempty"`
	Runs  []Run `json:"runs,omitempty"`
	Peer  Peer  `json:"peer,omitzero"`
}

// Run is one "ddemos bench".
type Run struct {
	Command    string `json:"command"`
	Processors int    `json:"processors"`
	load.Report
}

// Peer is a measurement of something to compare with: under load, or by ballot.
type Peer struct {
	// Subject names it, with its version.
	Subject          string      `json:"subject"`
	Steps            []load.Step `json:"steps,omitempty"`
	Ballots          int         `json:"ballots,omitempty"`
	SecondsPerBallot float64     `json:"cpu_seconds_per_ballot,omitempty"`
}

// Read gives an empty File if there is none at path.
func Read(path string) (File, error) {
	f := File{}
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return f, nil
	} else if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(data, &f); err != nil {
		return nil, fmt.Errorf("%s: %w; restore it, or delete it to measure everything anew", path, err)
	}
	return f, nil
}

// Write replaces the file at path.
func (f File) Write(path string) error {
	data, err := json.Marshal(f)
	if err != nil {
		return err
	}
	return durable.WriteFile(path, append(data, '\n'), 0o644)
}
