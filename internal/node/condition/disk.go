package condition

// JournalPerSlot is a generous bound, in bytes, on what one slot adds to a core's journal by the end of the closing.
const JournalPerSlot = 8 << 10

// LacksMiB is by how much the free bytes fall short of those needed, rounded up.
func LacksMiB(free, needed uint64) uint64 { return (needed - min(free, needed) + 1<<20 - 1) >> 20 }
