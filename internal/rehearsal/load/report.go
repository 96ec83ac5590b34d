package load

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"ddemos/internal/rehearsal/meter"
)

// Generator is the load generator's own name among the processes. It holds the voters and any delaying proxies.
const Generator = "generator"

// PhaseName names a part of a run.
type PhaseName string

// The phases, in order. Agreeing is the last if there are no commitments.
const (
	SetUp         PhaseName = "set-up"
	Collecting    PhaseName = "collecting"      // all the steps
	Agreeing      PhaseName = "agreeing"        // from the order to close until a quorum of cores have agreed
	Publishing    PhaseName = "publishing"      // until most boards serve the vote set and msk
	Mixing        PhaseName = "mixing"          // with ranks: one trustee's first run, with her number after it
	Tally         PhaseName = "tally"           // trustees post or decrypt, until most boards serve the result
	CloseToResult PhaseName = "close-to-result" // all since the order to close
	Audit         PhaseName = "audit"
)

// Phase is what one phase took.
type Phase struct {
	Name PhaseName `json:"name"`
	meter.Reading
}

// Report is all that a run measured.
type Report struct {
	Election
	Steps  []Step  `json:"steps"`
	Phases []Phase `json:"phases"`
	// Totals is the audited result, which matched the votes cast.
	Totals []int `json:"totals,omitempty"`
	// Disk has the bytes in one folder of each kind, at the end.
	Disk map[string]int64 `json:"disk"`
}

// Votes counts the votes of all steps.
func (r *Report) Votes() (recorded, failed int) {
	for _, s := range r.Steps {
		recorded, failed = recorded+s.Recorded, failed+s.Failed
	}
	return recorded, failed
}

// Err is an error if any vote failed.
func (r *Report) Err() error {
	recorded, failed := r.Votes()
	for _, s := range r.Steps {
		if s.Failed > 0 {
			return fmt.Errorf("%d of %d votes failed; the first, at %d clients: %s",
				failed, recorded+failed, s.Clients, s.FirstFailure)
		}
	}
	return nil
}

// Print writes the report as tables.
func (r *Report) Print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "Mode %s, %d ballots, %d options, %d cores, over %s",
		r.Mode, r.Ballots, r.Options, r.Cores, strings.ToUpper(string(r.Channel)))
	if r.Delay > 0 {
		fmt.Fprintf(w, ", %s added each way between cores", r.Delay)
	}
	fmt.Fprint(w, ".\n\nclients\trecorded\tfailed\tvotes a second\tmedian\t99th percentile\n")
	for _, s := range r.Steps {
		fmt.Fprintf(w, "%d\t%d\t%d\t%.0f\t%.1f ms\t%.1f ms\n",
			s.Clients, s.Recorded, s.Failed, s.VotesPerSecond, s.MedianMS, s.P99MS)
	}
	r.printProcesses(w)
	fmt.Fprint(w, "\nphase\ttime\tCPU, less the generator\tlargest process\n")
	for _, p := range r.Phases {
		var cpu float64
		var largest meter.Usage
		for _, u := range p.Processes {
			if u.Name == Generator {
				continue
			}
			cpu += u.CPUSeconds
			if u.PeakRSS >= largest.PeakRSS {
				largest = u
			}
		}
		fmt.Fprintf(w, "%s\t%.2f s\t%.2f s\t%s (%s)\n", p.Name, p.Seconds, cpu, mebibytes(largest.PeakRSS), largest.Name)
	}
	if r.CoresOnly {
		fmt.Fprint(w, "\nCommitments were skipped: set-up did only the cores' part, and nothing was tallied or audited.\n")
	} else {
		fmt.Fprintf(w, "\nThe audit passed, and its totals match the votes cast: %v.\n", r.Totals)
	}
	return w.Flush()
}

// printProcesses relies on every step having the same processes in the same order.
func (r *Report) printProcesses(w io.Writer) {
	fmt.Fprint(w, "\nwhile collecting\tpeak RSS\tpeak heap")
	for _, s := range r.Steps {
		fmt.Fprintf(w, "\tCPU a vote at %d", s.Clients)
	}
	for i, last := range r.Steps[len(r.Steps)-1].Processes {
		var rss uint64
		var cpu strings.Builder
		for _, s := range r.Steps {
			rss = max(rss, s.Processes[i].PeakRSS)
			fmt.Fprintf(&cpu, "\t%.1f µs", 1e6*s.Processes[i].CPUSeconds/float64(max(s.Recorded, 1)))
		}
		fmt.Fprintf(w, "\n%s\t%s\t%s%s", last.Name, mebibytes(rss), mebibytes(last.PeakHeap), &cpu)
	}
	fmt.Fprintln(w)
}

func mebibytes(n uint64) string {
	if n == 0 {
		return "-"
	}
	return fmt.Sprintf("%d MiB", n>>20)
}
