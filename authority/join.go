package authority

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"ddemos/internal/node/sealed"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// Enrolment is what [Enrol] did.
type Enrolment struct {
	Card     Card
	CardFile string
	// NewKey is false if the key file was there already, or none was asked for.
	NewKey bool
}

// Enrol writes a holder's card into dir, with the public half of the key in keyFile. It makes that key if there is
// none. With no keyFile, the card asks set-up for a passphrase. It overwrites nothing, and is safe to repeat.
func Enrol(c Card, keyFile, dir string) (e Enrolment, err error) {
	if e.Card, err = c.tidied(); err != nil {
		return e, exit.Usagef("%w", err)
	}
	if e.Card.Key = byPassphrase; keyFile != "" {
		if sameFolder(filepath.Dir(keyFile), dir) && dir != "." {
			return e, exit.Usagef("the secret key would lie in %s, among the cards; keep it in another folder", dir)
		}
		if e.Card.Key, e.NewKey, err = ownKey(keyFile); err != nil {
			return e, err
		}
	}
	e.CardFile = filepath.Join(dir, e.Card.fileName())
	if exists(e.CardFile) {
		if old, err := readCard(e.CardFile); err == nil && old.Code() == e.Card.Code() {
			return e, nil
		}
		return e, exit.Usagef("%s exists and says something else; remove it if this card is to replace it", e.CardFile)
	}
	if err := durable.MkdirAll(dir, 0o755); err != nil {
		return e, exit.Usagef("%w; give another folder for the card", err)
	}
	return e, durable.WriteFile(e.CardFile, e.Card.Encode(), 0o644)
}

func sameFolder(a, b string) bool {
	a, errA := filepath.Abs(a)
	b, errB := filepath.Abs(b)
	return errA == nil && errB == nil && a == b
}

// ownKey gives the public half of the key at path, which it makes if there is none.
func ownKey(path string) (public string, made bool, err error) {
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		if err := durable.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			return "", false, err
		}
		public, err = NewKey(path)
		return public, err == nil, err
	} else if err != nil {
		return "", false, err
	}
	defer f.Close()
	file, err := io.ReadAll(io.LimitReader(f, sealed.MaxKeySize))
	if err == nil {
		public, err = sealed.Key{File: file}.Public()
	}
	if err != nil {
		return "", false, exit.Usagef("%s gives no public key, and is never overwritten; restore it from your copy, "+
			"or name another key file", path)
	}
	return public, false, nil
}

var notInFileName = regexp.MustCompile(`[^\pL\pM\pN.]+`)

// fileName ends in .txt, which mail programs let through and every system opens.
func (c Card) fileName() string {
	label := cmp.Or(c.Address, c.Name)
	if _, rest, ok := strings.Cut(c.Address, "://"); ok {
		label = rest
	}
	label = strings.Trim(notInFileName.ReplaceAllString(strings.ToLower(label), "-"), "-.")
	return fmt.Sprintf("%s-%.55s.card.txt", c.Role, label)
}
