package authority

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
)

var sealedNames = []string{
	"core-1", "core-2", "core-3", "core-4", "gateway-1", "trustee-1", "trustee-2", "trustee-3", "trustee-4",
}

// testHolders gives each holder a key, but for the last, who gets a passphrase.
func testHolders(t *testing.T) (Holders, map[string][]byte) {
	t.Helper()
	list, keys := "# holders\r\ntrustee-4: passphrase\r\n", map[string][]byte{}
	for _, name := range sealedNames[:8] {
		path := filepath.Join(t.TempDir(), "key")
		list += fmt.Sprintf("%s %s\r\n", name, must(NewKey(path)))
		keys[name] = must(os.ReadFile(path))
	}
	return must(ParseHolders([]byte(list))), keys
}

func TestSealingWritesNoClearCopy(t *testing.T) {
	holders, keys := testHolders(t)
	workKey, _, err := sealed.NewKey()
	check(t, err)
	_, out := smallChunks(t, Options{Holders: holders, WorkKey: workKey})
	if _, err := Join(nil, out, Options{WorkKey: keys["core-1"]}); err == nil {
		t.Fatal("another key opened the unfinished work")
	}
	j := must(Join(nil, out, Options{WorkKey: workKey}))
	check(t, j.Make(t.Context(), 0, 1))
	during := tree(t, out)
	must(j.Finish(t.Context()))
	after := tree(t, out)

	foreign := filepath.Join(out, "core-2"+sealed.Extension)
	if _, _, err := Unseal(foreign, "", keys["core-1"], ""); !errors.Is(err, sealed.ErrWrongKey) {
		t.Errorf("another holder's key: %v", err)
	}
	for _, name := range sealedNames {
		dir, _, err := Unseal(filepath.Join(out, name+sealed.Extension), "", keys[name], j.Passphrases()[name])
		check(t, err)
		k := must(nodedir.Open(dir)).Keys
		secrets := [][]byte{must(cmp.Or(k.Signing, k.Stamp).MarshalText())}
		for path, data := range tree(t, dir) {
			if path == "lines" || strings.HasPrefix(path, "shares/") {
				secrets = append(secrets, data[64:96])
			}
		}
		for _, secret := range secrets {
			for _, files := range []map[string][]byte{during, after} {
				for path, data := range files {
					if bytes.Contains(data, secret) {
						t.Errorf("%s held a secret of %s in the clear", path, name)
					}
				}
			}
		}
	}
	checkWhole(t, out)
}

func TestSealingWithoutWorkKeyKeepsNothing(t *testing.T) {
	holders, _ := testHolders(t)
	j, out := smallChunks(t, Options{Holders: holders})
	check(t, j.Make(t.Context(), 0, 1))
	if exists(j.work(stateName)) {
		t.Error("the keys are on disk")
	}
	left := 12
	if _, err := j.Finish(countdown{context.Background(), &left}); err == nil || len(must(os.ReadDir(out))) > 0 {
		t.Errorf("got %v, and left %v", err, must(os.ReadDir(out)))
	}
}

func TestDamagedFileOpensNothing(t *testing.T) {
	out := t.TempDir()
	must(Setup(t.Context(), testPlan(30), out, Options{}))
	path, into := must(Pack(filepath.Join(out, "trustee-1"))), t.TempDir()
	_, _, err := Unseal(path, filepath.Join(into, "whole"), nil, "")
	check(t, errors.Join(err, os.Truncate(path, 20_000)))
	if _, _, err := Unseal(path, filepath.Join(into, "cut"), nil, ""); !errors.Is(err, sealed.ErrDamaged) ||
		len(must(os.ReadDir(into))) != 1 {
		t.Errorf("got %v, and left %v", err, must(os.ReadDir(into)))
	}
}

func TestEraseOverwritesAndFollowsNoLink(t *testing.T) {
	out, elsewhere := t.TempDir(), t.TempDir()
	must(Setup(t.Context(), testPlan(3), out, Options{}))
	codes := filepath.Join(out, "ballots", "codes.csv")
	blocks, bystander := filepath.Join(elsewhere, "blocks"), filepath.Join(elsewhere, "bystander")
	check(t, errors.Join(os.Link(codes, blocks), os.WriteFile(bystander, []byte("mine"), 0o600),
		os.Symlink(bystander, filepath.Join(out, "ballots", "link"))))

	store := filepath.Join(out, "core-2", "store")
	check(t, os.Mkdir(store, 0o700))
	if _, err := Secrets(out); err == nil || !strings.Contains(err.Error(), "may hold votes") {
		t.Fatalf("with a core that has run: %v", err)
	}
	check(t, os.Remove(store))

	check(t, Erase(t.Context(), must(Secrets(out))))
	for path := range tree(t, out) {
		if path != nodedir.ManifestFile && !strings.HasPrefix(path, "board-") {
			t.Errorf("%s is left", path)
		}
	}
	if left := tree(t, elsewhere); bytes.Contains(left["blocks"], []byte("serial")) ||
		string(left["bystander"]) != "mine" {
		t.Error("the codes were not overwritten, or a linked file was")
	}
}
