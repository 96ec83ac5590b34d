package roll

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// weighted is a roll with a voter for each of the cells, which have bars between them.
func weighted(cells string) string {
	file := "Name\tShares\n"
	for i, cell := range strings.Split(cells, "|") {
		file += fmt.Sprintf("Voter %c\t%s\n", 'A'+i, cell)
	}
	return file
}

// weigh gives the weights in the column Shares and their total, or the error.
func weigh(file, mark string) string {
	r, err := parse([]byte(file), Options{WeightColumn: "shares", DecimalMark: mark})
	if err != nil {
		return err.Error()
	}
	var text string
	for _, v := range r.Voters {
		text += string(v.Weight) + " "
	}
	return text + "= " + string(r.TotalWeight)
}

func TestWeightsAsSpreadsheetsWriteThem(t *testing.T) {
	for cells, want := range map[string]string{
		"1|02.50|.5|+3.0|'4":                     "1 2.5 0.5 3 4 = 11",
		"1,5|2.25":                               "1.5 2.25 = 3.75",
		"1,250|2,5":                              "1.25 2.5 = 3.75",
		"1,250|0,125":                            "1.25 0.125 = 1.375",
		"1,250|2.5":                              "1250 2.5 = 1252.5",
		"1.250|1.000.000":                        "1250 1000000 = 1001250",
		"1.250,5|1\u202f250,125|1’250":           "1250.5 1250.125 1250 = 3750.625",
		"1,23,456|1,234":                         "123456 1234 = 124690",
		"١٬٢٥٠|١٫٢٥٠|२|１．５":                      "1250 1.25 2 1.5 = 1254.75",
		"0.30000000000000004|0.0999999999999996": "0.3 0.1 = 0.4",
		"1.5E+03|2,5e-1":                         "1500 0.25 = 1500.25",
		"12,5 %|87,5%":                           "12.5 87.5 = 100",
		"125/1000|875/1000":                      "125 875 = 1000",
		"$1,200.00|$5":                           "1200 5 = 1205",
		"4294967296|1":                           "4294967296 1 = 4294967297",
	} {
		if got := weigh(weighted(cells), ""); got != want {
			t.Errorf("%s: got %s, want %s", cells, got, want)
		}
	}
	for mark, want := range map[string]string{"point": "1250 7 = 1257", "comma": "1.25 7 = 8.25",
		"dot": `--decimal-mark "dot" must be point or comma`} {
		if got := weigh(weighted("1,250|7"), mark); got != want {
			t.Errorf("with a decimal %s: got %s, want %s", mark, got, want)
		}
	}
}

func TestADoubtfulWeightIsNeverGuessed(t *testing.T) {
	for cells, want := range map[string]string{
		"7|1,250":             `row 3: the weight "1,250" can be read in two ways; if it is 1250 give --decimal-mark point`,
		"1,5|2.5|1.250":       `row 4: the weight "1.250" can be read in two ways`,
		"1||2":                "row 3: it has no weight",
		"1|0,0|2":             "row 3: the weight is 0",
		"1|-2|(3)":            "row 3: the weight \"-2\" is not a number above 0; write it like 3 or 2.5\n  row 4:",
		"n/a|#REF!":           `row 3: the weight "#REF!" is not`,
		"1|01.05.2027":        `row 3: the weight "01.05.2027" is not`,
		"1|1 2":               `row 3: the weight "1 2" is not`,
		"50%|0.5":             `row 3: the weight "0.5" is in other units than "50%" in row 2`,
		"1/2|1/4":             "row 3: the weight \"1/4\" is in other units",
		"9|0.333333333333333": "correcting:\n  row 3: the weight 0.333333333333 has more than 9 decimals",
		"1|1.00000000001":     "row 3: the weight 1.00000000001 has more than 9 decimals",
		"0.5|4294967296":      "row 3: the weight 4294967296 is over 429496729.6",
	} {
		if got := weigh(weighted(cells), ""); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", cells, got, want)
		}
	}
}

