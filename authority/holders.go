package authority

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"filippo.io/age"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/internal/sys/textfile"
)

// byPassphrase stands in place of a key for a holder who has none.
const byPassphrase = "passphrase"

// secretKeyMark starts a secret key, in lower case.
const secretKeyMark = "age-secret-key"

// maxHolderKeys is how many keys may open one folder.
const maxHolderKeys = 20

// Holders says who can open each sealed folder. The zero value seals nothing.
type Holders struct{ keys map[string][]string }

// ParseHolders reads lines such as "core-1 age1..." or "trustee-2 passphrase".
// A folder may have several keys, of which any one opens it. "#" starts a comment.
func ParseHolders(data []byte) (Holders, error) {
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(textfile.Decode(data)))
	keys := map[string][]string{}
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(strings.ToLower(line), "#")
		fields := strings.FieldsFunc(line, func(c rune) bool {
			return unicode.IsSpace(c) || unicode.Is(unicode.Cf, c) || strings.ContainsRune(`,;=:"`, c)
		})
		if len(fields) == 0 {
			continue
		}
		name := fields[0]
		keys[name] = append(keys[name], fields[1:]...)
		if err := checkHolder(line, fields[1:], keys[name]); err != nil {
			return Holders{}, fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	if len(keys) == 0 {
		return Holders{}, errors.New(`it names no holder; write lines such as "core-1 age1..."`)
	}
	return Holders{keys}, nil
}

// checkHolder checks the keys that a line has added, and all that its folder now has.
func checkHolder(line string, added, all []string) error {
	switch {
	case strings.Contains(line, secretKeyMark):
		return errors.New("this is a secret key, which must stay with its holder; " +
			"ask for a new key's public half, which starts age1")
	case len(added) == 0:
		return errors.New(`write a folder's name and then its holder's public key, as in "core-1 age1...", ` +
			`or the word passphrase`)
	case len(all) > maxHolderKeys:
		return fmt.Errorf("a folder can have at most %d keys", maxHolderKeys)
	case slices.Contains(all, byPassphrase) && len(all) > 1:
		return errors.New("a folder has keys or one passphrase, not both")
	case all[0] == byPassphrase:
		return nil
	}
	recipients, err := parseKeys(all)
	if err != nil {
		return errors.New("the key is mistyped or cut short; copy the whole public key, which starts age1")
	}
	if _, err := age.Encrypt(new(strings.Builder), recipients...); err != nil {
		return fmt.Errorf("these keys cannot be used together: %w", err)
	}
	return nil
}

func parseKeys(keys []string) ([]age.Recipient, error) {
	return age.ParseRecipients(strings.NewReader(strings.Join(keys, "\n")))
}

// check insists on a holder for every folder with a secret, so that a forgotten
// line never leaves one in the clear. Boards hold only what is public.
func (h Holders) check(m *election.Manifest) error {
	if len(h.keys) == 0 {
		return nil
	}
	unknown := maps.Clone(h.keys)
	var missing []string
	if h.keys[string(Server)] != nil && !m.Network.OneServer() {
		return errors.New(`--seal: a server's parcel needs the addresses of its card; use "ddemos join server" and --holders`)
	}
	for _, role := range roles {
		for i := range role.Count(m) {
			name := parcelOf(h.keys, holding{role, i})
			delete(unknown, name)
			if h.keys[name] == nil && role != nodedir.Board {
				missing = append(missing, name)
			}
		}
	}
	if len(unknown) > 0 {
		return fmt.Errorf("--seal: this election has no folder %.40q; "+
			"names are like core-1, gateway-1, board-1, trustee-1 and officer", slices.Sorted(maps.Keys(unknown))[0])
	}
	if len(missing) > 0 {
		return fmt.Errorf("--seal: there is no holder for %s; add a line for each, with a key or the word passphrase",
			strings.Join(missing, ", "))
	}
	return nil
}

// parcelOf names what a folder is sealed as: itself, or the server that runs it.
func parcelOf(keys map[string][]string, h holding) string {
	if keys[string(Server)] != nil && (h.role == nodedir.Core || h.role == nodedir.Board || h.role == nodedir.Gateway) {
		return string(Server)
	}
	return h.name()
}

func (s *state) recipients(name string) ([]age.Recipient, error) {
	if passphrase, ok := s.Passphrases[name]; ok {
		r, err := sealed.ToPassphrase(passphrase)
		return []age.Recipient{r}, err
	}
	return parseKeys(s.SealTo[name])
}

// Passphrases returns those that set-up drew, by folder name. Note them before Finish, after which nothing holds them.
func (j *Job) Passphrases() map[string]string { return maps.Clone(j.state.Passphrases) }
