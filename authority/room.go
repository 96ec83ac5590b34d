package authority

import (
	"fmt"
	"path/filepath"

	"ddemos/authority/roll"
	"ddemos/election"
	"ddemos/internal/node/codesfile"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/sys/durable"
	"ddemos/internal/voting/codetable"
)

// estimate is the size of the output, and the most that set-up holds at once:
// a folder that is joined or sealed exists twice for a moment.
func (s *state) estimate(voters []roll.Voter) (final, peak int64) {
	const smallFiles, perFile = 32 << 10, 2 << 10
	m, l := &s.Manifest, &s.Manifest.Layout
	sizes := map[nodedir.Role]int64{
		nodedir.Core:    codetable.NewShape(l, len(m.Cores)).Size(),
		nodedir.Board:   record.SetupSize(l, m.Threshold),
		nodedir.Trustee: record.TrusteeSize(l),
		printer:         codesfile.Size(l) + 24*int64(l.Ballots),
	}
	if l.Links {
		sizes[printer] += int64(12+len(m.NewLink(1, election.Seed{}, election.Pass{}).URL())) * int64(l.Ballots)
	}
	for _, v := range voters {
		sizes[printer] += int64(len(v.ID) + len(v.Name) + len(v.Email) + len(v.Phone) + len(v.Address))
	}
	// The officer has the roll but, of the codes, only the spares'.
	codes := codesfile.Size(l)
	sizes[nodedir.Officer] = sizes[printer] - codes + (codes/int64(l.Ballots)+perFile)*int64(l.Spares)
	var twice int64
	for _, h := range s.holdings() {
		size := sizes[h.role] + smallFiles
		if h.role != nodedir.Officer {
			size += perFile * int64(len(h.pieces(l, 0))*l.Chunks())
		}
		final += size
		if h.joined() || s.seals(h) {
			twice = max(twice, size)
		}
	}
	return final, final + twice
}

// checkRoom shows the estimate, and refuses a set-up that would fill the disk.
func (j *Job) checkRoom(voters []roll.Voter) error {
	final, peak := j.estimate(voters)
	fmt.Fprintf(j.progress, "Disk space for %d ballots: about %s, and up to %s while set-up runs.\n",
		j.Manifest.Ballots, showBytes(final), showBytes(peak))
	dir := j.out
	for !exists(dir) && dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
	}
	if free, err := durable.Free(dir); err == nil && free < uint64(peak) {
		return fmt.Errorf("set-up needs %s of disk space, and %s has %s free; "+
			"make room, or give --out a folder on a larger disk", showBytes(peak), dir, showBytes(int64(free)))
	}
	return nil
}

func showBytes(n int64) string {
	size, unit := float64(n)/1e6, 0
	for ; size >= 1000 && unit < 3; unit++ {
		size /= 1000
	}
	return fmt.Sprintf("%.1f %cB", size, "MGTP"[unit])
}
