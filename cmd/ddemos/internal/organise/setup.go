package organise

import (
	"cmp"
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"ddemos/authority"
	"ddemos/cmd/ddemos/internal/check"
	"ddemos/cmd/ddemos/internal/organise/folder"
	"ddemos/cmd/ddemos/internal/status"
	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/internal/rehearsal"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

const setupName = "setup"

// checkEvery is the pause between checks while they find faults. Each sends made-up votes, so they must not come fast.
const checkEvery = 15 * time.Second

var setupStep = step{name: setupName, show: showSetup,
	done: func(r *request) bool { return r.Election.Checked && !r.unnoted() || r.stage == authority.Forgotten },
	actions: map[string]action{"start": startSetup, "stop": stopJob, "noted": dropPassphrases, "trial": runTrial,
		"check": checkAgain, "aside": setAside}}

type setupView struct {
	// Before set-up, there is either what it would make, or why it cannot start.
	Outlook *authority.Outlook
	Unfit   *problem

	Unfinished, Unnoted bool
	Manifest            *election.Manifest
	Passphrases         []field
	Parcels             []parcel
	// MayTry means that the nodes are for this machine, and still lie in set-up's output.
	Trial, MayTry bool
	Failure       *problem

	Checked        bool
	CheckedAt      string
	Faults, Others []check.Finding
	Nodes          []nodeState
}

// A parcel is a holder's folder or file in set-up's output.
type parcel struct {
	Name, Holder string
	// Sealed ones can be downloaded. Own marks the officer's, once it has been opened here.
	Sealed, Own bool
}

// Command is what the holder runs.
func (p parcel) Command() string {
	switch {
	case strings.HasPrefix(p.Name, string(nodedir.Trustee)):
		return "ddemos trustee check " + p.Name
	case strings.HasPrefix(p.Name, string(nodedir.Officer)):
		return "ddemos unseal " + p.Name
	}
	if strings.Contains(p.Holder, "https://") {
		return "sudo ddemos install " + p.Name + " --acme letsencrypt"
	}
	return "sudo ddemos install " + p.Name
}

type nodeState struct {
	Name  string
	Sound bool
}

// inputs are all that set-up takes.
func (r *request) inputs() (*election.Plan, authority.Options, error) {
	if _, err := r.described(r.draft); err != nil {
		return nil, authority.Options{}, r.refuse("describe_first")
	} else if r.memberCount() == 0 {
		return nil, authority.Options{}, r.refuse("members_first")
	}
	plan, cards, err := r.staffed()
	if err != nil {
		return nil, authority.Options{}, err
	}
	voters, err := r.members()
	return plan, authority.Options{Roll: voters, Holders: cards.Holders()}, err
}

func showSetup(r *request, p *page) {
	v := &setupView{Manifest: r.manifest, Unfinished: r.stage == authority.Unfinished, Unnoted: r.unnoted()}
	p.Setup, p.Commands = v, []string{r.setupCommand(), "ddemos check out/election.json"}
	r.remember(func() {
		for _, name := range slices.Sorted(maps.Keys(r.passphrases)) {
			v.Passphrases = append(v.Passphrases, field{Name: name, Value: r.passphrases[name]})
		}
	})
	cards, _ := r.cards()
	for i, f := range v.Passphrases {
		v.Passphrases[i].Label = holderOf(cards, f.Name)
	}
	switch {
	case p.Job.Running():
		v.Manifest, v.Unfinished, v.Unnoted = nil, false, false
	case r.manifest != nil:
		v.Trial, v.Failure = r.inTrial(r.manifest), r.explain(r.trial.failure())
		v.MayTry = !v.Trial && !r.usesCards() && r.manifest.Network.OnThisMachine() &&
			r.folder.Has(folder.Out, nodedir.Trustee.Name(0))
		v.Parcels = r.parcels(cards)
		r.showCheck(v)
	case !v.Unfinished:
		plan, opts, err := r.inputs()
		if err == nil {
			v.Outlook, err = authority.Foresee(plan, opts, time.Now())
		}
		v.Unfit = r.explain(err)
	}
}

func (r *request) setupCommand() string {
	command := "ddemos setup election.toml --out " + folder.Out
	if name := r.folder.RollFile(); name != "" {
		command += flagText("roll", name) + rollFlags(r.Roll)
	}
	if r.usesCards() {
		command += flagText("holders", folder.Cards) + flagText("port-offset", r.PortOffset)
	}
	if r.folder.Has(folder.WorkKey) {
		command += flagText("work-key", folder.WorkKey)
	}
	return command + flagText("resume", r.stage == authority.Unfinished)
}

func holderOf(cards authority.Cards, name string) string {
	if i := slices.IndexFunc(cards, func(h authority.Holder) bool { return h.Folder == name }); i >= 0 {
		return strings.TrimSpace(cards[i].Name + " " + cards[i].Where())
	}
	return ""
}

func (r *request) parcels(cards authority.Cards) (parcels []parcel) {
	for _, path := range durable.Named(r.out(), "") {
		name, isSealed := strings.CutSuffix(filepath.Base(path), sealed.Extension)
		if isSealed && !r.folder.Has(folder.Out, name) ||
			r.folder.Has(folder.Out, filepath.Base(path), nodedir.IdentityFile) {
			parcels = append(parcels, parcel{Name: filepath.Base(path), Holder: holderOf(cards, name), Sealed: isSealed,
				Own: !isSealed && name == nodedir.Officer.Name(0)})
		}
	}
	return parcels
}

// showCheck keeps checking until no fault is found. After that it checks hourly, or when asked.
func (r *request) showCheck(v *setupView) {
	m, maxAge := r.manifest, checkEvery
	if r.Election.Checked {
		maxAge = time.Hour
	}
	last := r.check.get(r.Server, m, maxAge, func(ctx context.Context) (*check.Report, error) {
		return r.runCheck(ctx, m)
	})
	if v.Failure = cmp.Or(v.Failure, r.explain(last.Err)); last.Value == nil || last.Err != nil {
		return
	}
	v.Faults, v.Others = last.Value.In(check.Fault), last.Value.In(check.Unchecked)
	v.Checked, v.CheckedAt = len(v.Faults) == 0, r.words.Time(last.At.Truncate(time.Minute), m.Location())
	for _, f := range last.Value.Findings {
		sound := !slices.ContainsFunc(v.Faults, func(fault check.Finding) bool { return fault.Node == f.Node })
		if f.Node != check.Election {
			v.Nodes = append(v.Nodes, nodeState{f.Node, sound})
		}
	}
	v.Nodes = slices.Compact(v.Nodes)
}

func (s *Server) runCheck(ctx context.Context, m *election.Manifest) (*check.Report, error) {
	report, err := check.Run(ctx, m)
	if err != nil {
		return nil, err
	}
	// Once ballots may be out, a fault is no reason to lead the organiser back to this step.
	if len(report.In(check.Fault)) == 0 {
		err = s.note(m, func(n *folder.Notes) { n.Checked = true })
	}
	return report, err
}

func checkAgain(r *request) error {
	r.check.forget()
	r.then += "#check"
	return nil
}

// startSetup begins a set-up, or goes on with one.
func startSetup(r *request) error {
	if r.manifest != nil {
		return r.refuse("stale")
	}
	plan, opts, unfit := r.inputs()
	if unfit != nil && !r.begun() {
		return unfit
	}
	return r.start("setup.working", func(ctx context.Context, j *job) (string, error) {
		opts.Progress = j
		work, err := r.openSetup(plan, opts, unfit)
		if err != nil {
			return "", err
		}
		r.remember(func() { r.passphrases = work.Passphrases() })
		if err := work.Make(ctx, 0, 1); err != nil {
			return "", err
		}
		m, err := work.Finish(ctx)
		if err != nil {
			return "", err
		}
		return r.text("setup.made"), r.afterSetup(ctx, m)
	})
}

// openSetup picks up an unfinished set-up with the inputs that it began with. Failing that it prepares one, unless the
// inputs are unfit.
func (r *request) openSetup(plan *election.Plan, opts authority.Options, unfit error) (*authority.Job, error) {
	keyFile := r.folder.Path(folder.WorkKey)
	if r.usesCards() && !r.folder.Has(folder.WorkKey) {
		if _, err := authority.NewKey(keyFile); err != nil {
			return nil, err
		}
	}
	var err error
	if opts.WorkKey, err = os.ReadFile(keyFile); err != nil && r.usesCards() {
		return nil, err
	}
	work, err := authority.Join(nil, r.out(), authority.Options{WorkKey: opts.WorkKey, Progress: opts.Progress})
	if !exit.IsNotYet(err) {
		return work, err
	} else if unfit != nil {
		return nil, unfit
	}
	// A trial's usual ports may be taken, and nobody has to know these beforehand.
	if r.Runs == folder.Here && !r.hasTables() {
		page := plan.Network.BallotPage
		if plan.Network, err = rehearsal.Network(4, 3, 1); err != nil {
			return nil, err
		}
		plan.Network.BallotPage = page
	}
	return authority.Resume(plan, r.out(), opts)
}

func (r *request) afterSetup(ctx context.Context, m *election.Manifest) error {
	if err := durable.Erase(ctx, r.folder.Path(folder.WorkKey)); err != nil {
		return err
	}
	r.openOwnParcel()
	if r.usesCards() || !m.Network.OnThisMachine() {
		return nil
	}
	if err := r.startTrial(m); err != nil {
		return err
	}
	awaitLinks(ctx, m)
	return nil
}

// openOwnParcel opens the officer's parcel if it is sealed to the organiser's own key.
func (s *Server) openOwnParcel() {
	name := nodedir.Officer.Name(0)
	if key, err := os.ReadFile(s.KeyFile); err == nil && !s.folder.Has(folder.Out, name) {
		_, _, _ = authority.Unseal(filepath.Join(s.out(), name+sealed.Extension), "", key, "") // else it is another's
	}
}

// awaitLinks gives nodes that have just started a moment to find each other, so that the first check is not all red.
func awaitLinks(ctx context.Context, m *election.Manifest) {
	ctx, cancel := context.WithTimeout(ctx, checkEvery)
	defer cancel()
	_ = rehearsal.KeepTrying(ctx, func() error { // the check will say what is wrong
		if report, err := status.Take(ctx, m); err != nil || !report.Quorum || report.Gateways[0].Problem != "" {
			return exit.NotYetf("the nodes are starting")
		}
		return nil
	})
}

// unnoted reports whether set-up drew passphrases that the organiser has not said she has on paper.
func (r *request) unnoted() bool {
	if r.stage != authority.SetUp || r.Election.Noted || !r.usesCards() {
		return false
	}
	cards, _ := r.cards()
	return slices.ContainsFunc(cards, authority.Holder.ByPassphrase)
}

func dropPassphrases(r *request) error {
	if r.manifest == nil {
		return r.refuse("stale")
	}
	if err := r.confirm("setup.noted", r.text("setup.noted_warning")); err != nil {
		return err
	}
	r.remember(func() { r.passphrases = nil })
	return r.note(r.manifest, func(n *folder.Notes) { n.Noted = true })
}

// runTrial takes over the nodes of a set-up that a command made, or starts them again after a failure.
func runTrial(r *request) error {
	if r.manifest == nil || !r.manifest.Network.OnThisMachine() {
		return r.refuse("stale")
	}
	if report, err := status.Take(r.Context(), r.manifest); err != nil {
		return err
	} else if slices.ContainsFunc(report.Cores, func(n status.Node) bool { return n.Up }) {
		return r.refuse("setup.running")
	}
	defer r.check.forget()
	defer awaitLinks(r.Context(), r.manifest)
	return r.startTrial(r.manifest)
}
