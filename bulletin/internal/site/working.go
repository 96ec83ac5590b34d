package site

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/messages/resulttext"
	"ddemos/internal/record"
	"ddemos/internal/sys/spreadsheet"
)

// Decide gives the outcome of each question, for [State]. Counting rankings can take seconds, so a board does it once.
// Lots are drawn outside the record, so a count that needs one stays stopped here.
func Decide(ctx context.Context, m *election.Manifest, src record.Source, r *record.Result) ([]count.Outcome, error) {
	outcomes := make([]count.Outcome, len(r.Questions))
	for i, c := range r.Questions {
		votes, err := c.Votes(ctx, m, src)
		if err == nil {
			outcomes[i], err = count.Decide(&m.Layout, i, votes, nil)
		}
		if err != nil {
			return nil, fmt.Errorf("counting question %d: %w", i+1, err)
		}
	}
	return outcomes, nil
}

// working is how a ranked question was counted.
type working struct {
	*resulttext.Working
	// ID names the table's heading in the page.
	ID string
	// Stopped, unless it is empty, says where to find the rest of a count that waits for a lot.
	Stopped string
}

func (p *page) working(question int) *working {
	o := p.Outcomes[question]
	k := &working{Working: p.Words().Working(p.Layout(), question, o), ID: "table-" + strconv.Itoa(question+1)}
	if k.Working == nil {
		return nil
	}
	if o.TiedFor != "" {
		k.Stopped = p.Language.Text("count.lots_elsewhere")
	}
	return k
}

// Height is that of a chart's drawing, in which each column is 1 wide.
func (*working) Height() int { return resulttext.ChartHeight }

const countCSV = "count.csv"

// writeCountCSV has a table for each ranked question, after an empty row if it is not the first. A row is a stage of
// STV, or an option of Schulze's order, and the last columns are the options.
func (p *page) writeCountCSV(w io.Writer) {
	out, started := csv.NewWriter(w), false
	for i, o := range p.Outcomes {
		var options []string
		for _, name := range p.M.Questions[i].Options {
			options = append(options, spreadsheet.Text(name))
		}
		var rows [][]string
		if o.Stages != nil {
			rows = stageRows(o.STV, options)
		} else if o.Order != nil {
			rows = p.pairwiseRows(o.Schulze, options)
		}
		if started && rows != nil {
			_ = out.Write(nil)
		}
		for j, row := range rows {
			question := strconv.Itoa(i + 1)
			if j == 0 {
				question, started = "question", true
			}
			_ = out.Write(append([]string{question}, row...))
		}
	}
	out.Flush()
}

func stageRows(s count.STV, options []string) [][]string {
	rows := [][]string{slices.Concat(strings.Fields("stage step from elected quota non_transferable"), options)}
	for i, stage := range s.Stages {
		var from string
		var elected []string
		if stage.From > 0 {
			from = options[stage.From-1]
		}
		for _, option := range stage.Elected {
			elected = append(elected, options[option-1])
		}
		row := []string{strconv.Itoa(i + 1), string(stage.Step), from, strings.Join(elected, "; "), strconv.Itoa(s.Quota),
			stage.NonTransferable.String()}
		for _, total := range stage.Totals {
			row = append(row, total.String())
		}
		rows = append(rows, row)
	}
	return rows
}

func (p *page) pairwiseRows(s count.Schulze, options []string) [][]string {
	rows := [][]string{slices.Concat(strings.Fields("place option option_text"), options)}
	for _, level := range s.Order {
		place := strconv.Itoa(len(rows))
		for _, option := range level {
			row := []string{place, strconv.Itoa(option), options[option-1]}
			for _, votes := range s.Pairwise[option-1] {
				row = append(row, string(p.M.ShowWeight(votes)))
			}
			rows = append(rows, row)
		}
	}
	return rows
}
