// Package roll reads a list of voters as organisers really keep it: CSV, TSV, a plain list, a workbook (.xlsx, .ods, or
// a web page's table), vCards, or addresses pasted from a mail program.
//
// No row that could be a voter is left out in silence. What the reader skips as a title or a total it reports,
// and where a file can be read in two ways it asks.
//
// Start at parse, which takes four steps: readTable turns bytes into rows, findBody tells the voters from titles and
// totals, assignColumns decides what each column holds, and collect makes and checks the voters.
package roll

import (
	"errors"
	"fmt"
	"io"
	"os"

	"ddemos/election"
)

// MaxFileSize is the most bytes that a roll may have.
const MaxFileSize = 1 << 30

// Limits, all far above real rolls.
const (
	maxFileBytes = MaxFileSize
	maxColumns   = 1024
	maxCellRunes = 500
)

// A Voter is one row of a roll. Any field may be empty, but not all of ID, Name, Email and Phone.
type Voter struct {
	ID    string `json:"id"`
	Name  string `json:"name"`
	Email string `json:"email"`
	Phone string `json:"phone"`
	// Address is the postal address, its lines joined by "\n".
	Address string `json:"-"`
	// Groups holds the names of her groups, joined by ";". It and Weight are empty unless their columns were named.
	Groups string           `json:"groups,omitempty"`
	Weight election.Decimal `json:"weight,omitempty"`
	// Row is the row's number as a spreadsheet shows it.
	Row int `json:"-"`
}

// Options settle what a file leaves open. The zero value detects everything.
// Errors name each option by its flag: Encoding is --encoding, and so on.
type Options struct {
	Encoding  string // a name such as "windows-1250"
	Separator string // one character, "tab" or "none"
	Sheet     string
	HeaderRow int // the row that holds the headings
	FirstRow  int // the row of the first voter; given alone, there is no header
	LastRow   int // the row of the last voter
	// SkipHidden leaves out the rows that a workbook hides or filters away.
	SkipHidden bool

	// Columns are given by heading or by number, or as "none". Several, joined by commas, make up one name or address.
	IDColumn, NameColumn, EmailColumn, PhoneColumn, AddressColumn string
	// These two are never guessed.
	GroupColumn, WeightColumn string
	// DecimalMark is "point" or "comma". It is needed where weights such as 1,250 can be read in two ways.
	DecimalMark string
}

// A Roll is the voters of a file, in its order, and how the file was understood.
type Roll struct {
	Voters []Voter
	// Format describes the file, such as "Windows-1252 text, separated by semicolons".
	Format string
	// Columns says where each field came from, and which columns were not used.
	Columns []string
	// Notes lists skipped rows and whatever else deserves a look.
	Notes []string
	// Groups and TotalWeight are empty unless their columns were named.
	Groups      []Group
	TotalWeight election.Decimal
	// Sources are the file's columns, in order.
	Sources []Source
}

// Read reads the roll in the named file.
func Read(path string, opts Options) (*Roll, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, err
	}
	r, err := parse(data, opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// Inspect is [Read] for a page that helps to mend a roll. With an error it also gives what it had understood by then,
// which is never nil, and has no voters. The error may be [Faults].
func Inspect(path string, opts Options) (*Roll, error) {
	r := new(Roll)
	data, err := readFile(path)
	if err == nil {
		err = r.parse(data, opts)
	}
	if err != nil {
		r.Voters = nil
	}
	return r, err
}

func readFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("opening the roll: %w", err)
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Size() > maxFileBytes {
		return nil, fmt.Errorf("%s: %w", path, errTooLarge)
	}
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1)) // A pipe does not tell its size.
	if err != nil {
		return nil, fmt.Errorf("reading the roll: %w", err)
	}
	return data, nil
}

var (
	errNobody = errors.New("the roll holds no voters; " +
		"it needs one row for each, with a name, an id or an e-mail address")
	errTooLarge = errors.New("the file is larger than the limit of 1 GiB; remove the columns that the ballots do not need")
)

func parse(data []byte, opts Options) (*Roll, error) {
	r := new(Roll)
	if err := r.parse(data, opts); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Roll) parse(data []byte, opts Options) error {
	if len(data) > maxFileBytes {
		return errTooLarge
	}
	if min(opts.HeaderRow, opts.FirstRow, opts.LastRow) < 0 || opts.FirstRow > 0 && opts.FirstRow <= opts.HeaderRow {
		return errors.New("--header-row, --first-row and --last-row count from 1, and the header comes first")
	}
	t, err := r.readTable(data, opts)
	if err != nil {
		return err
	}
	header, body := row{cells: t.headings}, t.rows
	if t.headings == nil {
		if header, body, err = r.findBody(t.rows, opts); err != nil {
			return err
		}
	}
	if body = r.sortOutHidden(body, opts.SkipHidden); len(body) == 0 {
		return errNobody
	}
	r.Sources = sourcesOf(header, body)
	cols, err := assignColumns(header, body, opts)
	if err != nil {
		return err
	}
	cols.markUses(r.Sources)
	r.Columns = cols.describe(header, body)
	if err := r.collect(body, cols, t.width(header, body)); err != nil {
		return err
	}
	if len(cols.columns[fieldGroup]) > 0 {
		r.countGroups()
	}
	if weights := cols.columns[fieldWeight]; len(weights) > 0 {
		err = r.readWeights(body, weights[0], opts.DecimalMark)
	}
	return err
}

// A table is what a file of any kind becomes.
type table struct {
	rows []row
	// headings is set by the kinds of file that name their own fields. Every row is then a voter.
	headings []string
	// separated is true of text, where a stray separator can push a cell into the next column.
	separated bool
}

// width is how many cells a voter's row may fill.
func (t table) width(header row, body []row) int {
	switch {
	case !t.separated:
		return tableWidth(header, body)
	case header.number == 0:
		width, _ := usualWidth(body)
		return width
	}
	return len(header.cells)
}

// A row is a row of the file that is not empty, with its cells trimmed.
type row struct {
	number int
	cells  []string
	hidden bool
	// stored is set in a workbook. It gives the number behind a cell, or "" if the cell holds none.
	stored func(column int) string
}

func (r row) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

func (r row) filled() (n int) {
	for _, c := range r.cells {
		if c != "" {
			n++
		}
	}
	return n
}

func (r *Roll) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}
