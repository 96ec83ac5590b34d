package authority

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/tomlfile"
)

const (
	planFile = "election.toml"
	// languagesDir, beside election.toml, holds the organiser's own wording.
	languagesDir = "languages"
)

// LoadPlan reads election.toml, or the one in the folder at path, and its language files.
func LoadPlan(path string) (*election.Plan, error) { return loadPlan(path, election.ParsePlan) }

func loadPlan(path string, parse func([]byte) (*election.Plan, error)) (*election.Plan, error) {
	if durable.IsDir(path) {
		path = filepath.Join(path, planFile)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, exit.Usagef("%w; write one with: ddemos init DIR", err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, tomlfile.MaxSize+1))
	if err != nil {
		return nil, exit.Usagef("%w", err)
	}
	plan, err := parse(data)
	if err != nil {
		return nil, exit.Usagef("%s: %w", path, err)
	}
	return withLanguages(path, plan)
}

// PlanOf is [LoadPlan] for a draft that is to be saved at path.
func PlanOf(path string, d election.Draft) (*election.Plan, error) {
	plan, err := d.Plan()
	if err != nil {
		return nil, exit.Usagef("%s: %w", path, err)
	}
	return withLanguages(path, plan)
}

func withLanguages(path string, plan *election.Plan) (_ *election.Plan, err error) {
	var languages []string
	if dir := filepath.Join(filepath.Dir(path), languagesDir); exists(dir) && len(plan.Translations) == 0 {
		languages = append(languages, dir)
	}
	for _, name := range plan.Translations {
		if !filepath.IsAbs(name) {
			name = filepath.Join(filepath.Dir(path), name)
		}
		languages = append(languages, name)
	}
	if plan.Messages, err = messages.LoadFiles(languages...); err != nil {
		return nil, exit.Usagef("%w", err)
	}
	if _, err := messages.New(plan.Language, plan.Messages); err != nil {
		return nil, exit.Usagef("%s: language: %w", path, err)
	}
	return plan, nil
}

// Init writes an election.toml into dir for an election on this machine that
// opens now, and returns its path. It never overwrites one.
func Init(dir string, now time.Time) (string, error) {
	if err := durable.MkdirAll(dir, 0o755); err != nil {
		return "", exit.Usagef("%w; give a folder", err)
	}
	path := filepath.Join(dir, planFile)
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return "", exit.Usagef("%s exists already; edit it, or give another folder", path)
	} else if err != nil {
		return "", err
	}
	const layout = "2006-01-02T15:04:05-07:00"
	opens := now.Truncate(time.Minute)
	_, err = fmt.Fprintf(f, planTemplate, opens.Format(layout), opens.AddDate(0, 0, 7).Format(layout),
		opens.AddDate(0, 0, 9).Format(layout))
	if err := errors.Join(err, f.Close()); err != nil {
		return "", errors.Join(err, os.Remove(path))
	}
	return path, nil
}

const planTemplate = `# An election. As it stands it runs on this machine alone, which is good for a
# rehearsal. Edit it, then run:
#
#     ddemos setup election.toml --out out --roll members.csv
#
# Once ballots are made, only the nodes' addresses can change.

title = "Works council election"

# Give each time its offset from UTC, or leave the offsets out and set timezone.
opens  = %s
closes = %s
# timezone = "Europe/Athens"

# Whom voters ask for help. Ballots, the voting page and the boards show it.
# contact = "The returning officer, +1 555 0100, help@example.org"

# The language of ballots and pages: en, el, es, fr, de, ar, or your own.
language = "en"

# Each ballot gets a link as well as its codes, so voters can simply tap. Whoever
# taps trusts her device, and whoever serves the page, with her choice and her
# vote. Whoever types the codes does not. Links need a gateway with HTTPS.
links = true

# "short" codes have about 20 digits. They give up a little: a gateway and a core
# that both cheat could, with great effort, guess a code. "keypad" codes have
# about 30 digits, and "full" ones about 45.
codes = "short"

# How the cores agree. "async" is the safer; "ic" answers a little sooner.
mode = "async"

# The number of voters. With --roll, the roll decides instead.
voters = 100

# Extra ballots, for voters who lose theirs or were left off the roll. Their
# number is public, and is the most votes that the officer could add.
spares = 5

# One [[question]] table for each question. A voter chooses from min to max
# options. Both are 1 unless you set them; min = 0 allows a blank vote.
[[question]]
text    = "Who should chair the council?"
options = ["Ada", "Bo", "Chidi", "Dana"]

# [[question]]
# text    = "Choose up to two auditors."
# options = ["Eleni", "Farid", "Greta", "Hugo"]
# min     = 0
# max     = 2
# seats   = 2          # how many win; max unless you set it

# [[question]]
# text    = "Rank the candidates for the committee."
# options = ["Ines", "Jonas", "Kofi", "Lena", "Mei"]
# ranks   = 3          # how many a voter may rank, in place of min and max
# seats   = 2
# count   = "stv"      # or "schulze"

# [[question]]
# text     = "Do you accept the new rules?"
# options  = ["Yes", "No"]
# quorum   = "50%%"       # the least turnout: a share of the voters, or a number
# majority = ">= 2/3"    # the share that a winner needs, blanks aside
# groups   = ["Nurses"]  # only they may answer; needs setup --group-column

# The officer sees who has voted, sends reminders and replaces lost ballots.
# Without this table nothing can be put right once the ballots are out.
[officer]
# After an outage she may move the close as far as this. Ballots show it.
# extend_until = %s

# It takes threshold trustees to produce the result, and as many together could
# read votes. The threshold must be more than half of the count.
[trustees]
count     = 4
threshold = 3

# Cores collect the votes. Four survive one that fails or lies; seven, two.
# In a real election each runs on its own machine, under its own operator.
# With setup --holders, the operators' cards replace the addresses below.
[[core]]
address = "127.0.0.1:7101"
[[core]]
address = "127.0.0.1:7102"
[[core]]
address = "127.0.0.1:7103"
[[core]]
address = "127.0.0.1:7104"

# Boards publish the record. Three survive one that fails or lies.
[[board]]
url = "http://127.0.0.1:7201"
[[board]]
url = "http://127.0.0.1:7202"
[[board]]
url = "http://127.0.0.1:7203"

# Gateways are where voters send their codes. Each channel is optional, and
# ballots list those that you keep.
[[gateway]]
http   = "127.0.0.1:8080"
ssh    = "127.0.0.1:2222"
telnet = "127.0.0.1:2323"
smpp   = "127.0.0.1:2775"
# url        = "https://vote.example.org"   # the voting page, as voters reach it
# sms_number = "+1 555 0100"                # the number that voters text
`
