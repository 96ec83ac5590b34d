package organise

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strconv"

	"ddemos/audit"
	"ddemos/cmd/ddemos/internal/declaration"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/cmd/ddemos/internal/status"
	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/mirror"
)

const resultName = "result"

var resultStep = step{name: resultName, needs: afterSetup, show: showResult, done: (*request).declared,
	actions: map[string]action{"count": countTrial, "declare": declareResult, "lot": drawLot, "stop": stopJob}}

func (r *request) declared() bool { return r.manifest != nil && r.holds("", folder.Declaration) }

type resultView struct {
	Status          *status.Report
	Trustees        []trusteeState
	Threshold       int
	Trial, Declared bool
	Outcome         *outcome
}

type trusteeState struct {
	Number int
	Holder string
	// State is the end of its text's key.
	State string
}

// An outcome is an audit of the archive, as the page shows it.
type outcome struct {
	// Declaration is nil if the audit failed.
	Declaration *declaration.Declaration
	Checks      []audit.Check
	// Ties wait for a lot.
	Ties []tie
	// PDF and Archive are files to download. The first may be missing.
	PDF, Archive, Board string
}

type tie struct {
	Question int
	For      count.Step
	Options  []field
}

func showResult(r *request, p *page) {
	m := r.manifest
	v := &resultView{Status: r.askStatus().Value, Threshold: m.Threshold, Trial: r.inTrial(m), Declared: r.declared()}
	p.Result, p.Commands = v, []string{"ddemos status out/election.json",
		"ddemos result out/election.json --pdf " + folder.Declaration}
	for _, lot := range r.Election.Lots {
		p.Commands[1] += flagText("lot", fmt.Sprintf("%d:%d", lot.Question, lot.Option))
	}
	if !p.Job.Running() {
		v.Outcome = r.outcome(p, m, "")
	}
	if v.Status == nil || v.Status.VoteSet == nil || v.Status.Finished() {
		return
	}
	cards, _ := r.cards()
	for i := range m.Trustees {
		t, progress := trusteeState{Number: i + 1, State: "waiting"}, v.Status.Trustees
		if r.usesCards() {
			t.Holder = holderOf(cards, nodedir.Trustee.Name(i))
		}
		if slices.Contains(progress.Posted, t.Number) {
			if t.State = "posted"; progress.Mix != nil && !slices.Contains(progress.Mix.Decrypted, t.Number) {
				t.State = "again"
			}
		}
		v.Trustees = append(v.Trustees, t)
	}
}

// outcome words the audit of the archive in dir, which is within the folder. It gives nil if there is none yet. No
// verdict is kept on the disk, so after a restart it starts the audit again.
func (r *request) outcome(p *page, m *election.Manifest, dir string) *outcome {
	var report *audit.Report
	var tried bool
	r.remember(func() { report, tried = r.reports[m.Fingerprint], r.jobs[r.step] != nil })
	if report == nil {
		if !tried && r.holds(dir, mirror.ArchiveName) {
			_ = r.start("auditing", func(ctx context.Context, j *job) (string, error) { // fails only if one has begun
				_, err := r.auditArchive(ctx, j, m, dir, r.lotsIn(dir))
				return "", err
			})
			p.Job = r.showJob(r.step)
		}
		return nil
	}
	o := &outcome{Checks: report.Checks, Archive: path.Join(dir, mirror.ArchiveName), Board: m.Network.BoardURLs()[0]}
	if o.Declaration, _ = declaration.New(m, report, r.words); o.Declaration == nil {
		return o
	}
	if dir == folder.Rehearsal {
		o.Declaration.Notices = nil // Every rehearsal is closed early.
	}
	if r.holds(dir, folder.Declaration) {
		o.PDF = path.Join(dir, folder.Declaration)
	}
	for i, c := range report.Result {
		if c.TiedFor != "" && dir == "" {
			t := tie{Question: i + 1, For: c.TiedFor}
			for _, option := range c.Tied {
				t.Options = append(t.Options, field{Value: strconv.Itoa(option), Label: m.Questions[i].Options[option-1]})
			}
			o.Ties = append(o.Ties, t)
		}
	}
	return o
}

// lotsIn gives none for a rehearsal.
func (r *request) lotsIn(dir string) []folder.Lot {
	if dir != "" {
		return nil
	}
	return r.Election.Lots
}

func countTrial(r *request) error {
	if !r.inTrial(r.manifest) {
		return r.refuse("stale")
	}
	if err := r.confirm("result.count", r.text("result.count_warning")); err != nil {
		return err
	}
	return r.start("counting", func(ctx context.Context, j *job) (string, error) {
		if err := closeAndTally(ctx, r.manifest, r.folder.Path(folder.Trial)); err != nil {
			return "", err
		}
		return "", r.declare(ctx, j, r.manifest, "", r.Election.Lots)
	})
}

func declareResult(r *request) error {
	return r.start("auditing", func(ctx context.Context, j *job) (string, error) {
		return "", r.declare(ctx, j, r.manifest, "", r.Election.Lots)
	})
}

// drawLot takes down a lot that was drawn elsewhere, and counts on with it.
func drawLot(r *request) error {
	var lot folder.Lot
	if err := decode(r, &lot); err != nil {
		return err
	}
	var report *audit.Report
	r.remember(func() { report = r.reports[r.manifest.Fingerprint] })
	if report == nil || lot.Question < 1 || lot.Question > len(report.Result) ||
		report.Result[lot.Question-1].TiedFor == "" || !slices.Contains(report.Result[lot.Question-1].Tied, lot.Option) {
		return r.refuse("result.no_lot")
	}
	option := r.manifest.Questions[lot.Question-1].Options[lot.Option-1]
	effect := r.text(fmt.Sprint("result.lot_", report.Result[lot.Question-1].TiedFor))
	if err := r.confirm("result.lot_yes", r.text("result.lot_warning", "option", option), effect); err != nil {
		return err
	}
	lots := append(r.Election.Lots, lot)
	return r.start("auditing", func(ctx context.Context, j *job) (string, error) {
		// The declaration without this lot goes first, so that no crash leaves it standing for the count with it.
		if err := r.folder.Keep(folder.Declaration); err != nil {
			return "", err
		}
		if err := r.note(r.manifest, func(n *folder.Notes) { n.Lots = lots }); err != nil {
			return "", err
		}
		return "", r.writeDeclaration(ctx, j, r.manifest, "", lots)
	})
}