func TestAWorkbooksStoredWeightCounts(t *testing.T) {
	const whole, thousands, percent, date = 1, 3, 9, 16 // Excel's own formats
	for _, c := range []struct {
		format int
		values [2]float64
		want   string
	}{
		{whole, [2]float64{1.125, 0.4}, "1.125 0.4 = 1.525"},
		{thousands, [2]float64{1250.125, 0.30000000000000004}, "1250.125 0.3 = 1250.425"},
		{percent, [2]float64{0.07, 0.1255}, "7 12.55 = 19.55"},
		{date, [2]float64{45413, 45414}, `row 2: the weight "1-May" is not`},
	} {
		book := excelize.NewFile()
		style, err := book.NewStyle(&excelize.Style{NumFmt: c.format})
		if err = errors.Join(err, book.SetSheetCol("Sheet1", "A1", &[]string{"Name", "Ann", "Bo"}),
			book.SetCellStr("Sheet1", "B1", "Shares"), book.SetSheetCol("Sheet1", "B2", new(c.values[:])),
			book.SetCellStyle("Sheet1", "B2", "B3", style)); err != nil {
			t.Fatal(err)
		}
		var file strings.Builder
		if err := book.Write(&file); err != nil {
			t.Fatal(err)
		}
		if got := weigh(file.String(), ""); !strings.Contains(got, c.want) {
			t.Errorf("%v: got %s, want %s", c.values, got, c.want)
		}
	}
	ods := zipped(t, "mimetype", "", "content.xml", `<spreadsheet><table>
<table-row><table-cell><p>Name</p></table-cell><table-cell/><table-cell><p>Shares</p></table-cell></table-row>
<table-row><table-cell><p>Ann</p></table-cell><table-cell/><table-cell value="1250.4"><p>1.250</p></table-cell>
</table-row></table></spreadsheet>`)
	if got := weigh(ods, ""); got != "1250.4 = 1250.4" {
		t.Errorf("from .ods: %s", got)
	}
}

func TestATotalOfWeightsIsNeverAVoter(t *testing.T) {
	for _, rows := range []string{
		"Ann;1,5\nBo;2,25\nCy;1.000\nTotal;1.003,75\n",
		"Ann;1,5\nBo;2,25\nCy;1.000\nSumme;1.004\n",
		"Ann;1,5\nBo;2,25\nCy;1.000\n;1.003,75\n",
		"Ann;1,5\nBo;2,25\nNorth Total;3,75\nCy;1.000\nSouth Total;1.000\nTotal;1.003,75\n",
	} {
		if got := weigh("Name;Shares\n"+rows, ""); got != "1.5 2.25 1000 = 1003.75" {
			t.Errorf("%q: %s", rows, got)
		}
	}
	noted(t, expect(t, "Name;Shares\nAnn;5\nKim Sum;5\nYhteensä;10\n", Options{WeightColumn: "2"},
		"|Ann||", "|Kim Sum||", "|Yhteensä||"), "row 4 counts as a voter, but weighs as much as all above it")
}

func TestGroupsAndWeightsComeOnlyFromNamedColumns(t *testing.T) {
	const file = "Owner,Member,No\nAnn Lee,\" Nurses ;; NURSES;Night  shift\",3\nBo Li,nurses؛Porters,4\nCy Wu,,5\n"
	r := expect(t, file, Options{GroupColumn: "member", WeightColumn: "3"}, "|Ann Lee||", "|Bo Li||", "|Cy Wu||")
	if r.Voters[0].Groups != "Nurses;Night shift" || r.Voters[1].Groups != "nurses;Porters" || r.TotalWeight != "12" ||
		!slices.Equal(r.Groups, []Group{{"Nurses", 2}, {"Night shift", 1}, {"Porters", 1}}) {
		t.Errorf("got %+v", r)
	}
	noted(t, r, "1 of 3 voters are in no group", `row 4: "Cy Wu"`)

	r = expect(t, "Name,Group,Weight\nAnn,North,2\n", Options{}, "|Ann||")
	if r.Voters[0] != (Voter{Name: "Ann", Row: 2}) {
		t.Errorf("guessed %+v", r.Voters[0])
	}
	expect(t, "Owner,Block\nAnn Lee,North\nBo Li,South\n", Options{GroupColumn: "Block"}, "|Ann Lee||", "|Bo Li||")
	r = expect(t, "Name,Street,Town\nAnn,1 Elm Row,Ely\n", Options{GroupColumn: "Town"}, "|Ann||")
	if v := r.Voters[0]; v.Groups != "Ely" || v.Address != "1 Elm Row\nEly" {
		t.Errorf("got %+v", v)
	}
}
