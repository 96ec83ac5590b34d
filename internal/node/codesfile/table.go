package codesfile

import (
	"bufio"
	"fmt"
	"os"
)

// A table is a file with a header and then some rows for each ballot, by serial.
type table struct {
	file   *os.File
	starts []int64 // the offset of each ballot, and then that of the end
}

// openTable finds every ballot. firstRow gives the number of a ballot's first row, where the header is row 1.
func openTable(path, header string, ballots int, firstRow func(serial int) int) (t table, err error) {
	if t.file, err = os.Open(path); err != nil {
		return table{}, err
	}
	in := bufio.NewReaderSize(t.file, 1<<16)
	var offset int64
	for serial, row := 1, 1; serial <= ballots+1; serial++ {
		for next := firstRow(serial); row < next; row++ {
			text, err := in.ReadSlice('\n')
			if err != nil || row == 1 && string(text) != header {
				_ = t.file.Close()
				return table{}, Changed(path, row)
			}
			offset += int64(len(text))
		}
		t.starts = append(t.starts, offset)
	}
	return t, nil
}

func (t table) rowsOf(serial int) (string, error) {
	data := make([]byte, t.starts[serial]-t.starts[serial-1])
	if _, err := t.file.ReadAt(data, t.starts[serial-1]); err != nil {
		return "", fmt.Errorf("reading %s: %w", t.file.Name(), err)
	}
	return string(data), nil
}

// Close closes the file.
func (t table) Close() error { return t.file.Close() }

// Changed is the error for one of set-up's tables that is no longer as it was written.
func Changed(path string, row int) error {
	return fmt.Errorf("%s is not as set-up wrote it, at row %d; restore it, and never save it from a spreadsheet",
		path, row)
}
