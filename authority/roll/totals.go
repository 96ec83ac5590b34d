package roll

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A total that became a voter would be a spare ballot in someone's hand, and a voter taken for a total would lose hers.
// Count, Sum, Page and Total are also names, so such a word needs more evidence: a figure that adds up, or its place.

const (
	sumWord = `(totals?|totale|totaal|totalt|sum|summe|summa|suma|somme|count|gesamt|insgesamt|anzahl|ergebnis|razem|` +
		`toplam|σύνολο|итого?|всего|المجموع|合计|总计|合計)`
	counted = `(rows?|records?|entries|results?|items|contacts|people|persons|members?|voters?|electors?|employees|` +
		`students|mitglieder|datensätze|einträge|membres|adhérents|lignes|socios|registros|μέλη)`
	digits = `\(?\d[\d.,' ]*\)?`
)

var (
	// A caption is a cell that cannot be a name.
	caption = lazily(`(?i)^[-*=( ]*(` + strings.Join([]string{
		`(.* )?(sub[- ]?totale?s?|sous[- ]total|zwischensumme|υποσύνολο|小计|小計)([ :(].*)?`,
		`(grand (total|count)|total (général|general)|gesamt(summe|ergebnis|anzahl|zahl))([ :(].*)?`,
		`(.* )?` + sumWord + `( [^:=]*)? ?[:=].*`,
		sumWord + ` ((for|of|in|de|des|für) .*\d.*|((of|de|des|der) )?` + counted + `( .*)?)`,
		`totals|(?-i:\p{Lu}.* totals?)|total .*\d|[-–—] ?\d+ ?[-–—]`,
		`(` + sumWord + `( -)?|.+ total) ` + digits + `( \pL+)?`,
		`(number of|no\. of|nombre d[e']|número de) ?` + counted + `.*`,
		digits + ` (\pL+ )?(` + counted + `|total)([ ,.)(].*)?`,
		`(page|seite|página|pagina|σελίδα|страница):? \d+( ?(of|von|sur|de|di|van|από|из|/) ?\d+)?`,
		`(printed|generated|exported|created|produced|prepared|downloaded|(last )?updated|run|report \pL+)` +
			`( (on|at|by|from|with) |:| \d).*`,
		`(gedruckt|erstellt|exportiert) (am|von) .*|(imprimé|édité|généré) (le|par) .*|(impreso|generado) (el|por) .*`,
		`(as (of|at)|stand:?) .*\d.*|end of .*|(©|copyright ).*|(strictly |private (and|&) )?confidential([ :,].*)?`,
	}, "|") + `)[-*=). ]*$`)
	// A sumLabel may be a name. Spreadsheets write "North Total" below the group North.
	sumLabel = lazily(`(?i)^(.+ )?` + sumWord + `$|^(total|(sum|count) (for|of)) .+$`)
	amount   = regexp.MustCompile(`^[$€£]? ?(\d[\d,]*(\.\d+)?) ?[€%]?$`)
)

func amountOf(cell string) (float64, bool) {
	m := amount.FindStringSubmatch(cell)
	if m == nil {
		return 0, false
	}
	n, err := strconv.ParseFloat(strings.ReplaceAll(m[1], ",", ""), 64)
	return n, err == nil
}

func hasWords(r row) bool { return slices.ContainsFunc(r.cells, hasLetter) }

// firstFilled is the column of a row's first cell that is not empty.
func firstFilled(r row) int {
	return slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })
}

func hasMailbox(r row) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool { return strings.Contains(cell, "@") })
}

// isCaption reports whether a row starts with words that no name has. Later cells may be remarks on a voter.
func isCaption(r row) bool {
	first := firstFilled(r)
	return len(r.cells[first]) <= maxCellRunes && (r.filled() == 1 && !isAddress(r.cells[first]) || !hasMailbox(r)) &&
		!namedAddress.MatchString(r.cells[first]) && caption.MatchString(r.cells[first])
}

// A runningSum is what a total would say of the voters' rows so far.
type runningSum struct {
	rows    int
	columns map[int]float64
	weights [2]float64 // by each decimal mark
}

func (s *runningSum) add(r row, weight figure) {
	s.weights[point] += weight.value(point)
	s.weights[comma] += weight.value(comma)
	if s.rows++; s.columns == nil {
		s.columns = map[int]float64{}
	}
	for i, cell := range r.cells {
		if cell == "" || hasLetter(cell) {
			continue
		}
		if n, ok := amountOf(cell); ok {
			s.columns[i] += n
		}
	}
}

// shownIn reports whether a row holds the count, or a column's sum. Sums of fewer than three rows prove little:
// 3 follows 1 and 2 in a column of ids.
func (s *runningSum) shownIn(r row) bool {
	for i, cell := range r.cells {
		n, ok := amountOf(cell)
		if ok && s.rows > 0 && (n == float64(s.rows) || s.rows > 2 && n > 0 && math.Abs(n-s.columns[i]) < 0.005) {
			return true
		}
	}
	return false
}

// weighs reports whether a weight is the sum of at least this many rows. An export rounds the rows and their total
// apart, so the two need only be near.
func (s *runningSum) weighs(weight figure, rows int) bool {
	return s.rows >= rows && slices.ContainsFunc([]mark{point, comma}, func(m mark) bool {
		return math.Abs(weight.value(m)-s.weights[m]) < s.weights[m]/100
	})
}

