package limits

import (
	"container/list"
	"net/netip"
)

// sourceOf returns what stands for one subscriber: an IPv4 address, or an IPv6 /64.
func sourceOf(address netip.Addr) netip.Addr {
	address = address.Unmap()
	if !address.Is6() {
		return address
	}
	return netip.PrefixFrom(address, 64).Masked().Addr()
}

// source is one subscriber's connections at one stage, stalest first.
type source struct {
	key     netip.Addr
	conns   list.List
	arrival uint64 // its rank among all sources, by first connection
	index   int    // in the heap
}

// sourceHeap is a heap.Interface with the source that holds the most connections on top. Among equals
// the one whose first connection came earliest is on top.
type sourceHeap []*source

func (h sourceHeap) Len() int { return len(h) }

func (h sourceHeap) Less(i, j int) bool {
	if a, b := h[i].conns.Len(), h[j].conns.Len(); a != b {
		return a > b
	}
	return h[i].arrival < h[j].arrival
}

func (h sourceHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *sourceHeap) Push(s any) {
	s.(*source).index = len(*h)
	*h = append(*h, s.(*source))
}

func (h *sourceHeap) Pop() any {
	last := len(*h) - 1
	s := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	return s
}
