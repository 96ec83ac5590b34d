package msk

import (
	"crypto/aes"
	"crypto/cipher"
	"errors"
	"fmt"
	"testing"

	"ddemos/election"
)

func dealt(cores int) (*election.Manifest, Key, []Share) {
	m := &election.Manifest{Layout: election.Layout{ID: election.ID{7}}, Cores: make([]election.CoreKeys, cores)}
	key, public, shares := Deal(m.ID, cores)
	m.MSK = public
	return m, key, shares
}

func TestAQuorumOfGoodSharesGivesTheKey(t *testing.T) {
	for _, cores := range []int{1, 4, 6, 16} {
		m, key, shares := dealt(cores)
		given := map[int]Share{}
		for core := range m.Faults() {
			given[core] = shares[core+1] // a liar passes another's share off as its own
		}
		for core := m.Faults(); core < cores; core++ {
			if _, err := Recover(m, given); !errors.Is(err, ErrTooFew) {
				t.Fatalf("%d cores, %d good shares: %v", cores, core-m.Faults(), err)
			}
			given[core] = shares[core]
		}
		if got, err := Recover(m, given); err != nil || got != key {
			t.Errorf("%d cores: %v", cores, err)
		}
	}
}

func TestCheckShare(t *testing.T) {
	m, _, shares := dealt(4)
	if err := CheckShare(m, 2, shares[2]); err != nil {
		t.Fatal(err)
	}
	flipped, highBit := shares[2], shares[2]
	flipped[0] ^= 1
	highBit[31] |= 0x80 // circl would read this as the same scalar
	if CheckShare(m, 2, flipped) == nil || CheckShare(m, 2, highBit) == nil || CheckShare(m, -1, shares[2]) == nil ||
		CheckShare(m, 4, shares[2]) == nil {
		t.Error("a bad share passed")
	}
	m.MSK.Feldman[1] = election.Point{1}
	if CheckShare(m, 2, shares[2]) == nil {
		t.Error("a share passed against what is not a point")
	}
}

func TestSharesOfAnotherKeyAreTheAuthoritysFault(t *testing.T) {
	m, _, shares := dealt(1)
	other, _, _ := dealt(1)
	m.MSK.Hash = other.MSK.Hash
	if _, err := Recover(m, map[int]Share{0: shares[0]}); !errors.Is(err, ErrWrongKey) {
		t.Error(err)
	}
}

func TestSecretsAreAESCBCUnderAFreshIV(t *testing.T) {
	key, secret := Key{1, 2, 3}, election.Secret{4, 5, 6}
	e := key.Cipher().Encrypt(secret)
	block, _ := aes.NewCipher(key[:])
	var ours, standard election.Secret
	key.Cipher().Decrypt(&ours, &e)
	cipher.NewCBCDecrypter(block, e[:16]).CryptBlocks(standard[:], e[16:])
	if ours != secret || standard != secret || key.Cipher().Encrypt(secret) == e {
		t.Error("the encryption is not CBC with a random IV")
	}
}

func TestKeysAndSharesDoNotPrint(t *testing.T) {
	if got := fmt.Sprintf("%x %v", Key{1}, Share{1}); got != "[msk] [share]" {
		t.Error(got)
	}
}
