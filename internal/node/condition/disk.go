package condition

// JournalPerSlot is a generous bound, in bytes, on what one slot adds to a core's journal by the end of the closing.
const JournalPerSlot = 8 << 10

// BoardGrowth bounds what a board has yet to store while it awaits this many postings. No posting is larger than
// set-up's files, and the vote set and the openings together are not either.
func BoardGrowth(setupSize int64, postings int) int64 { return setupSize * int64(1+postings) }

// LacksMiB is by how much the free bytes fall short of those needed, rounded up.
func LacksMiB(free, needed uint64) uint64 { return (needed - min(free, needed) + 1<<20 - 1) >> 20 }
