package authority_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"ddemos/authority"
	"ddemos/internal/node/nodedir"
)

// enrol gives the holder a key of her own, and puts her card in dir.
func enrol(t *testing.T, dir string, c authority.Card) authority.Enrolment {
	t.Helper()
	e, err := authority.Enrol(c, filepath.Join(t.TempDir(), "key"), dir)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestCardsAreNumberedByAddressAndMoveTogether(t *testing.T) {
	dir := t.TempDir()
	for i, c := range []authority.Card{
		{Role: nodedir.Trustee, Name: "South"}, {Role: nodedir.Trustee, Name: "north"},
		{Role: nodedir.Core, Address: "c10.example.org"}, {Role: nodedir.Core, Address: "C2.example.org:7000"},
		{Role: nodedir.Board, Address: "b.example.org/record/"}, {Role: nodedir.Gateway, Address: "v.example.org", SSH: 22},
	} {
		if err := os.Rename(enrol(t, dir, c).CardFile, filepath.Join(dir, fmt.Sprint(i))); err != nil {
			t.Fatal(err)
		}
	}
	for offset, want := range map[int][]string{
		0: {"core-1 c2.example.org:7000", "core-2 c10.example.org:7101", "board-1 https://b.example.org/record",
			"gateway-1 https://v.example.org v.example.org:443 v.example.org:22", "trustee-1 north", "trustee-2 South"},
		8000: {"core-1 c2.example.org:15000", "core-2 c10.example.org:15101", "board-1 https://b.example.org:8443/record",
			"gateway-1 https://v.example.org:8443 v.example.org:8443 v.example.org:8022", "trustee-1 north", "trustee-2 South"},
	} {
		cards, err := authority.ReadCards(dir, offset)
		var got []string
		for _, h := range cards {
			line := h.Folder + " " + h.Where() + h.Name
			for _, g := range h.Network.Gateways {
				line += " " + g.HTTP + " " + g.SSH
			}
			got = append(got, line)
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("offset %d: got %q, %v", offset, got, err)
		}
	}
	if _, err := authority.ReadCards(dir, 60000); err == nil || !strings.Contains(err.Error(), "smaller port offset") {
		t.Errorf("ports past the last: %v", err)
	}
}

func TestACardSurvivesEditorsButNoCut(t *testing.T) {
	typed := authority.Card{Role: authority.Server, Name: `Σύλλογος "A"`, Address: "v.example.org"}
	want := enrol(t, t.TempDir(), typed).Card
	file := want.Encode()
	saved := append([]byte("\ufeff"), bytes.ReplaceAll(file, []byte("\n"), []byte("\u00a0 \r\n"))...)
	saved = norm.NFD.Bytes(saved)
	if got, err := authority.ParseCard(saved); err != nil || !bytes.Equal(got.Encode(), file) {
		t.Errorf("got %+v, %v", got, err)
	}
	for size := range len(file) - 1 {
		if got, err := authority.ParseCard(file[:size]); err == nil {
			t.Errorf("its first %d bytes read as %+v", size, got)
		}
	}
	moved := want
	if moved.Address = "https://w.example.org"; moved.Code() == want.Code() {
		t.Error("the code does not cover the address")
	}
}

func FuzzCard(f *testing.F) {
	for _, rest := range []string{"role = 'core'\naddress = '[::1]'", "role = 'server'\naddress = 'a.example'\nssh = 22",
		"role = 'trustee'\nname = 'A'"} {
		f.Add([]byte("card = 1\nkey = 'passphrase'\n" + rest))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := authority.ParseCard(data)
		if err != nil {
			return
		}
		if again, err := authority.ParseCard(c.Encode()); err != nil || again.Code() != c.Code() {
			t.Errorf("%+v came back as %+v, %v", c, again, err)
		}
	})
}
