package organise

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"ddemos/authority"
	"ddemos/authority/ballots"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/mirror"
	"ddemos/internal/rehearsal"
	"ddemos/internal/sys/progress"
)

// A rehearsal's first ballots are the organiser's. The page votes with the others, so that there is a result to see.
const ownBallots, playedBallots = 3, 9

var rehearseStep = step{name: "rehearse", show: showRehearsal,
	done: func(r *request) bool { return r.begun() || r.Rehearsed },
	actions: map[string]action{"start": startRehearsal, "count": countRehearsal, "discard": discardRehearsal,
		"stop": stopJob}}

type rehearseView struct {
	// Ballots has the serials of those that she can vote with. It is empty once the votes are counted.
	Ballots     []int
	Links       bool
	VotingPage  string
	Own, Played int
	Failure     *problem
	Outcome     *outcome
	Exists      bool
}

// rehearsalManifest is nil unless a rehearsal has been set up.
func (s *Server) rehearsalManifest() *election.Manifest {
	m, _ := election.LoadManifest(s.folder.Path(folder.Rehearsal, nodedir.ManifestFile))
	return m
}

func showRehearsal(r *request, p *page) {
	v, m := &rehearseView{Own: ownBallots, Played: playedBallots}, r.rehearsalManifest()
	v.Exists = authority.StageOf(r.folder.Path(folder.Rehearsal)) != authority.NotBegun
	if p.Rehearse = v; m == nil || p.Job.Running() {
		return
	}
	v.Failure, v.VotingPage = r.explain(r.rehearsal.failure()), m.Network.Gateways[0].WebURL()
	v.Outcome, v.Links = r.outcome(p, m, folder.Rehearsal), m.Links
	for serial := 1; serial <= ownBallots && !r.folder.Has(folder.Rehearsal, mirror.ArchiveName); serial++ {
		v.Ballots = append(v.Ballots, serial)
	}
}

// rehearsalOf has the plan's questions and kind of ballot, and nothing of its members or holders. Its title marks every
// ballot and page.
func rehearsalOf(plan *election.Plan, now time.Time) (*election.Plan, error) {
	words, err := messages.Choose(plan.Language, plan.Messages, "")
	if err != nil {
		return nil, err
	}
	d := plan.Definition
	d.Title = words.Text("organise.rehearse.mark", "title", fmt.Sprintf("%.250s", d.Title))
	d.Opens, d.Officer = now.Truncate(time.Minute), nil
	d.Closes = d.Opens.AddDate(0, 1, 0)
	d.Questions = slices.Clone(d.Questions)
	for i, q := range d.Questions {
		// With no roll there are no groups, and a dozen voters could not meet a quorum that is a number.
		d.Questions[i].Groups = nil
		if q.Quorum.Least(0) > 0 {
			d.Questions[i].Quorum = ""
		}
	}
	network, err := rehearsal.Network(4, 3, 1)
	return &election.Plan{Definition: d, Voters: ownBallots + playedBallots, Trustees: 3, Threshold: 2, Network: network},
		err
}

func startRehearsal(r *request) error {
	plan, err := r.described(r.draft)
	if err != nil {
		return r.refuse("describe_first")
	}
	if plan, err = rehearsalOf(plan, time.Now()); err != nil {
		return err
	}
	if r.rehearsalManifest() != nil {
		if err := r.confirm("rehearse.again", r.text("rehearse.discard_warning")); err != nil {
			return err
		}
	}
	dir := r.folder.Path(folder.Rehearsal)
	return r.start("rehearse.starting", func(ctx context.Context, j *job) (string, error) {
		if err := r.dropRehearsal(); err != nil {
			return "", err
		}
		m, err := authority.Setup(ctx, plan, dir, authority.Options{Progress: quiet{j}})
		if err != nil {
			return "", err
		}
		r.rehearsal.start(r.Server, dir)
		return "", playVoters(ctx, m, dir, j)
	})
}

// quiet shows a job's progress, and drops its notes.
type quiet struct{ *job }

func (quiet) Write(text []byte) (int, error) { return len(text), nil }

func playVoters(ctx context.Context, m *election.Manifest, dir string, j *job) error {
	held, err := rehearsal.ReadBallots(dir, &m.Layout)
	if err != nil {
		return err
	}
	bar := progress.New(j, "Casting votes", playedBallots)
	for serial := ownBallots + 1; serial <= m.Ballots; serial++ {
		if err := held.VoteAtRandom(ctx, m, serial); err != nil {
			return err
		}
		bar.Add(1)
	}
	return nil
}

// serveRehearsalBallot gives one of the organiser's own ballots as a PDF, or opens its link.
func serveRehearsalBallot(r *request) error {
	m, dir := r.rehearsalManifest(), r.folder.Path(folder.Rehearsal)
	serial, _ := strconv.Atoi(r.FormValue("serial"))
	if m == nil || serial < 1 || serial > ownBallots {
		return r.refuse("stale")
	}
	held, err := rehearsal.ReadBallots(dir, &m.Layout)
	if err != nil {
		return err
	}
	if m.Links {
		link, err := held.ReadLink(dir, m, serial)
		if err != nil {
			return err
		} else if !r.Form.Has("paper") {
			r.redirect(link)
			return nil
		}
	}
	paper := ballots.Spare{Ballot: (*held)[serial-1], Questions: m.ClassOf(serial).Questions, Closes: m.Closes}
	paper.To.Number, paper.To.Serial = serial, serial
	pdf, err := paper.Print(m, ballots.PrintOptions{})
	if err == nil {
		r.download(fmt.Sprintf("rehearsal-ballot-%d.pdf", serial), bytes.NewReader(pdf))
	}
	return err
}

func countRehearsal(r *request) error {
	m := r.rehearsalManifest()
	if m == nil {
		return r.refuse("stale")
	}
	return r.start("counting", func(ctx context.Context, j *job) (string, error) {
		if err := closeAndTally(ctx, m, r.folder.Path(folder.Rehearsal)); err != nil {
			return "", err
		}
		if err := r.folder.Choose(func(c *folder.Choices) { c.Rehearsed = true }); err != nil {
			return "", err
		}
		return "", r.declare(ctx, j, m, folder.Rehearsal, nil)
	})
}

func discardRehearsal(r *request) error {
	if r.jobOf(r.step).Running() {
		return r.refuse("busy")
	}
	if err := r.confirm("rehearse.discard", r.text("rehearse.discard_warning")); err != nil {
		return err
	}
	r.remember(func() { delete(r.jobs, r.step) })
	return r.dropRehearsal()
}

// dropRehearsal need not overwrite anything: a rehearsal's secrets guard no real vote.
func (s *Server) dropRehearsal() error {
	s.rehearsal.stop()
	if authority.StageOf(s.folder.Path(folder.Rehearsal)) == authority.NotBegun {
		return s.folder.Keep(folder.Rehearsal) // If there is such a folder, it is the organiser's own.
	}
	return os.RemoveAll(s.folder.Path(folder.Rehearsal))
}
