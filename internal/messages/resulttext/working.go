package resulttext

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"ddemos/count"
	"ddemos/election"
)

// This file words how rankings were counted.

// maxShown is how many options and stages a table or a chart holds. A question can have a thousand of each.
const maxShown = 50

// ChartHeight is the height of the highest column of a chart.
const ChartHeight = 1000

// Working shows how rankings led to an outcome. It names options with their numbers, which lots are given by.
type Working struct {
	// Entries are the stages of STV, or the places of Schulze's order. The Title says which.
	Title   string
	Entries []Entry
	// Abridged, unless it is empty, says that the table and the chart leave something out.
	Abridged string
	Table    Table
	// Chart is nil for Schulze.
	Chart *Chart
}

// An Entry is a stage and what happened in it, or a place and, with no label, who has it.
type Entry struct {
	Label  string
	Events []Headline
}

// A Chart has a track for each option, winners first, and in each track a column for each stage.
type Chart struct {
	Legend string
	// Axis has the stages' numbers. Where there are many, some are empty.
	Axis []string
	// Quota is a height, like those of the columns.
	Quota  int
	Tracks []Track
}

// A Track is one option's totals. Fate says when it was elected or excluded, if it was.
type Track struct {
	Name, Fate string
	Columns    []Column
}

// A Column is a total, as a height of up to ChartHeight.
type Column struct {
	Height  int
	Elected bool
}

func (w Words) counted(name string, namesAndValues ...string) string {
	return w.Text("count."+name, namesAndValues...)
}

// Spoilt says that so many votes are not counted. It is empty for none.
func (w Words) Spoilt(ballots int) string {
	if ballots == 0 {
		return ""
	}
	return w.counted("spoilt", "count", Number(ballots))
}

func (w Words) stvRules(l *election.Layout, o count.Outcome) []string {
	rules := []string{w.counted("quota", "papers", Number(o.ValidPapers), "quota", Number(o.Quota))}
	if l.Weighted() {
		rules = append(rules, w.counted("paper_weight", "weight", w.Weight(l, 1)))
	}
	if len(o.Lots) > 0 {
		rules = append(rules, w.counted("lots", "count", Number(len(o.Lots))))
	}
	if o.TiedFor != "" {
		rules = append(rules,
			w.counted("tie_"+string(o.TiedFor), "stage", Number(len(o.Stages)+1), "seats", Number(o.SeatsLeft)))
	}
	return rules
}

// LotAdvice tells the user of a command how to go on with a count that waits for a lot, and is otherwise empty. The
// prefix is what the flag takes before an option's number.
func LotAdvice(o count.Outcome, prefix string) string {
	if o.TiedFor == "" {
		return ""
	}
	return fmt.Sprintf("Draw a lot among the options %v. Then run this again with --lot %sN added at the end, "+
		"where N is the option that it fell on.", o.Tied, prefix)
}

// Working words the count of a question, which counts from 0. It is nil unless rankings were counted.
func (w Words) Working(l *election.Layout, question int, o count.Outcome) *Working {
	switch names := names(l.Questions[question].Options); {
	case o.Stages != nil:
		return w.stvWorking(names, o)
	case o.Order != nil:
		return w.schulzeWorking(l, names, o.Schulze)
	}
	return nil
}

// names are a question's options.
type names []string

func (n names) of(option int) string { return fmt.Sprintf("[%d] %s", option, n[option-1]) }

func (n names) headline(label string, options ...int) Headline {
	h := Headline{Label: label}
	for _, option := range options {
		h.Options = append(h.Options, n.of(option))
	}
	return h
}

// abridge keeps the first of some options, and says so if there were more.
func (w Words) abridge(options []int) (shown []int, note string) {
	if len(options) <= maxShown {
		return options, ""
	}
	return options[:maxShown], w.counted("abridged", "count", Number(maxShown))
}

func (w Words) schulzeWorking(l *election.Layout, n names, s count.Schulze) *Working {
	options, note := w.abridge(slices.Concat(s.Order...))
	k := &Working{Title: w.counted("order"), Abridged: note,
		Table: Table{Caption: w.counted("pairwise"), Corner: w.text("option")}}
	place := 1
	for _, level := range s.Order {
		label := w.counted("place", "number", Number(place))
		k.Entries = append(k.Entries, Entry{label, []Headline{n.headline("", level...)}})
		place += len(level)
	}
	for _, a := range options {
		row := TableRow{Name: n.of(a)}
		for _, b := range options {
			cell, votes := Cell{}, s.Pairwise[a-1][b-1]
			if a != b {
				cell = Cell{w.Weight(l, votes), votes > s.Pairwise[b-1][a-1]}
			}
			row.Cells = append(row.Cells, cell)
		}
		k.Table.Columns, k.Table.Rows = append(k.Table.Columns, fmt.Sprintf("[%d]", a)), append(k.Table.Rows, row)
	}
	return k
}

