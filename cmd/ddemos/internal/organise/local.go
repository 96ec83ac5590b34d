package organise

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync"

	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/core"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/rehearsal"
	"ddemos/internal/sys/durable"
)

// In a rehearsal and in a trial, the page plays every operator and trustee. This file is that part.

// localNodes are the nodes of one folder, while the page runs them.
type localNodes struct {
	mu sync.Mutex
	// halt is nil unless they were started. It stops them, and waits.
	halt func()
	err  error
}

// start runs the nodes in dir until stop, or until the page ends.
func (n *localNodes) start(s *Server, dir string) {
	n.stop()
	ctx, cancel := context.WithCancel(s.ctx)
	ended := make(chan struct{})
	n.mu.Lock()
	defer n.mu.Unlock()
	started := s.background(func(context.Context) {
		defer close(ended)
		defer cancel()
		err := s.RunNodes(ctx, dir)
		n.mu.Lock()
		defer n.mu.Unlock()
		n.err = err
	})
	if n.err = nil; started {
		n.halt = func() {
			cancel()
			<-ended
		}
	}
}

func (n *localNodes) stop() {
	n.mu.Lock()
	halt := n.halt
	n.halt = nil
	n.mu.Unlock()
	if halt != nil {
		halt()
	}
}

// failure is why the nodes have ended by themselves, if they have.
func (n *localNodes) failure() error {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.err
}

// resumeLocalNodes goes on with the rehearsal and the trial that an earlier page ran.
func (s *Server) resumeLocalNodes() {
	if s.rehearsalManifest() != nil {
		s.rehearsal.start(s, s.folder.Path(folder.Rehearsal))
	}
	if st, _ := s.readState(); s.inTrial(st.manifest) {
		if err := s.startTrial(st.manifest); err != nil {
			s.trial.err = err // Nothing else runs yet.
		}
	}
}

// inTrial reports whether the page holds this election's nodes and trustees.
func (s *Server) inTrial(m *election.Manifest) bool {
	held, err := election.LoadManifest(s.folder.Path(folder.Trial, nodedir.ManifestFile))
	return m != nil && err == nil && held.Fingerprint == m.Fingerprint
}

// startTrial hands every folder but the officer's to the page itself. They leave set-up's output as they would for
// real holders, so that the organiser can forget her secrets as she would then. It is safe to repeat.
func (s *Server) startTrial(m *election.Manifest) error {
	dir := s.folder.Path(folder.Trial)
	if !s.inTrial(m) {
		s.trial.stop()
		manifest, err := m.Encode()
		if err == nil {
			err = s.folder.Keep(folder.Trial)
		}
		if err == nil {
			err = durable.MkdirAll(dir, 0o700)
		}
		if err != nil {
			return err
		}
		if err := durable.WriteFile(filepath.Join(dir, nodedir.ManifestFile), manifest, 0o644); err != nil {
			return err
		}
	}
	for _, role := range []nodedir.Role{nodedir.Core, nodedir.Board, nodedir.Gateway, nodedir.Trustee} {
		for i := range role.Count(m) {
			if name := role.Name(i); !s.folder.Has(folder.Trial, name) {
				if err := os.Rename(filepath.Join(s.out(), name), filepath.Join(dir, name)); err != nil {
					return err
				}
			}
		}
	}
	err := errors.Join(durable.SyncDir(s.out()), durable.SyncDir(dir))
	if err == nil {
		s.trial.start(s, dir)
	}
	return err
}

// closeAndTally ends the voting of an election whose folders all lie in dir, and returns once it has its result.
func closeAndTally(ctx context.Context, m *election.Manifest, dir string) error {
	for i := range m.Cores {
		if err := core.OrderClose(ctx, filepath.Join(dir, nodedir.Core.Name(i))); err != nil {
			return err
		}
	}
	return rehearsal.Tally(ctx, m, dir)
}
