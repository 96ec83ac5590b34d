package spreadsheet

import (
	"testing"

	"pgregory.net/rapid"
)

func TestCells(t *testing.T) {
	for _, c := range []struct{ cell, text, escaped string }{
		{"Ada", "Ada", "Ada"},
		{"=1+1", "'=1+1", "'=1+1"},
		{"\u00a0＝1", "'\u00a0＝1", "'\u00a0＝1"},
		{"a;@b\t-c\n+d", "a;'@b\t'-c\n'+d", "a;'@b\t'-c\n'+d"},
		{"007", "007", "'007"},
		{"'t Hart", "'t Hart", "''t Hart"},
		{"Weg 1\n's-Hertogenbosch", "Weg 1\n's-Hertogenbosch", "Weg 1\n's-Hertogenbosch"},
	} {
		if text, escaped := Text(c.cell), Escape(c.cell); text != c.text || escaped != c.escaped {
			t.Errorf("%q gives %q and %q, want %q and %q", c.cell, text, escaped, c.text, c.escaped)
		}
	}
}

func TestEscapingLeavesNoFormulaAndLosesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cell := rapid.StringOf(rapid.RuneFrom([]rune("'';\t\n \"=＠a0-"))).Draw(t, "cell")
		escaped := Escape(cell)
		if formula.MatchString(escaped) || Unescape(escaped) != cell {
			t.Fatalf("%q became %q, and then %q", cell, escaped, Unescape(escaped))
		}
	})
}
