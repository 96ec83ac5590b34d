package roll

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// readWorkbook reads the named sheet, or the only one that can be the roll.
func (r *Roll) readWorkbook(data []byte, sheet string) ([]row, error) {
	// With equal limits nothing is unpacked into temporary files.
	limits := excelize.Options{UnzipSizeLimit: maxFileBytes, UnzipXMLSizeLimit: maxFileBytes}
	book, err := excelize.OpenReader(bytes.NewReader(data), limits)
	if err != nil {
		return nil, fmt.Errorf("this is not a readable .xlsx workbook (%w); save the voters as .xlsx or CSV", err)
	}
	defer book.Close()
	names := book.GetSheetList()
	if len(names) == 0 {
		return nil, errors.New("this is not an .xlsx workbook; save the voters as .xlsx or CSV")
	}
	if sheet != "" {
		i := slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, sheet) })
		if i < 0 {
			return nil, fmt.Errorf("there is no sheet %q; give one of %q with --sheet", sheet, names)
		}
		names = names[i : i+1]
	}

	tables := map[string][]row{}
	var filled, headed []string
	for _, name := range names {
		if visible, err := book.GetSheetVisible(name); err == nil && !visible && sheet == "" {
			r.note("the hidden sheet %q was not read", name)
			continue
		}
		rows, err := readSheet(book, name)
		if err != nil {
			return nil, fmt.Errorf("reading sheet %q: %w", name, err)
		}
		tables[name] = rows
		if len(rows) > 0 {
			filled = append(filled, name)
		}
		if at, _ := bestHeader(rows); at >= 0 && at < len(rows)-1 {
			headed = append(headed, name)
		}
	}
	switch {
	case len(filled) == 0:
		return nil, errNobody
	case len(filled) == 1:
		sheet = filled[0]
	case len(headed) == 1:
		sheet = headed[0]
		r.note("of the sheets %q only %q has the headings of a roll; to read another, give --sheet", filled, sheet)
	default:
		return nil, fmt.Errorf("the sheets %q all hold data; name the roll with --sheet", filled)
	}
	r.Format, r.workbook = fmt.Sprintf("xlsx workbook, sheet %q", sheet), true
	return tables[sheet], nil
}

// rounded matches a number that a cell's format has shortened or decorated.
var rounded = regexp.MustCompile(`^\d(\.\d+)?E\+\d+$|^\d{1,3}(,\d{3})+(\.0+)?$|^\d+\.0+$`)

// readSheet takes cells as they are shown, which keeps the leading zeros that a number format adds.
func readSheet(book *excelize.File, name string) ([]row, error) {
	shown, err := book.GetRows(name)
	if err != nil {
		return nil, err
	}
	var rows []row
	for i, cells := range shown {
		for j, cell := range cells {
			if cells[j] = clean(cell); rounded.MatchString(cells[j]) {
				if cells[j], err = wholeNumber(book, name, i, j, cells[j]); err != nil {
					return nil, err
				}
			}
		}
		if r := (row{i + 1, cells}); r.filled() > 0 {
			rows = append(rows, r)
		}
	}
	return rows, nil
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
	if n, err := strconv.ParseFloat(raw, 64); err == nil && n < 1e15 {
		return strconv.FormatFloat(n, 'f', -1, 64), nil
	}
	return shown, nil
}
