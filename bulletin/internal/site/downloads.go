package site

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"ddemos/count"
	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/mirror"
	"ddemos/internal/sys/spreadsheet"
)

// A write to a reader fails only if the reader has gone, so this file checks none.

func (s *Site) serveResult(w http.ResponseWriter, p *page) {
	if p.Result == nil {
		http.Error(w, "not published yet", http.StatusNotFound)
		return
	}
	w.Header().Set("Content-Disposition", "attachment; filename="+p.Name)
	if p.Name == "result.json" {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(s.summary.of(p))
		return
	}
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	fmt.Fprint(w, "\ufeff") // Without this mark Excel misreads UTF-8.
	if p.Name == countCSV {
		p.writeCountCSV(w)
	} else {
		p.writeCSV(w)
	}
}

// writeCSV has a row for each option. Option 0 is blank.
func (p *page) writeCSV(w io.Writer) {
	header := []string{"question", "question_text", "option", "option_text", "votes", "cast", "ballots"}
	var rows [][]string
	for i, c := range p.Result.Questions {
		q := p.M.Questions[i]
		names, values := p.classColumns(c)
		if i == 0 {
			rows = append(rows, slices.Concat(header, names, p.mixedColumns()))
		}
		add := func(option int, name string, votes int) {
			rows = append(rows, slices.Concat([]string{strconv.Itoa(i + 1), spreadsheet.Text(q.Text), strconv.Itoa(option),
				spreadsheet.Text(name), string(p.M.ShowWeight(votes)), strconv.Itoa(c.Cast), strconv.Itoa(p.M.Ballots)},
				values, p.mixedValues(i, option)))
		}
		for option, votes := range c.Totals {
			add(option+1, q.Options[option], votes)
		}
		if q.Blanks() > 0 {
			add(0, "", c.Blank)
		}
	}
	_ = csv.NewWriter(w).WriteAll(rows)
}

// classColumns are the columns of a question that only an election with classes has.
func (p *page) classColumns(c record.Count) (names, values []string) {
	l, i := p.Layout(), c.Question-1
	if len(l.Classes) == 0 {
		return nil, nil
	}
	weight := func(scaled int) string { return string(l.ShowWeight(scaled)) }
	o, s := p.Outcomes[i], c.Spares(l)
	names = strings.Fields("groups eligible_voters eligible turnout cancelled spares_cast excess excess_weight")
	return names, []string{spreadsheet.Text(strings.Join(l.Questions[i].Groups, "; ")), strconv.Itoa(l.Eligible(i)),
		weight(o.Eligible), weight(o.Turnout), strconv.Itoa(s.Cancelled), strconv.Itoa(s.SparesCast),
		strconv.Itoa(s.Excess), weight(s.ExcessWeight)}
}

// mixedColumns are those that only an election with mixed questions has. They keep a ranking's first choices, which are
// its votes here, from being read as its result.
func (p *page) mixedColumns() []string {
	if !p.M.HasMixed() {
		return nil
	}
	return []string{"votes_are", "outcome", "spoilt"}
}

func (p *page) mixedValues(question, option int) []string {
	if !p.M.HasMixed() {
		return nil
	}
	votesAre, outcome := "totals", ""
	if p.M.Questions[question].Ranked() {
		votesAre = "first choices"
	}
	if o := p.Outcomes[question]; slices.Contains(o.Winners, option) {
		outcome = "winner"
	} else if slices.Contains(o.Tied, option) {
		outcome = "tied"
		if o.TiedFor != "" {
			outcome += " for " + string(o.TiedFor)
		}
	}
	return []string{votesAre, outcome, strconv.Itoa(p.Counts[question].Spoilt)}
}

// keptSummary is the last result.json. With hundreds of ranked options it has megabytes, too many to encode for each
// reader.
type keptSummary struct {
	mu   sync.Mutex
	data []byte
	// A result never changes, but these can after it is published.
	closedEarly bool
	closes      time.Time
}

func (k *keptSummary) of(p *page) []byte {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.data == nil || k.closedEarly != p.ClosedEarly || !k.closes.Equal(p.Closes) {
		k.data, k.closedEarly, k.closes = p.summary(), p.ClosedEarly, p.Closes
	}
	return k.data
}

