// Package ballotfile keeps the secret files that lie beside codes.csv in set-up's output: voters.csv, which says who
// gets which ballot, and the list of the printed copies, by which "ddemos forget" finds them.
//
// Its tables are safe to open in a spreadsheet, and one that was saved from there is refused. Start at [Recipients].
package ballotfile

import (
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"os"
	"path/filepath"
	"strconv"

	"ddemos/authority/roll"
	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/sys/spreadsheet"
)

// The table of voters is the file VotersFile in the folder Dir of set-up's output.
const (
	Dir        = codesfile.Dir
	VotersFile = "voters.csv"
)

// A Recipient is whoever gets one ballot. VotersFile lists them in the roll's
// order, then the spares. Without a roll the Voter is empty.
type Recipient struct {
	roll.Voter
	// Number is the place in VotersFile, from 1. Unlike Serial it may stand on an envelope: no board shows it.
	Number int
	Serial int
	Spare  bool
}

// Headings names the cells that Cells returns.
func Headings(l *election.Layout) []string {
	headings := []string{"number", "serial", "id", "name", "email", "phone", "address", "spare"}
	if len(l.Classes) > 0 {
		headings = append(headings, "groups", "weight", "questions")
	}
	return headings
}

// Cells is the recipient as a row of a table. Her weight and her questions are those of her serial's class.
func (r Recipient) Cells(l *election.Layout) []string {
	spare := "no"
	if r.Spare {
		spare = "yes"
	}
	cells := []string{strconv.Itoa(r.Number), strconv.Itoa(r.Serial), r.ID, r.Name, r.Email, r.Phone, r.Address, spare}
	if len(l.Classes) > 0 {
		class := l.ClassOf(r.Serial)
		cells = append(cells, r.Groups, string(l.ShowWeight(class.Weight)), class.Questions.String())
	}
	return cells
}

// WriteTable writes rows as CSV that is safe to open in a spreadsheet.
func WriteTable(w io.Writer, rows iter.Seq2[[]string, error]) error {
	// Without the byte-order mark, Excel does not read the file as UTF-8.
	if _, err := io.WriteString(w, "\ufeff"); err != nil {
		return err
	}
	table := csv.NewWriter(w)
	for cells, err := range rows {
		if err != nil {
			return err
		}
		for i := range cells {
			cells[i] = spreadsheet.Escape(cells[i])
		}
		if err := table.Write(cells); err != nil {
			return err
		}
	}
	table.Flush()
	return table.Error()
}

// Recipients reads the VotersFile of set-up's output.
func Recipients(out string, l *election.Layout) iter.Seq2[Recipient, error] {
	return ReadRecipients(filepath.Join(out, Dir, VotersFile), l)
}

// ReadRecipients reads a VotersFile. It ends with an error unless each serial comes exactly once.
func ReadRecipients(path string, l *election.Layout) iter.Seq2[Recipient, error] {
	return func(yield func(Recipient, error) bool) {
		file, err := os.Open(path)
		if err != nil {
			yield(Recipient{}, err)
			return
		}
		defer file.Close()
		table, seen := csv.NewReader(file), make([]bool, l.Ballots+1)
		table.FieldsPerRecord = len(Headings(l))
		for number := 0; ; number++ {
			cells, err := table.Read()
			if errors.Is(err, io.EOF) && number == l.Ballots+1 {
				return
			} else if err == nil && number == 0 {
				continue
			}
			var r Recipient
			if err == nil {
				r = parseRecipient(cells)
			}
			if err != nil || r.Number != number || r.Serial < 1 || r.Serial > l.Ballots || seen[r.Serial] ||
				len(l.Classes) > 0 && r.Spare != l.IsSpare(r.Serial) {
				yield(Recipient{}, codesfile.Changed(path, number+1))
				return
			}
			seen[r.Serial] = true
			if !yield(r, nil) {
				return
			}
		}
	}
}

func parseRecipient(cells []string) Recipient {
	for i := range cells {
		cells[i] = spreadsheet.Unescape(cells[i])
	}
	voter := roll.Voter{ID: cells[2], Name: cells[3], Email: cells[4], Phone: cells[5], Address: cells[6]}
	if len(cells) > 8 {
		voter.Groups, voter.Weight = cells[8], election.Decimal(cells[9])
	}
	r := Recipient{Voter: voter, Spare: cells[7] == "yes"}
	r.Number, _ = strconv.Atoi(cells[0])
	r.Serial, _ = strconv.Atoi(cells[1])
	return r
}
