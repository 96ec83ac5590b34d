package codesfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"ddemos/election"
)

// SparesDir, in the officer's folder, has a file for each spare that she still holds.
const SparesDir = "spares"

// SparePath is the path of a spare within the officer's folder. The file holds that ballot's rows, and no header.
// If the election has links, the row of [AppendKey] comes first.
func SparePath(serial int) string { return fmt.Sprintf("%s/%06d", SparesDir, serial) }

// ReadSpare reads and checks a spare in the officer's folder.
func ReadSpare(dir string, m *election.Manifest, serial int) (*Ballot, error) {
	path := filepath.Join(dir, SparePath(serial))
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var key string
	rows, before := string(data), 0
	if m.Links {
		key, rows, _ = strings.Cut(rows, "\n")
		before++
	}
	b, good := parseBallot(&m.Layout, serial, rows, true)
	if b == nil {
		return nil, Changed(path, before+good+1)
	}
	if link, ok := linkOf(m, key); m.Links && (!ok || !b.take(&m.Layout, link)) {
		return nil, Changed(path, 1)
	}
	return b, nil
}
