package roll

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"

	"github.com/xuri/excelize/v2"
)

func (r *Roll) readXLSX(data []byte, wanted string) (table, error) {
	// With equal limits nothing is unpacked into temporary files.
	limits := excelize.Options{UnzipSizeLimit: maxFileBytes, UnzipXMLSizeLimit: maxFileBytes}
	book, err := excelize.OpenReader(bytes.NewReader(data), limits)
	if err != nil {
		return table{}, fmt.Errorf("this is not a readable .xlsx workbook (%w); save the voters as .xlsx or CSV", err)
	}
	defer book.Close()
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
		for j, cell := range cells {
			if cells[j] = clean(cell); rounded.MatchString(cells[j]) {
				if cells[j], err = wholeNumber(book, name, i, j, cells[j]); err != nil {
					return nil, err
				}
			}
		}
		if r := (row{i + 1, cells, hidden}); r.filled() > 0 {
			rows = append(rows, r)
		}
	}
	return rows, shown.Error()
}

// wholeNumber returns every digit of a numeric cell, if the workbook kept them all.
func wholeNumber(book *excelize.File, sheet string, i, j int, shown string) (string, error) {
	axis, err := excelize.CoordinatesToCellName(j+1, i+1)
	if err != nil {
		return "", err
	}
	kind, err := book.GetCellType(sheet, axis)
	if err != nil || kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber {
		return shown, err
	}
	raw, err := book.GetCellValue(sheet, axis, excelize.Options{RawCellValue: true})
	if err != nil {
		return "", err
	}
	return allDigits(raw, shown), nil
}

// allDigits spells out a stored number, unless it is so long that the spreadsheet has lost its last digits.
func allDigits(stored, shown string) string {
	if n, err := strconv.ParseFloat(stored, 64); err == nil && n < 1e15 {
		return strconv.FormatFloat(n, 'f', -1, 64)
	}
	return shown
}
