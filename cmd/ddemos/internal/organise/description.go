package organise

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"ddemos/authority/roll"
	"ddemos/election"
)

// This file turns election.toml into the first step's form, and back. What the form does not show stays as the file has
// it.

// description is the form. Its fields have the names of the file's keys, so that an error can point at one.
type description struct {
	// Version is that of the file which the form was made from.
	Version            string
	Title, Contact     string
	Opens, Closes      string
	Timezone, Language string
	Links, Officer     bool
	ExtendUntil        string `schema:"extend_until"`
	Codes              election.CodeSize
	Spares             int
	Questions          []questionForm
}

// kind is a question's kind in the organiser's terms. The two kinds of ranking have their methods' names.
type kind string

const (
	pickOne     kind = "one"
	pickSeveral kind = "several"
)

// questionForm has 0 for a number that is left to its default.
type questionForm struct {
	Text, Options            string
	Kind                     kind
	Blank                    bool
	Min, Max, Ranks, Seats   int
	Quorum, Majority, Groups string
	Tally                    election.Tally
}

func (f questionForm) blank() bool { return strings.TrimSpace(f.Text+f.Options) == "" }

// CodeSizes are those that the form offers.
func (description) CodeSizes() []election.CodeSize {
	return []election.CodeSize{election.Short, election.Keypad, election.Full}
}

// Kinds are those that the form offers.
func (questionForm) Kinds() []kind {
	return []kind{pickOne, pickSeveral, kind(election.STV), kind(election.Schulze)}
}

// clockLayout is how a browser writes a date and time.
const clockLayout = "2006-01-02T15:04"

// describe fills the form. With no file yet, it starts as "ddemos init" does.
func describe(d election.Draft, version string, now time.Time) description {
	if version == "" {
		d = election.Draft{Opens: now.Truncate(time.Hour), Closes: now.Truncate(time.Hour).AddDate(0, 0, 7), Links: true,
			Codes: election.Short, Spares: 20, Officer: new(election.DraftOfficer), Questions: make([]election.DraftQuestion, 1)}
	}
	f := description{Version: version, Title: d.Title, Contact: d.Contact, Timezone: d.Timezone,
		Language: cmp.Or(d.Language, "en"), Links: d.Links, Officer: d.Officer != nil,
		Codes: election.CodeSize(strings.ToLower(string(cmp.Or(d.Codes, election.Full)))), Spares: d.Spares}
	zone, unknown := time.LoadLocation(d.Timezone)
	if opens, ok := d.Opens.(time.Time); ok && d.Timezone == "" {
		zone, f.Timezone = opens.Location(), "UTC"+opens.Format("-07:00")
	}
	clock := func(value election.DraftTime) string {
		switch t, err := d.Time(value); {
		case value == nil:
			return ""
		case err != nil || unknown != nil:
			return fmt.Sprintf("%.16s", fmt.Sprint(value))
		default:
			return strings.TrimSuffix(t.In(zone).Format(clockLayout+":05"), ":00")
		}
	}
	if f.Opens, f.Closes = clock(d.Opens), clock(d.Closes); f.Officer {
		f.ExtendUntil = clock(d.Officer.ExtendUntil)
	}
	for _, q := range d.Questions {
		f.Questions = append(f.Questions, describeQuestion(q))
	}
	return f
}

func describeQuestion(q election.DraftQuestion) questionForm {
	text := func(rule election.DraftRule) string { return fmt.Sprint(cmp.Or[election.DraftRule](rule, "")) }
	least, most := *cmp.Or(q.Min, new(1)), *cmp.Or(q.Max, new(1))
	f := questionForm{Text: q.Text, Options: strings.Join(q.Options, "\n"), Kind: pickOne, Blank: least == 0,
		Seats: *cmp.Or(q.Seats, new(0)), Quorum: text(q.Quorum), Majority: text(q.Majority), Tally: q.Tally,
		Groups: strings.Join(*cmp.Or(q.Groups, new([]string)), "; ")}
	switch {
	case q.Ranks != nil:
		f.Kind, f.Ranks = kind(strings.ToLower(string(cmp.Or(q.Count, election.STV)))), *q.Ranks
	case most != 1:
		f.Kind, f.Min, f.Max, f.Blank = pickSeveral, least, most, false
	}
	return f
}

