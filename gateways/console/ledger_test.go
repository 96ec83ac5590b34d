package console

import "testing"

func TestAShortCodePutsRightItsOwnTypoAndNoOtherCode(t *testing.T) {
	const code, sibling = "14159265358979323", "12718281828459045"
	settles := func(try string) bool {
		var l ledger
		l.fail(try)
		l.receive(code)
		return l.settled()
	}
	for i := range len(code) - 1 {
		before, after := code[:i], code[i+2:]
		wrong, dropped, swapped := "0"+code[i+1:i+2], code[i+1:i+2], code[i+1:i+2]+code[i:i+1]
		for _, slip := range []string{wrong, dropped, swapped} {
			if !settles(before + slip + after) {
				t.Errorf("%s was not put right", before+slip+after)
			}
		}
	}
	if settles(sibling) || settles(sibling[:9]) {
		t.Error("another code was put right")
	}
}
