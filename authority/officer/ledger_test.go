package officer

import (
	"bytes"
	"os"
	"slices"
	"testing"

	"ddemos/internal/sys/exit"
)

func TestTheLedgerBearsATornEndAndNoOtherDamage(t *testing.T) {
	t.Parallel()
	w := setUp(t, members(1), 1)
	o, opts := w.officer(), w.toFile()
	opts.Reason = "a \"line\"\nbreak"
	must(o.Add(t.Context(), Newcomer{Name: "Kit"}, opts))
	path := o.node.Path(ledgerFile)
	whole := must(os.ReadFile(path))
	lines := slices.Collect(bytes.Lines(whole))
	if acts := must(o.Ledger()).Acts; acts[0].Reason != opts.Reason || acts[0].Time.IsZero() || len(lines) != 4 {
		t.Fatalf("%d lines give %+v", len(lines), acts[0])
	}

	last := len(whole) - len(lines[3])
	for _, size := range []int{last, last + 1, last + 17, len(whole) - 2, len(whole) - 1} {
		check(t, os.WriteFile(path, whole[:size], 0o600))
		l := must(o.readLedger())
		must(l.begin(nil, entry{Event: Remind}, ""))
		if acts := must(o.Ledger()).Acts; len(acts) != 2 || acts[0].Finished != (size == len(whole)-1) {
			t.Fatalf("cut to %d bytes of %d: %+v", size, len(whole), acts[0])
		}
	}

	for _, data := range [][]byte{bytes.ReplaceAll(whole, []byte("\n"), []byte(" \r\n\r\n")),
		slices.Concat(whole, lines[0][:30], make([]byte, 100))} {
		check(t, os.WriteFile(path, data, 0o600))
		must(must(o.readLedger()).begin(nil, entry{Event: Remind}, ""))
		if acts := must(o.Ledger()).Acts; len(acts) != 2 || !acts[0].Finished {
			t.Fatalf("white space or zeros changed the ledger: %+v", acts[0])
		}
	}

	damaged := [][]byte{slices.Concat(lines[1:]...), slices.Concat(lines[0], lines[1], lines[3]),
		slices.Concat(whole, lines[3]), bytes.ReplaceAll(whole, []byte("\n"), []byte("\r"))}
	for i := range whole {
		damaged = append(damaged, bytes.Clone(whole))
		damaged[len(damaged)-1][i] ^= 1
	}
	for _, data := range damaged {
		check(t, os.WriteFile(path, data, 0o600))
		_, err := o.Ledger()
		refuses(t, err, exit.BadUse, "is damaged at line")
	}
	other := setUp(t, members(1), 1).officer()
	check(t, os.WriteFile(other.node.Path(ledgerFile), whole, 0o600))
	_, err := other.Ledger()
	refuses(t, err, exit.BadUse, "another election's")
}
