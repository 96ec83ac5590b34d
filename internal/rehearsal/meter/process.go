package meter

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/shirou/gopsutil/v4/process"
)

// logTail is how much of a failed process's log its error quotes.
const logTail = 2000

// A Process is one that a Meter watches.
type Process struct {
	Name string

	system *process.Process
	cmd    *exec.Cmd // nil for the meter's own process
	log    string
	ended  chan struct{}
	err    error // set before ended is closed
}

// Start runs a command and watches it. Its errors go to NAME.log in the meter's
// folder, and so does its output if stdout is nil.
func (m *Meter) Start(name string, stdout io.Writer, command ...string) (*Process, error) {
	p := &Process{Name: name, cmd: exec.Command(command[0], command[1:]...),
		log: filepath.Join(m.logs, name+".log"), ended: make(chan struct{})}
	log, err := os.Create(p.log)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	p.cmd.Stdout, p.cmd.Stderr = cmp.Or[io.Writer](stdout, log), log
	if err := p.cmd.Start(); err != nil {
		return nil, fmt.Errorf("starting %s: %w", name, err)
	}
	p.system = &process.Process{Pid: int32(p.cmd.Process.Pid)}
	go func() {
		p.err = p.cmd.Wait()
		close(p.ended)
	}()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.processes = append(m.processes, p)
	return p, nil
}

// Run is Start and then Wait.
func (m *Meter) Run(ctx context.Context, name string, stdout io.Writer, command ...string) error {
	p, err := m.Start(name, stdout, command...)
	if err != nil {
		return err
	}
	return p.Wait(ctx)
}

// Wait returns when the process or ctx ends. A failure quotes the end of the log.
func (p *Process) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-p.ended:
	}
	if p.err == nil {
		return nil
	}
	log, _ := os.ReadFile(p.log) // the exit status is worth telling without it
	return fmt.Errorf("%s: %w\n%s", p.Name, p.err, bytes.TrimSpace(log[max(0, len(log)-logTail):]))
}

func (p *Process) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

// cpu is the user and system time that the process has used so far.
func (p *Process) cpu() time.Duration {
	if p.running() {
		if t, err := p.system.Times(); err == nil {
			return time.Duration((t.User + t.System) * float64(time.Second))
		}
		// The system forgets a process a moment before Wait returns.
		select {
		case <-p.ended:
		case <-time.After(time.Second):
			return 0
		}
	}
	return p.cmd.ProcessState.UserTime() + p.cmd.ProcessState.SystemTime()
}

// resident is the memory that the process holds now, in bytes.
func (p *Process) resident() uint64 {
	if !p.running() {
		return 0
	}
	memory, err := p.system.MemoryInfo()
	if err != nil {
		return 0
	}
	return memory.RSS
}
