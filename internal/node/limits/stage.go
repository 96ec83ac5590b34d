package limits

import (
	"container/heap"
	"net/netip"
)

// A Stage is how far a connection has come. A full [Listener] closes those of the lowest stage first.
type Stage int

// The stages, from the one that loses the least by being closed.
const (
	// Resting is between two requests. Its client connects again without anyone noticing.
	Resting Stage = iota
	// Served has had its answer, which someone may still be reading.
	Served
	// Waiting has asked for nothing yet. Every connection starts here.
	Waiting
	// UnderWay has begun a request, and has no answer yet.
	UnderWay
)

// crowd is the connections that are at one stage, by their source.
type crowd struct {
	size     int
	arrivals uint64
	sources  map[netip.Addr]*source
	heaviest sourceHeap
}

func (c *crowd) add(conn *Conn) {
	key := conn.Source()
	from := c.sources[key]
	if from == nil {
		c.arrivals++
		from = &source{key: key, arrival: c.arrivals}
		c.sources[key] = from
		heap.Push(&c.heaviest, from)
	}
	conn.source, conn.place = from, from.conns.PushBack(conn)
	heap.Fix(&c.heaviest, from.index)
	c.size++
}

func (c *crowd) remove(conn *Conn) {
	from := conn.source
	conn.source = nil
	from.conns.Remove(conn.place)
	c.size--
	if from.conns.Len() > 0 {
		heap.Fix(&c.heaviest, from.index)
		return
	}
	heap.Remove(&c.heaviest, from.index)
	delete(c.sources, from.key)
}

// mostOfOneSource is how many connections the heaviest source holds.
func (c *crowd) mostOfOneSource() int {
	if c.size == 0 {
		return 0
	}
	return c.heaviest[0].conns.Len()
}

// stalest is the heaviest source's oldest connection. One that has cast a vote since the last look gets a second
// chance. The crowd must not be empty.
func (c *crowd) stalest() *Conn {
	conns := &c.heaviest[0].conns
	for range conns.Len() {
		if !conns.Front().Value.(*Conn).useful.Swap(false) {
			break
		}
		conns.MoveToBack(conns.Front())
	}
	return conns.Front().Value.(*Conn)
}
