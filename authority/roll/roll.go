// Package roll reads a list of voters as organisers really keep it: CSV, TSV, a plain list or an xlsx workbook, with
// or without a header.
//
// No row that could be a voter is left out in silence. What the reader skips it reports, and where a file can be
// read in two ways it asks.
//
// Start at parse, which takes four steps: readTable turns bytes into rows, findBody tells the voters from titles and
// totals, assignColumns decides what each column holds, and collect makes and checks the voters.
package roll

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
)

// Limits, all far above real rolls.
const (
	maxFileBytes = 1 << 30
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

	// Columns are given by heading or by number, or as "none". Several, joined by commas, make up one name or address.
	IDColumn, NameColumn, EmailColumn, PhoneColumn, AddressColumn string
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

	workbook bool
}

// Read reads the roll in the named file.
func Read(path string, opts Options) (*Roll, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("opening the roll: %w", err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err != nil {
		return nil, fmt.Errorf("reading the roll: %w", err)
	}
	r, err := parse(data, opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

var errNobody = errors.New("the roll holds no voters; " +
	"it needs one row for each, with a name, an id or an e-mail address")

func parse(data []byte, opts Options) (*Roll, error) {
	if len(data) > maxFileBytes {
		return nil, errors.New("the file is larger than the limit of 1 GiB; remove the columns that the ballots do not need")
	}
	if opts.HeaderRow < 0 || opts.FirstRow < 0 || opts.FirstRow > 0 && opts.FirstRow <= opts.HeaderRow {
		return nil, errors.New("--header-row and --first-row count from 1, and the header comes first")
	}
	r := new(Roll)
	rows, err := r.readTable(data, opts)
	if err != nil {
		return nil, err
	}
	header, body, err := r.findBody(rows, opts)
	if err != nil {
		return nil, err
	}
	if len(body) == 0 {
		return nil, errNobody
	}
	cols, err := assignColumns(header, body, opts)
	if err != nil {
		return nil, err
	}
	r.Columns = cols.describe(header, body)
	return r, r.collect(header, body, cols)
}

// A row is a row of the file that is not empty, with its cells trimmed.
type row struct {
	number int
	cells  []string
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

func (r *Roll) readTable(data []byte, opts Options) ([]row, error) {
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return r.readWorkbook(data, opts.Sheet)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("this is an old .xls workbook, or one with a password; " +
			"save it as .xlsx or CSV, without a password")
	case bytes.HasPrefix(data, []byte("%PDF")), bytes.HasPrefix(data, []byte(`{\rtf`)):
		return nil, errors.New("this is a document, not a table; export the voters as CSV or .xlsx")
	}
	text, err := r.decode(data, opts.Encoding)
	if err != nil {
		return nil, err
	}
	return r.readText(text, opts.Separator)
}

func (r *Roll) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}
