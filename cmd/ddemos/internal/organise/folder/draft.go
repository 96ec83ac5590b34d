package folder

import (
	"bytes"
	"crypto/sha256"
	"fmt"

	"ddemos/election"
	"ddemos/internal/sys/durable"
)

// Plan is the file that describes the election.
const Plan = "election.toml"

// Draft reads election.toml, however unfinished. The version changes whenever the file does, and is empty if there is
// no file.
func (f *Folder) Draft() (d election.Draft, version string, err error) {
	data, err := f.read(Plan)
	if err != nil || data == nil {
		return d, "", err
	}
	if d, err = election.ReadDraft(data); err != nil {
		err = fmt.Errorf("%s: %w", Plan, err)
	}
	return d, fmt.Sprintf("%.8x", sha256.Sum256(data)), err
}

// SaveDraft writes election.toml. A file that was edited by hand would lose its comments, so that one is kept first.
func (f *Folder) SaveDraft(d election.Draft) error {
	data, err := d.Encode()
	if err != nil {
		return err
	}
	old, err := f.read(Plan)
	if err != nil {
		return err
	}
	if len(old) > 0 && !writtenByUs(old) {
		if err := f.Keep(Plan); err != nil {
			return err
		}
	}
	return durable.WriteFile(f.Path(Plan), data, 0o644)
}

func writtenByUs(file []byte) bool {
	d, err := election.ReadDraft(file)
	if err != nil {
		return false
	}
	again, err := d.Encode()
	return err == nil && bytes.Equal(again, file)
}