// dropTotals takes out totals, subtotals and page footers, wherever they stand. Row lastVoter is known to be none.
// weightColumn is negative if there is none.
func (r *Roll) dropTotals(rows []row, lastVoter, weightColumn int) (voters []row) {
	// What the columns hold is judged by rows that are above suspicion.
	sample := slices.DeleteFunc(slices.Clone(rows[:min(len(rows), sampleRows)]), func(line row) bool {
		return isCaption(line) || maySum(line)
	})
	var all, group runningSum
	lone := loneTotals(rows, sample)
	for i, line := range rows {
		last := func() bool { return i == len(rows)-1 || isCaption(rows[i+1]) }
		var weight figure
		if weightColumn >= 0 {
			weight = line.figure(weightColumn)
		}
		total := isCaption(line) || lone(line)
		if !total && maySum(line) {
			addsUp := all.shownIn(line) || group.shownIn(line) || all.weighs(weight, 2) || group.weighs(weight, 2) ||
				group.weighs(weight, 1) && strings.Contains(strings.ToLower(line.text()), "total")
			total = addsUp || misfits(line, sample) || last() && strings.EqualFold(line.text(), "total")
			if !total && line.number != lastVoter && (last() || line.filled() == 1) {
				r.note("row %d counts as a voter, but may be a total: %.60q; if it is, delete it", line.number, line.text())
			}
		}
		// A sum may also stand alone at the foot of a table.
		total = total || !hasWords(line) && last() && (all.shownIn(line) || all.weighs(weight, 2)) &&
			len(voters) > 1 && !slices.ContainsFunc(voters, func(v row) bool { return !hasWords(v) })
		if total && line.number != lastVoter {
			r.note("row %d was skipped as a total or footer: %.60q", line.number, line.text())
			group = runningSum{}
			continue
		}
		if line.number != lastVoter && !hasMailbox(line) && all.weighs(weight, 2) && last() {
			r.note("row %d counts as a voter, but weighs as much as all above it: %.60q; if it is a total, delete it",
				line.number, line.text())
		}
		all.add(line, weight)
		group.add(line, weight)
		voters = append(voters, line)
	}
	return voters
}

// loneTotals returns a test for totals and group headings that have a row to themselves: "Branch: South" where names
// have no colon, and "North Total" where there are several such, and no voter has just a name.
func loneTotals(rows, voters []row) func(row) bool {
	labelled := func(r row) bool { return r.filled() == 1 && !hasMailbox(r) && strings.Contains(r.text(), ": ") }
	endsInTotal := func(r row) bool {
		return r.filled() == 1 &&
			strings.HasSuffix(strings.ToLower(" "+r.text()), " total")
	}
	count := func(rows []row, test func(row) bool) (n int) {
		for _, r := range rows {
			if test(r) {
				n++
			}
		}
		return n
	}
	fewColons := 2*count(voters, labelled) <= len(voters)
	bareNames := count(voters, func(r row) bool { return r.filled() == 1 && !labelled(r) }) > 0
	severalTotals := !bareNames && len(voters) > 0 && count(rows, endsInTotal) > 1
	return func(r row) bool { return fewColons && labelled(r) || severalTotals && endsInTotal(r) }
}

// maySum reports whether a row holds only a label such as "Total", perhaps the name of its group, and numbers.
func maySum(r row) bool {
	if hasMailbox(r) {
		return false
	}
	labels := slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return !hasLetter(cell) })
	return len(labels) <= 2 && slices.ContainsFunc(labels, sumLabel.MatchString)
}

// misfits reports whether a row has words where the voters have numbers or addresses, or the other way round, or has
// a figure but lacks the number that every voter's row starts with.
func misfits(r row, voters []row) bool {
	for i, cell := range r.cells {
		usual, has := columnKind(voters, i), kindOf(cell)
		if has == words && (usual == token || usual == mailbox) || has == token && (usual == words || usual == mailbox) {
			return true
		}
	}
	numbered := columnKind(voters, 0) == token && !slices.ContainsFunc(voters, func(v row) bool { return v.cell(0) == "" })
	return numbered && r.cell(0) == "" && hasDigit(r.text())
}

// dropFooters looks at the lone cells that end a table, for the footers that dropTotals has no words for.
func (r *Roll) dropFooters(header row, body []row) ([]row, error) {
	for len(body) > 1 {
		line, above := body[len(body)-1], body[:min(len(body)-1, sampleRows)]
		column := firstFilled(line)
		cell, usual := line.cells[column], columnKind(above, column)
		wordsAndDigits := func(s string) bool { return hasDigit(s) && kindOf(s) != token }
		switch {
		case line.filled() > 1 || hasMailbox(line):
			return body, nil
		case header.filled() > 1 && isTitle(line):
			r.note("row %d was skipped as a footer: %.60q", line.number, cell)
			body = body[:len(body)-1]
		case usual == words && hasDigit(cell) && !most(above, column, hasDigit),
			usual == token && (wordsAndDigits(cell) || strings.Contains(cell, " ")):
			return nil, fmt.Errorf("row %d (%.60q) is unlike the rows above it; if it is a voter give --last-row %[1]d, "+
				"and if it is a footer --last-row %[3]d", line.number, cell, body[len(body)-2].number)
		default:
			return body, nil
		}
	}
	return body, nil
}
