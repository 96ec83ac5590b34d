package core

// Ready reports whether this core and those that it has a link to make a quorum.
func (c *Core) Ready() bool {
	linked := 1
	for _, l := range c.links.cores {
		if l != nil && l.up.Load() {
			linked++
		}
	}
	return linked >= c.node.Manifest.Quorum()
}