// hiddenKeys names the keys that change the election, and that no step has a control for.
func hiddenKeys(d election.Draft) string {
	var keys []string
	for key, set := range map[string]bool{`mode = "ic"`: strings.EqualFold(strings.TrimSpace(string(d.Mode)), "ic"),
		"open_unvoted": d.OpenUnvoted, "small_class_spares": d.SmallSpares, "ballot_page": d.BallotPage != "",
		"translations": len(d.Translations) > 0,
		"tally":        slices.ContainsFunc(d.Questions, func(q election.DraftQuestion) bool { return q.Tally != "" })} {
		if set {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return strings.Join(keys, ", ")
}

var fixedZone = regexp.MustCompile(`^(?i:UTC|GMT) ?([+-]\d\d:\d\d)$`)

// over lays the form over the file's draft.
func (f description) over(d election.Draft) election.Draft {
	d.Title, d.Contact, d.Language = strings.TrimSpace(f.Title), strings.TrimSpace(f.Contact), f.Language
	d.Links, d.Codes, d.Spares, d.Timezone = f.Links, f.Codes, f.Spares, strings.TrimSpace(f.Timezone)
	offset := ""
	if match := fixedZone.FindStringSubmatch(d.Timezone); match != nil {
		d.Timezone, offset = "", match[1]
	}
	moment := func(clock string) election.DraftTime {
		if len(clock) == len(clockLayout) {
			clock += ":00"
		} else if clock == "" {
			return nil
		}
		return election.ReadDraftTime(clock + offset)
	}
	if d.Opens, d.Closes, d.Officer = moment(f.Opens), moment(f.Closes), nil; f.Officer {
		d.Officer = &election.DraftOfficer{ExtendUntil: moment(f.ExtendUntil)}
	}
	if !d.Links {
		d.BallotPage = ""
	}
	before := d.Questions
	d.Questions = nil
	for _, q := range f.Questions {
		d.Questions = append(d.Questions, q.draft(before))
	}
	return d
}

// draft leaves out the fields that the form hides for this kind of question.
func (f questionForm) draft(before []election.DraftQuestion) election.DraftQuestion {
	q := election.DraftQuestion{Text: strings.TrimSpace(unixLines.Replace(f.Text)), Tally: f.Tally,
		Options: pastedList(f.Options, before)}
	rule := func(text string) election.DraftRule {
		if text = strings.TrimSpace(text); text == "" {
			return nil
		}
		return text
	}
	if q.Quorum = rule(f.Quorum); f.Seats != 0 {
		q.Seats = new(f.Seats)
	}
	if groups := roll.SplitGroups(f.Groups); len(groups) > 0 {
		q.Groups = &groups
	}
	switch f.Kind {
	case pickOne:
		if q.Majority = rule(f.Majority); f.Blank {
			q.Min = new(0)
		}
	case pickSeveral:
		q.Min, q.Max = new(f.Min), new(cmp.Or(f.Max, f.Seats, len(q.Options)))
	default:
		most := min(len(q.Options), election.MaxMixedLines/(len(q.Options)+1))
		q.Ranks, q.Count, q.Tally = new(cmp.Or(f.Ranks, most)), election.Method(f.Kind), ""
	}
	return q
}

var (
	unixLines = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	listMark  = regexp.MustCompile(`^(?:(\d{1,4})[.)]|[-*•·–◦▪]) `)
)

// pastedList takes an option from each line. It drops the numbers or bullets of a list from a word processor, if every
// line has one and the numbers count up from 1. A list that the file had already is left just as it is.
func pastedList(text string, before []election.DraftQuestion) (options []string) {
	text = unixLines.Replace(text)
	for _, q := range before {
		if strings.Join(q.Options, "\n") == text {
			return q.Options
		}
	}
	for line := range strings.Lines(text) {
		if option := strings.Join(strings.Fields(line), " "); option != "" {
			options = append(options, option)
		}
	}
	for i, option := range options {
		if mark := listMark.FindStringSubmatch(option); mark == nil || mark[1] != "" && mark[1] != strconv.Itoa(i+1) {
			return options
		}
	}
	for i := range options {
		options[i] = listMark.ReplaceAllString(options[i], "")
	}
	return options
}
