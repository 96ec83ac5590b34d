package coin

import (
	"testing"

	"ddemos/election"
)

func TestAnyFPlusOneSharesGiveOneCoin(t *testing.T) {
	keys, public, err := Deal(7)
	if err != nil {
		t.Fatal(err)
	}
	m := &election.Manifest{}
	for _, p := range public {
		m.Cores = append(m.Cores, election.CoreKeys{Coin: p})
	}
	var coins []*Coin
	for core, key := range keys {
		c, err := New(m, core, key)
		if err != nil {
			t.Fatal(err)
		}
		coins = append(coins, c)
	}
	if _, err := New(m, 0, keys[1]); err == nil {
		t.Error("a core took another's key")
	}
	seen := map[bool]bool{}
	for round := range uint32(40) {
		var s [7]Share
		for core, c := range coins {
			s[core], _ = c.Share(2, round)
		}
		c := coins[0]
		if !c.Check(3, 2, round, s[3]) || c.Check(4, 2, round, s[3]) || c.Check(3, 1, round, s[3]) ||
			c.Check(3, 2, round+1, s[3]) || c.Check(3, 2, round, Share{}) {
			t.Fatal("a share does not verify for exactly its own core and toss")
		}
		a, _ := c.Toss(map[int]Share{0: s[0], 1: s[1], 2: s[2]})
		if b, err := c.Toss(map[int]Share{6: s[6], 3: s[3], 4: s[4]}); err != nil || a != b {
			t.Fatalf("two sets of shares give two coins: %v", err)
		}
		seen[a] = true
	}
	if len(seen) != 2 {
		t.Error("forty tosses all came out alike")
	}
}