func (w Words) stvWorking(n names, o count.Outcome) *Working {
	options, note := w.abridge(furthestFirst(o))
	// Each stage after the first uses up an option, so stages are only ever left out where options are too.
	stages := []int{1}
	for stage := max(2, len(o.Stages)-maxShown+2); stage <= len(o.Stages); stage++ {
		stages = append(stages, stage)
	}
	k := &Working{Title: w.counted("stages"), Abridged: note, Chart: w.stageChart(n, o.STV, options, stages),
		Table: w.stageTable(n, o.STV, slices.Sorted(slices.Values(options)), stages)}
	for i := range o.Stages {
		k.Entries = append(k.Entries, Entry{w.counted("stage", "number", Number(i+1)), w.events(n, o.STV, i+1)})
	}
	return k
}

// furthestFirst lists the winners in order of election, then those who continue, and then the last excluded first.
func furthestFirst(o count.Outcome) []int {
	var continuing, excluded []int
	for _, stage := range slices.Backward(o.Stages) {
		if stage.Step == count.Exclusion {
			excluded = append(excluded, stage.From)
		}
	}
	totals := o.Stages[len(o.Stages)-1].Totals
	for option := 1; option <= len(totals); option++ {
		if !slices.Contains(o.Winners, option) && !slices.Contains(excluded, option) &&
			!slices.Contains(o.Withdrawn, option) {
			continuing = append(continuing, option)
		}
	}
	slices.SortStableFunc(continuing, func(a, b int) int { return totals[b-1].Compare(totals[a-1]) })
	return slices.Concat(o.Winners, continuing, excluded)
}

// events says what happened at a stage, which counts from 1.
func (w Words) events(n names, s count.STV, number int) (events []Headline) {
	add := func(label string, options ...int) { events = append(events, n.headline(w.counted(label), options...)) }
	addLots := func(step count.Step) {
		for _, lot := range s.Lots {
			if lot.Stage == number && lot.For == step {
				add("lot_among", lot.Among...)
				add("lot_fell", lot.Drawn)
			}
		}
	}
	stage := s.Stages[number-1]
	addLots(stage.Step)
	switch stage.Step {
	case count.Surplus:
		add("surplus", stage.From)
	case count.Exclusion:
		add("excluded", stage.From)
	default:
		add("first_choices")
	}
	if len(stage.Elected) > 0 {
		add("elected", stage.Elected...)
	}
	addLots(count.Election)
	for _, level := range s.Level {
		if slices.Contains(stage.Elected, level[0]) {
			add("level", level...)
		}
	}
	return events
}

// stageTable leaves an option's cells empty after the stage that excluded it.
func (w Words) stageTable(n names, s count.STV, options, stages []int) Table {
	t := Table{Caption: w.counted("totals"), Corner: w.text("option")}
	for _, option := range options {
		row, elected, last := TableRow{Name: n.of(option)}, s.ElectedAt(option), cmp.Or(s.ExcludedAt(option), len(s.Stages))
		for _, stage := range stages {
			cell := Cell{}
			if stage <= last {
				cell = Cell{w.decimal(s.Stages[stage-1].Totals[option-1].String()), stage == elected}
			}
			row.Cells = append(row.Cells, cell)
		}
		t.Rows = append(t.Rows, row)
	}
	unheld := TableRow{Name: w.counted("non_transferable")}
	for _, stage := range stages {
		t.Columns = append(t.Columns, w.counted("stage", "number", Number(stage)))
		unheld.Cells = append(unheld.Cells, Cell{Text: w.decimal(s.Stages[stage-1].NonTransferable.String())})
	}
	t.Rows = append(t.Rows, unheld)
	return t
}

func (w Words) stageChart(n names, s count.STV, options, stages []int) *Chart {
	const maxLabels = 12
	// The quota's line stays a little below the top, where it can be seen.
	quota, full := count.Value{Whole: s.Quota}, count.Value{Whole: s.Quota + s.Quota/10 + 1}
	for _, stage := range s.Stages {
		full = slices.MaxFunc(append([]count.Value{full}, stage.Totals...), count.Value.Compare)
	}
	c := &Chart{Legend: w.counted("chart"), Axis: make([]string, len(stages)), Quota: quota.Scaled(full, ChartHeight)}
	for i := 0; i < len(stages); i += 1 + (len(stages)-1)/maxLabels {
		c.Axis[i] = strconv.Itoa(stages[i])
	}
	for _, option := range options {
		track, elected := Track{Name: n.of(option)}, s.ElectedAt(option)
		if excluded := s.ExcludedAt(option); excluded > 0 {
			track.Fate = w.counted("excluded_at", "number", Number(excluded))
		} else if elected > 0 {
			track.Fate = w.counted("elected_at", "number", Number(elected))
		}
		for _, stage := range stages {
			height := s.Stages[stage-1].Totals[option-1].Scaled(full, ChartHeight)
			track.Columns = append(track.Columns, Column{height, elected > 0 && stage >= elected})
		}
		c.Tracks = append(c.Tracks, track)
	}
	return c
}
