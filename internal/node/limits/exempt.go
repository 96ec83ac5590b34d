package limits

import "net/netip"

// Exempt frees the connection's place, so that it is never evicted. It is for a peer that has logged
// in, and that its server counts by other means.
func (c *Conn) Exempt() { c.listener.remove(c) }

// Source returns the subscriber that the peer belongs to: an IPv4 address, or an IPv6 /64.
func (c *Conn) Source() netip.Addr { return sourceOf(c.Address()) }
