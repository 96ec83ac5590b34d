package codesfile

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

// LinksName is the table of links, beside that of the codes. LinksHeader is its first row, and a row for each ballot
// follows, by serial.
const (
	LinksName   = "links.csv"
	LinksHeader = "serial,link\n"
)

// AppendKey appends a row with all of a link that is known before the election's fingerprint is.
func AppendKey(dst []byte, serial int, seed election.Seed, pass election.Pass) []byte {
	return fmt.Appendf(dst, "%d,%x,%x\n", serial, seed[:], pass[:])
}

// linkOf completes a row of AppendKey.
func linkOf(m *election.Manifest, row string) (link election.Link, ok bool) {
	cells := strings.Split(strings.TrimSuffix(row, "\n"), ",")
	serial, err := strconv.Atoi(cells[0])
	link = m.NewLink(serial, election.Seed{}, election.Pass{})
	return link, len(cells) == 3 && err == nil && canon.ParseHex(link.Seed[:], []byte(cells[1])) == nil &&
		canon.ParseHex(link.Pass[:], []byte(cells[2])) == nil
}

// WriteLinks turns rows of AppendKey into those of the table of links.
func WriteLinks(w io.Writer, m *election.Manifest, keys []byte) error {
	for row := range strings.Lines(string(keys)) {
		link, ok := linkOf(m, row)
		if !ok {
			return errors.New("a ballot's seed is damaged")
		}
		if _, err := fmt.Fprintf(w, "%d,%s\n", link.Serial, link.URL()); err != nil {
			return err
		}
	}
	return nil
}

// take gives the ballot a link, if that is its own: its seed must give the ballot's first code.
func (b *Ballot) take(l *election.Layout, link election.Link) bool {
	slot := l.FirstSlot(b.Serial)
	question := l.QuestionIndex(slot)
	secret, _ := l.SeededLine(link.Seed, question, election.A, 0)
	if link.Serial != b.Serial ||
		l.ShowCode(election.Code{Slot: slot, Secret: secret}) != b.Parts[election.A][question][0].Code {
		return false
	}
	b.Link = &link
	return true
}

// Links reads the table of links in any order. It is safe for concurrent use.
type Links struct {
	manifest *election.Manifest
	table
}

// OpenLinks finds every link in the table of set-up's output.
func OpenLinks(out string, m *election.Manifest) (*Links, error) {
	t, err := openTable(filepath.Join(out, Dir, LinksName), LinksHeader, m.Ballots,
		func(serial int) int { return serial + 1 })
	return &Links{m, t}, err
}

// Add reads and checks the ballot's link, and gives it to the ballot.
func (k *Links) Add(b *Ballot) error {
	row, err := k.rowsOf(b.Serial)
	if err != nil {
		return err
	}
	link, err := k.manifest.ParseLink(strings.TrimPrefix(strings.TrimSuffix(row, "\n"), strconv.Itoa(b.Serial)+","))
	if err != nil || !b.take(&k.manifest.Layout, link) {
		return Changed(k.file.Name(), b.Serial+1)
	}
	return nil
}
