package roll

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"

	"github.com/xuri/excelize/v2"
)

func (r *Roll) readXLSX(data []byte, wanted string) (table, error) {
	// With equal limits nothing is unpacked into temporary files, so the book needs no closing, and rows may keep it.
	limits := excelize.Options{UnzipSizeLimit: maxFileBytes, UnzipXMLSizeLimit: maxFileBytes}
	book, err := excelize.OpenReader(bytes.NewReader(data), limits)
	if err != nil {
		return table{}, fmt.Errorf("this is not a readable .xlsx workbook (%w); save the voters as .xlsx or CSV", err)
	}
	var sheets []sheet
	for _, name := range book.GetSheetList() {
		visible, err := book.GetSheetVisible(name)
		sheets = append(sheets, sheet{name, err == nil && !visible, func() ([]row, error) { return readSheet(book, name) }})
	}
	return r.pickSheet("xlsx workbook", sheets, wanted)
}

// rounded matches a number that a cell's format has shortened or decorated.
var rounded = regexp.MustCompile(`^\d(\.\d+)?E\+\d+$|^\d{1,3}(,\d{3})+(\.0+)?$|^\d+\.0+$`)

// readSheet takes cells as they are shown, which keeps the leading zeros that a number format adds.
func readSheet(book *excelize.File, name string) ([]row, error) {
	shown, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer shown.Close()
	var rows []row
	for i := 0; shown.Next(); i++ {
		hidden := shown.GetRowOpts().Hidden
		cells, err := shown.Columns()
		if err != nil {
			return nil, err
		}
		stored := func(column int) string { return storedNumber(book, name, i, column) }
		for j, cell := range cells {
			if cells[j] = clean(cell); rounded.MatchString(cells[j]) {
				cells[j] = allDigits(stored(j), cells[j])
			}
		}
		if r := (row{i + 1, cells, hidden, stored}); r.filled() > 0 {
			rows = append(rows, r)
		}
	}
	return rows, shown.Error()
}

// storedNumber returns what a numeric cell holds, and "" for any other.
func storedNumber(book *excelize.File, sheet string, i, j int) string {
	axis, _ := excelize.CoordinatesToCellName(j+1, i+1)
	kind, err := book.GetCellType(sheet, axis)
	if err != nil || kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber {
		return ""
	}
	raw, _ := book.GetCellValue(sheet, axis, excelize.Options{RawCellValue: true})
	return raw
}

// allDigits spells out a stored number, unless it is so long that the spreadsheet has lost its last digits.
func allDigits(stored, shown string) string {
	if n, err := strconv.ParseFloat(stored, 64); err == nil && n < 1e15 {
		return strconv.FormatFloat(n, 'f', -1, 64)
	}
	return shown
}