// summary has the fields of the audit's result, and the texts that go with them.
func (p *page) summary() []byte {
	type question struct {
		Question int      `json:"question"`
		Text     string   `json:"text"`
		Options  []string `json:"options"`
		Cast     int      `json:"cast"`
		Totals   []int    `json:"totals"`
		Blank    int      `json:"blank"`
		Void     int      `json:"void"`
		Spoilt   int      `json:"spoilt,omitempty"`
		count.Outcome
		Groups         []string `json:"groups,omitempty"`
		EligibleVoters int      `json:"eligible_voters,omitempty"`
		*count.Spares
		count.Scale
	}
	summary := struct {
		Title       string          `json:"title"`
		Fingerprint election.Digest `json:"fingerprint"`
		Ballots     int             `json:"ballots"`
		Voters      int             `json:"voters"`
		Result      []question      `json:"result"`
		ClosedEarly bool            `json:"closed_early,omitempty"`
		Closes      time.Time       `json:"closes,omitzero"`
	}{Title: p.M.Title, Fingerprint: p.M.Fingerprint, Ballots: p.M.Ballots, Voters: p.Result.Voters,
		ClosedEarly: p.ClosedEarly}
	l := p.Layout()
	if p.Closes.After(l.Closes) {
		summary.Closes = p.Closes
	}
	for i, c := range p.Result.Questions {
		q, voters := l.Questions[i], 0
		if len(l.Classes) > 0 {
			voters = l.Eligible(i)
		}
		summary.Result = append(summary.Result, question{i + 1, q.Text, q.Options, c.Cast, c.Totals, c.Blank, c.Void,
			c.Spoilt, p.Outcomes[i], q.Groups, voters, c.Spares(l).Known(), count.NewScale(l, c.Totals)})
	}
	// Neither step can fail on these fields.
	data, _ := json.MarshalIndent(summary, "", "  ")
	data, _ = count.ToDecimals(data, l.WeightDecimals)
	return append(data, '\n')
}

// maxArchives is how many readers may download the whole record at once. Each holds one chunk in memory.
const maxArchives = 64

func (s *Site) serveArchive(w http.ResponseWriter, r *http.Request, p *page) {
	if p.Result == nil {
		http.Error(w, "not published yet", http.StatusNotFound)
		return
	}
	select {
	case s.archives <- struct{}{}:
		defer func() { <-s.archives }()
		mirror.Serve(w, r, s.m, s.record)
	default:
		w.Header().Set("Retry-After", "60")
		http.Error(w, "too many are downloading the record; try again in a minute, or at another board",
			http.StatusServiceUnavailable)
	}
}

// stage is a stage of the record: the files that fix it, and those it has for each chunk.
type stage struct {
	Text   string
	Paths  []string
	chunks []func(int) string
}

// Stages lists the published stages of the record.
func (p *page) Stages() []stage {
	var result []string
	for i, q := range p.M.Questions {
		if q.Mixed() {
			result = append(result, record.RowsPath(i))
		}
	}
	result = append(result, record.OpeningsIndexPath, record.ResultPath)
	stages := []stage{
		{"file_manifest", []string{record.ManifestPath}, nil},
		{"file_setup", []string{record.IndexPath}, []func(int) string{record.CodesPath, record.CellsPath}},
		{"file_votes", []string{record.VoteIndexPath}, []func(int) string{record.VotesPath}},
		{"file_key", []string{record.KeyPath}, nil},
		{"file_result", result, []func(int) string{record.OpeningsPath}},
	}
	reached := map[boardapi.Phase]int{boardapi.Waiting: 2, boardapi.Closed: 3, boardapi.Counting: 4, boardapi.Finished: 5}
	return stages[:reached[p.Phase]]
}

// serveFileList lists each stage's chunks before the files that announce it.
func (p *page) serveFileList(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	out := bufio.NewWriter(w)
	for _, s := range p.Stages() {
		for _, path := range s.chunks {
			for chunk := range p.M.Chunks() {
				fmt.Fprintln(out, boardapi.RecordRoute[1:]+path(chunk))
			}
		}
		for _, path := range s.Paths {
			fmt.Fprintln(out, boardapi.RecordRoute[1:]+path)
		}
	}
	_ = out.Flush()
}
