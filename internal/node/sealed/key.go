package sealed

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"strings"

	"filippo.io/age"
	"filippo.io/age/armor"

	"ddemos/internal/crypto/canon"
	"ddemos/internal/sys/textfile"
)

// MaxKeySize is the most bytes that a key file may have.
const MaxKeySize = 1 << 20

// Key is what a holder has. It does not print.
type Key struct {
	// File is the content of an age key file, which may itself have a passphrase.
	File []byte
	// Passphrase opens the sealed folder, or else File.
	Passphrase string
}

// Format hides the key from logs and errors.
func (Key) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[key]") }

// NewKey returns the content of a new key file, and the public key to seal to.
func NewKey() (file []byte, public string, err error) {
	id, err := age.GenerateX25519Identity()
	if err != nil {
		return nil, "", err
	}
	public = id.Recipient().String()
	return fmt.Appendf(nil, "# Keep this file secret.\n# public key: %s\n%s\n", public, id), public, nil
}

// passphraseLetters leaves out the letters that look like digits.
const passphraseLetters = "0123456789abcdefghjkmnpqrstvwxyz"

// NewPassphrase draws 120 bits, in groups that can be read out over the telephone.
func NewPassphrase() string {
	letters := make([]byte, 24)
	rand.Read(letters)
	for i, b := range letters {
		letters[i] = passphraseLetters[b%32]
	}
	return tidy(string(letters))
}

// tidy spells a passphrase of NewPassphrase's as it was made, however it was typed.
func tidy(typed string) string {
	bare := strings.Join(strings.Fields(strings.ToLower(typed)), "")
	bare = strings.NewReplacer("-", "", "o", "0", "i", "1", "l", "1").Replace(bare)
	return strings.ReplaceAll(canon.Groups(bare), " ", "-")
}

// ToPassphrase is the recipient for a passphrase from NewPassphrase. Such a passphrase
// cannot be guessed, so scrypt's work is kept low enough for a phone's browser.
func ToPassphrase(passphrase string) (age.Recipient, error) {
	r, err := age.NewScryptRecipient(passphrase)
	if err != nil {
		return nil, err
	}
	r.SetWorkFactor(14)
	return r, nil
}

// forHeader returns the identities that may open a file that starts with head, and the error to give if none does.
func (k Key) forHeader(head []byte) (identities []age.Identity, wrong, err error) {
	if bytes.Contains(head, []byte("-> scrypt ")) {
		identities, err = k.passphrases()
		return identities, ErrWrongPassphrase, err
	}
	identities, err = k.Identities()
	return identities, ErrWrongKey, err
}

func (k Key) passphrases() ([]age.Identity, error) {
	if tidy(k.Passphrase) == "" {
		return nil, ErrNeedPassphrase
	}
	var identities []age.Identity
	for _, spelling := range []string{k.Passphrase, tidy(k.Passphrase)} {
		id, err := age.NewScryptIdentity(spelling)
		if err != nil {
			return nil, err
		}
		id.SetMaxWorkFactor(20)
		identities = append(identities, id)
	}
	return identities, nil
}

// Public gives the public half of the key file's first key.
func (k Key) Public() (string, error) {
	identities, err := k.Identities()
	if err != nil {
		return "", err
	}
	switch id := identities[0].(type) {
	case *age.X25519Identity:
		return id.Recipient().String(), nil
	case *age.HybridIdentity:
		return id.Recipient().String(), nil
	}
	return "", errors.New("this kind of key is not known; give one made by ddemos keygen")
}

// Identities reads the key file.
func (k Key) Identities() ([]age.Identity, error) {
	if len(k.File) == 0 {
		return nil, ErrNeedKey
	}
	var file io.Reader = bytes.NewReader(k.File)
	armoured := bytes.HasPrefix(k.File, []byte(armor.Header))
	if armoured {
		file = armor.NewReader(file)
	}
	if armoured || bytes.HasPrefix(k.File, []byte(ageMagic)) {
		passphrases, err := k.passphrases()
		if err != nil {
			return nil, err
		}
		if file, err = age.Decrypt(file, passphrases...); err != nil {
			return nil, ErrWrongPassphrase
		}
	}
	text, err := io.ReadAll(textfile.NewReader(io.LimitReader(file, MaxKeySize)))
	var keys []string
	for line := range strings.Lines(strings.ReplaceAll(string(text), "\r", "\n")) {
		if line = strings.TrimSpace(line); strings.HasPrefix(line, "AGE-SECRET-KEY-") {
			keys = append(keys, line)
		}
	}
	// age's own message could quote the key.
	identities, bad := age.ParseIdentities(strings.NewReader(strings.Join(keys, "\n")))
	if err != nil || bad != nil {
		return nil, errors.New("this is not a key file, or it is damaged; " +
			"give the file with a line that starts AGE-SECRET-KEY-")
	}
	return identities, nil
}
