package election

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"
)

// Plan is an organiser's election.toml, checked and with its defaults filled in.
type Plan struct {
	Definition
	// Voters is 0 if a roll is to give the number.
	Voters, Spares      int
	Trustees, Threshold int
	// Translations names language files, relative to election.toml.
	Translations []string
	Network      Network
	// SmallClassSpares gives spares also to the classes of fewer than [SmallClass] voters.
	SmallClassSpares bool `json:",omitzero"`
}

// ParsePlan reads election.toml. An error names the line or the key at fault.
func ParsePlan(data []byte) (*Plan, error) { return parsePlan(data, nil) }

// ParseStaffedPlan is [ParsePlan] for an election whose nodes and trustees the holders' cards give.
func ParseStaffedPlan(data []byte, s Staff) (*Plan, error) { return parsePlan(data, &s) }

func parsePlan(data []byte, staff *Staff) (*Plan, error) {
	f, err := ReadDraft(data)
	if err != nil {
		return nil, err
	}
	if f.Title == "" && f.Opens == nil && len(f.Questions) == 0 {
		return nil, errors.New("title: it is missing, like all the rest; write a file to start from with: ddemos init DIR")
	}
	if staff != nil {
		if err := f.takeStaff(*staff); err != nil {
			return nil, err
		}
	}
	return f.Plan()
}

// Plan checks the draft, and fills in its defaults. An error names the key at fault.
func (f Draft) Plan() (*Plan, error) {
	f.Mode, f.Codes = lowered(f.Mode), lowered(f.Codes)
	p := &Plan{
		Definition: Definition{Title: f.Title, Timezone: f.Timezone, Language: cmp.Or(f.Language, "en"),
			Mode: cmp.Or(f.Mode, Async), Codes: cmp.Or(f.Codes, Full), OpenUnvoted: f.OpenUnvoted,
			Contact: strings.Join(strings.Fields(f.Contact), " "), Links: f.Links},
		Voters: f.Voters, Spares: f.Spares, SmallClassSpares: f.SmallSpares, Translations: f.Translations,
		Trustees: valueOr(f.Trustees.Count, 4),
		Network:  withLoopbackDefaults(Network{f.Cores, f.Boards, f.Gateways, strings.TrimSpace(f.BallotPage)}),
	}
	p.Threshold = valueOr(f.Trustees.Threshold, p.Trustees/2+1)
	for i, typed := range f.Questions {
		q, err := typed.question()
		if err != nil {
			return nil, fmt.Errorf("question %d: %w", i+1, err)
		}
		p.Questions = append(p.Questions, q)
	}
	var err error
	if p.Opens, err = planTime("opens", f.Opens, f.Timezone); err != nil {
		return nil, err
	}
	if p.Closes, err = planTime("closes", f.Closes, f.Timezone); err != nil {
		return nil, err
	}
	if f.Officer != nil {
		p.Officer = new(Officer)
		if until := f.Officer.ExtendUntil; until != nil {
			if p.Officer.ExtendUntil, err = planTime("extend_until", until, f.Timezone); err != nil {
				return nil, fmt.Errorf("officer.%w", err)
			}
		}
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Plan) check() error {
	if p.Voters < 0 {
		return errors.New("voters: it is negative; write the number of voters, or give --roll")
	}
	// The quorums wait for set-up, since a roll may change who counts towards them.
	if _, err := NewLayout(ID{}, p.Definition, max(p.Voters, 1), p.Spares); err != nil {
		return err
	}
	cores, boards, gateways := len(p.Network.Cores), len(p.Network.Boards), len(p.Network.Gateways)
	if err := checkCounts(cores, boards, gateways, p.Trustees, p.Threshold); err != nil {
		return err
	}
	return cmp.Or(p.Network.fits(cores, boards, gateways), p.Network.checkLinks(p.Links))
}

func lowered[T ~string](word T) T { return T(strings.ToLower(strings.TrimSpace(string(word)))) }

func valueOr[T any](p *T, otherwise T) T {
	if p == nil {
		return otherwise
	}
	return *p
}

func withLoopbackDefaults(n Network) Network {
	if len(n.Cores) == 0 {
		for i := range 4 {
			n.Cores = append(n.Cores, CoreAddress{fmt.Sprintf("127.0.0.1:%d", 7101+i)})
		}
	}
	if len(n.Boards) == 0 {
		for i := range 3 {
			n.Boards = append(n.Boards, BoardAddress{fmt.Sprintf("http://127.0.0.1:%d", 7201+i)})
		}
	}
	if len(n.Gateways) == 0 {
		n.Gateways = []GatewayAddress{{HTTP: "127.0.0.1:8080", SSH: "127.0.0.1:2222", Telnet: "127.0.0.1:2323",
			SMPP: "127.0.0.1:2775"}}
	}
	return n
}

func planTime(key string, value DraftTime, timezone string) (time.Time, error) {
	const example = "2027-03-01T08:00:00+02:00"
	if text, ok := value.(string); ok {
		value = ReadDraftTime(text)
	}
	switch t := value.(type) {
	case nil:
		return time.Time{}, fmt.Errorf("%s: it is missing; write it like %s = %s", key, key, example)
	case time.Time:
		return t.Truncate(time.Second), nil
	case toml.LocalDateTime:
		if timezone == "" {
			return time.Time{}, fmt.Errorf(`%s: %s has no time zone; add an offset, as in %s, `+
				`or set timezone = "Europe/Athens" or the like`, key, t, example)
		}
		loc, err := zone(timezone)
		if err != nil {
			return time.Time{}, err
		}
		return WallClock(key, t.AsTime(time.UTC), loc)
	}
	return time.Time{}, fmt.Errorf("%s: it is not a date with a time; write it like %s = %s", key, key, example)
}

// WallClock is the moment at which the clocks in loc show local's date and time. It refuses a time that a change of
// the clocks skips or repeats, with an error that starts with key.
func WallClock(key string, local time.Time, loc *time.Location) (time.Time, error) {
	t := time.Date(local.Year(), local.Month(), local.Day(), local.Hour(), local.Minute(), local.Second(), 0, loc)
	want := local.Format(time.DateTime)
	matches := 0
	for shift := -2 * time.Hour; shift <= 2*time.Hour; shift += 30 * time.Minute {
		if t.Add(shift).Format(time.DateTime) == want {
			matches++
		}
	}
	if matches != 1 {
		return time.Time{}, fmt.Errorf("%s: the clocks change at %s in %s, so it is not one moment; "+
			"add an offset such as %s", key, want, loc, t.Format("-07:00"))
	}
	return t, nil
}
