package election

import (
	"crypto/sha256"
	"encoding/base32"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Seed gives all the codes and receipts of a ballot that has a link. It does not print.
type Seed [16]byte

// Pass shows gateways that its holder has a ballot's link. It does not print.
type Pass [16]byte

// Format hides the seed from logs and errors.
func (Seed) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[seed]") }

// Format hides the pass from logs and errors.
func (Pass) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[pass]") }

// SeededLine gives the line of a part that has this place on the paper; see [Question.OptionAt].
func (l *Layout) SeededLine(seed Seed, question int, part Part, place int) (Secret, Receipt) {
	q := l.Questions[question]
	option, blank := q.OptionAt(place), 0
	if option == 0 {
		blank = place%q.BlockLines() - len(q.Options) + 1
	}
	input := binary.BigEndian.AppendUint16([]byte{byte(question + 1), byte(part), byte(q.Rank(place))}, uint16(option))
	return l.DeriveLine(seed[:], "link", binary.BigEndian.AppendUint16(input, uint16(blank)))
}

// A Link is a whole ballot: whoever reads it can vote, and later see the vote. All but Page is in the fragment of its
// address, which a browser does not send.
type Link struct {
	Page   string
	Serial int
	Seed   Seed
	// Fingerprint is the first half of the election's.
	Fingerprint [16]byte
	Pass        Pass
	// Questions is empty, unless this is a replacement that shows only some of its ballot's.
	Questions QuestionSet
}

const (
	linkVersion   = 1
	linkSize      = 1 + 4 + 3*16
	linkCheckSize = 4
)

// NewLink is the link of a ballot of this election.
func (m *Manifest) NewLink(serial int, seed Seed, pass Pass) Link {
	return Link{Page: m.Network.BallotPageURL(), Serial: serial, Seed: seed, Fingerprint: [16]byte(m.Fingerprint[:]),
		Pass: pass}
}

// URL is the link as the voter gets it. Its last bytes let the page tell one that was cut short or changed.
func (k Link) URL() string {
	data := slices.Concat(binary.BigEndian.AppendUint32([]byte{linkVersion}, uint32(k.Serial)), k.Seed[:],
		k.Fingerprint[:], k.Pass[:])
	if k.Questions != 0 {
		data = binary.BigEndian.AppendUint64(data, uint64(k.Questions))
	}
	check := sha256.Sum256(data)
	// Mail programs leave a final hyphen or underscore out of a link, which base 32 never has.
	return k.Page + "#" + linkAlphabet.EncodeToString(append(data, check[:linkCheckSize]...))
}

var linkAlphabet = base32.StdEncoding.WithPadding(base32.NoPadding)

// ParseLink reads what [Link.URL] wrote for a ballot of this election.
func (m *Manifest) ParseLink(url string) (Link, error) {
	page, fragment, _ := strings.Cut(url, "#")
	data, err := linkAlphabet.DecodeString(fragment)
	if err != nil || len(data) < linkSize+linkCheckSize {
		return Link{}, errors.New("the link is cut short or changed")
	}
	k := Link{Page: page, Serial: int(binary.BigEndian.Uint32(data[1:])), Seed: Seed(data[5:]),
		Fingerprint: [16]byte(data[21:]), Pass: Pass(data[37:])}
	if len(data) == linkSize+8+linkCheckSize {
		k.Questions = QuestionSet(binary.BigEndian.Uint64(data[linkSize:]))
	}
	switch {
	case k.URL() != url:
		return Link{}, errors.New("the link is cut short or changed")
	case k.Fingerprint != [16]byte(m.Fingerprint[:]) || k.Serial < 1 || k.Serial > m.Ballots ||
		k.Questions&^m.ClassOf(k.Serial).Questions != 0 || k.Questions != 0 && !m.IsSpare(k.Serial):
		return Link{}, errors.New("the link is not of this election")
	}
	return k, nil
}

// Marks is what the cores hold for one ballot. A question in neither set is open, as far as anyone could tell.
type Marks struct {
	Voted     QuestionSet `json:"voted"`
	Cancelled QuestionSet `json:"cancelled"`
}
