// Package page turns the results into the tables and charts of the manual's page on performance, and into one raw
// table of all figures. What was not measured is shown as missing, and never meets a target. Start at [Write].
package page

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"ddemos/bench/internal/results"
)

// Write copies the page at from to the path to, with the text between each pair
// of markers made anew, and draws the charts into the folder "images" beside it.
func Write(f results.File, from, to string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	charts, err := drawCharts(f, filepath.Join(filepath.Dir(to), "images"))
	if err != nil {
		return err
	}
	text := string(data)
	for name, content := range map[string]string{"targets": Targets(f), "charts": charts, "sizing": sizing(f)} {
		if text, err = replaceSection(text, name, content); err != nil {
			return fmt.Errorf("%s: %w", from, err)
		}
	}
	return os.WriteFile(to, []byte(text), 0o644)
}

func replaceSection(text, name, content string) (string, error) {
	begin, end := "<!-- generated: "+name+" -->", "<!-- end: "+name+" -->"
	before, rest, _ := strings.Cut(text, begin)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return "", fmt.Errorf("the markers %s and %s are missing; put them back where that section belongs", begin, end)
	}
	if content == "" {
		content = "Not measured yet.\n"
	}
	return before + begin + "\n\n" + content + "\n" + end + after, nil
}

// table is a Markdown table.
func table(header []string, rows [][]string) string {
	text := "| " + strings.Join(header, " | ") + " |\n" + strings.Repeat("|---", len(header)) + "|\n"
	for _, row := range rows {
		text += "| " + strings.Join(row, " | ") + " |\n"
	}
	return text
}

// count writes a whole number with commas.
func count(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", count(n/1000), n%1000)
}

// figure writes a measurement to three digits, or whole if it has more.
func figure(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return "-"
	case x >= 99.95:
		return count(int(math.Round(x)))
	case size >= 9.995:
		return fmt.Sprintf("%.1f", x)
	case size >= 0.9995 || size == 0:
		return fmt.Sprintf("%.2f", x)
	}
	return fmt.Sprintf("%.3f", x)
}

func mebibytes(bytes uint64) float64 { return float64(bytes) / (1 << 20) }
