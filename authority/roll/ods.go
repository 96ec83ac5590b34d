package roll

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// maxCells bounds the cells of a file whose few bytes can stand for many: a repeated row, or a cell that spans others.
const maxCells = 1 << 26

var errTooManyCells = fmt.Errorf("the file has more than the limit of %d cells; save the voters as CSV", maxCells)

// readODS reads an OpenDocument spreadsheet, as LibreOffice saves it.
func (r *Roll) readODS(archive *zip.Reader, wanted string) (table, error) {
	var book odsReader
	content, err := archive.Open("content.xml")
	if err == nil {
		defer content.Close()
		book.decoder, book.hiddenStyles = xml.NewDecoder(io.LimitReader(content, maxFileBytes)), map[string]bool{}
		err = book.read()
	}
	if err != nil {
		return table{}, fmt.Errorf("this is not a readable .ods workbook (%w); save it without a password, or as CSV", err)
	}
	if !book.spreadsheet {
		return table{}, refuseKind("an OpenDocument text or drawing")
	}
	return r.pickSheet("ods workbook", book.sheets, wanted)
}

// An odsReader walks content.xml once.
type odsReader struct {
	decoder      *xml.Decoder
	spreadsheet  bool
	hiddenStyles map[string]bool
	sheets       []sheet
	cells        int
}

func xmlAttribute(e xml.StartElement, name string) string {
	if i := slices.IndexFunc(e.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return e.Attr[i].Value
	}
	return ""
}

// repeats reads an attribute that says how often something stands.
func repeats(attribute string) int {
	n, _ := strconv.Atoi(attribute)
	return min(max(n, 1), maxCells)
}

// inside calls visit for each element within the current one, at any depth, and text for what stands between them.
// If visit reads an element to its end, it returns true.
func (o *odsReader) inside(visit func(xml.StartElement) (bool, error), text func(xml.CharData)) error {
	for depth := 0; depth >= 0; {
		token, err := o.decoder.Token()
		if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.StartElement:
			ended, err := visit(t)
			if err != nil {
				return err
			}
			if !ended {
				depth++
			}
		case xml.EndElement:
			depth--
		case xml.CharData:
			if text != nil {
				text(t)
			}
		}
	}
	return nil
}

func (o *odsReader) read() error {
	var style string
	err := o.inside(func(e xml.StartElement) (bool, error) {
		switch e.Name.Local {
		case "spreadsheet":
			o.spreadsheet = true
		case "style":
			style = xmlAttribute(e, "name")
		case "table-properties":
			o.hiddenStyles[style] = xmlAttribute(e, "display") == "false"
		case "table":
			rows, err := o.readRows()
			o.sheets = append(o.sheets, sheet{xmlAttribute(e, "name"), o.hiddenStyles[xmlAttribute(e, "style-name")],
				func() ([]row, error) { return rows, nil }})
			return true, err
		}
		return false, nil
	}, nil)
	if errors.Is(err, io.EOF) { // The decoder gives another error if an element is still open.
		return nil
	}
	return err
}

func (o *odsReader) readRows() (rows []row, err error) {
	next := 1
	err = o.inside(func(e xml.StartElement) (bool, error) {
		if e.Name.Local != "table-row" {
			return false, nil
		}
		cells, values, err := o.readCells(next)
		if err != nil {
			return true, err
		}
		visibility, times := xmlAttribute(e, "visibility"), repeats(xmlAttribute(e, "number-rows-repeated"))
		if len(cells) > (maxCells-o.cells)/times {
			return true, errTooManyCells
		}
		o.cells += times * len(cells)
		for i := 0; i < times && len(cells) > 0; i++ {
			rows = append(rows, row{next + i, cells, visibility == "collapse" || visibility == "filter",
				row{cells: values}.cell})
		}
		next += times
		return true, nil
	}, nil)
	return rows, err
}

// readCells reads a row up to its last filled cell: what each cell shows, and the number that it stores.
func (o *odsReader) readCells(number int) (cells, values []string, err error) {
	column := 0
	err = o.inside(func(e xml.StartElement) (bool, error) {
		text, err := o.readCell()
		times := repeats(xmlAttribute(e, "number-columns-repeated"))
		column += times
		if err != nil || text == "" || e.Name.Local == "covered-table-cell" {
			return true, err
		}
		if column > maxColumns {
			return true, tooWide(number)
		}
		value, gap := xmlAttribute(e, "value"), make([]string, column-times-len(cells))
		if rounded.MatchString(text) {
			text = allDigits(value, text)
		}
		cells = append(append(cells, gap...), slices.Repeat([]string{text}, times)...)
		values = append(append(values, gap...), slices.Repeat([]string{value}, times)...)
		return true, nil
	}, nil)
	return cells, values, err
}

func (o *odsReader) readCell() (string, error) {
	var text strings.Builder
	err := o.inside(func(e xml.StartElement) (bool, error) {
		switch e.Name.Local {
		case "annotation", "frame": // a comment or a picture on the cell
			return true, o.decoder.Skip()
		case "p", "line-break":
			text.WriteByte('\n')
		case "s", "tab":
			text.WriteByte(' ')
		}
		return false, nil
	}, func(data xml.CharData) { text.Write(data) })
	return clean(text.String()), err
}
