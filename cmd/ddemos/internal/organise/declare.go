package organise

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"sync/atomic"

	"ddemos/audit"
	"ddemos/bulletin/majority"
	"ddemos/cmd/ddemos/internal/declaration"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/cmd/ddemos/internal/status"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/mirror"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/typeset"
)

// This file makes the archive and the declaration, of the election and of a rehearsal alike. Their dir is within the
// folder: empty for the one, and the rehearsal's for the other.

// holds reports whether dir has this file for its election. One that a command wrote counts if it is newer than the
// set-up.
func (r *request) holds(dir, name string) bool {
	file, missing := os.Stat(r.folder.Path(dir, name))
	if missing != nil || dir == folder.Rehearsal || slices.Contains(r.Election.Saved, name) {
		return missing == nil
	}
	setup, unset := os.Stat(r.folder.Path(folder.Out, nodedir.ManifestFile))
	return unset == nil && !file.ModTime().Before(setup.ModTime())
}

// save writes a file of the result into dir, and notes which election it is of.
func (s *Server) save(m *election.Manifest, dir, name string, fill func(io.Writer) error) error {
	if err := durable.Write(s.folder.Path(dir, name), 0o644, fill); err != nil || dir == folder.Rehearsal {
		return err
	}
	return s.note(m, func(n *folder.Notes) {
		if !slices.Contains(n.Saved, name) {
			n.Saved = append(n.Saved, name)
		}
	})
}

// declare saves the record that a majority of the boards serve as an archive in dir, and declares the result from that
// very file. So what the organiser keeps is what was audited.
func (s *Server) declare(ctx context.Context, j *job, m *election.Manifest, dir string, lots []folder.Lot) error {
	if report, err := status.Take(ctx, m); err != nil {
		return err
	} else if !report.Finished() {
		return fmt.Errorf("there is no result yet; the election waits for %s", report.WaitingFor)
	}
	boards, err := majority.New(m)
	if err != nil {
		return err
	}
	err = s.save(m, dir, mirror.ArchiveName, func(w io.Writer) error {
		return mirror.Pack(ctx, m, boards, w)
	})
	for _, remark := range boards.Remarks() {
		fmt.Fprintln(j, remark)
	}
	if err != nil {
		return err
	}
	return s.writeDeclaration(ctx, j, m, dir, lots)
}

func (s *Server) writeDeclaration(ctx context.Context, j *job, m *election.Manifest, dir string,
	lots []folder.Lot) error {
	report, err := s.auditArchive(ctx, j, m, dir, lots)
	if err != nil {
		return err
	}
	language, err := messages.Choose(m.Language, m.Messages, "")
	if err != nil {
		return err
	}
	d, err := declaration.New(m, report, language)
	if err != nil {
		return err
	}
	paper, _ := typeset.PaperNamed("") // the default has no error
	if err := s.save(m, dir, folder.Declaration,
		func(w io.Writer) error { return d.WritePDF(w, paper, nil) }); err != nil {
		return fmt.Errorf("the declaration cannot be written: %w", err)
	}
	return nil
}

func (s *Server) auditArchive(ctx context.Context, j *job, m *election.Manifest, dir string,
	lots []folder.Lot) (*audit.Report, error) {
	file, err := os.Open(s.folder.Path(dir, mirror.ArchiveName))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	a, err := audit.FromArchive(m, file, info.Size())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", mirror.ArchiveName, err)
	}
	a.Lots = map[int][]int{}
	for _, lot := range lots {
		a.Lots[lot.Question] = append(a.Lots[lot.Question], lot.Option)
	}
	var chunks atomic.Int64
	a.Progress = func(total int) { j.Show("Auditing chunks", int(chunks.Add(1)), total) }
	report, err := a.Run(ctx)
	if err == nil {
		s.remember(func() { s.reports[m.Fingerprint] = report })
	}
	return report, err
}
