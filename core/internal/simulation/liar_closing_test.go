package simulation

import (
	"encoding/binary"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/record/voteset"
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/wire"
)

// bend gives what the liar sends to one core instead of a closing message.
func (l *liar) bend(to int, m wire.Closing) []wire.Closing {
	w := l.w
	switch {
	case m.Kind == wire.CoinShare && l.does(badCoin):
		// A good point with a good proof, but of another toss.
		share := must(memoCoin{w.fixture, l.self}.Share(m.Instance, m.Round+1))
		m.Body = oneOf(w, share[:], make([]byte, len(share)))
	case m.Kind == wire.Announce && l.does(unbacked):
		m.Body = every(w.m.Slots()).Encode(w.m.Slots())
	case m.Kind == wire.Announce && l.does(twoFaced):
		m.Body = make([]byte, len(m.Body))
	case m.Kind == wire.Send && (l.does(equivocates) || m.Round == 0 && l.does(fakeSet)):
		return l.sendOther(to, m)
	case (m.Kind == wire.Echo || m.Kind == wire.Ready) && l.does(equivocates|fakeSet):
		if told, ok := w.gang.told[toldTo{m.Topic, int(m.Origin), to}]; ok {
			m.Digest = told
		} else if l.does(equivocates) && w.chance(0.3) {
			m.Digest[0] ^= 1
		}
	}
	return []wire.Closing{m}
}

// sendOther sends one of two other payloads, and vouches for it at once.
func (l *liar) sendOther(to int, m wire.Closing) []wire.Closing {
	w, face := l.w, 0
	if l.does(equivocates) && (to+int(m.Round))%3 == 0 {
		face = 1
	}
	size := map[election.Mode]int{election.Async: w.m.Slots(), election.IC: len(w.nodes)}[w.m.Mode]
	switch {
	case m.Round == 0:
		m.Body = l.madeUpSet(face).Encode(&w.m.Layout)
	case m.Round == 1 && m.Step == 0:
		m.Body = []bitmap.Bitmap{bitmap.New(size), every(size)}[(face+int(w.closeAt/ms/100))%2].Encode(size)
	default:
		var view bitmap.Cores
		for i := range w.m.Quorum() {
			view.Add((l.self + face + i) % len(w.nodes))
		}
		m.Body = binary.BigEndian.AppendUint32(nil, uint32(view))
	}
	digest := canon.Hash(w.m.ID, "broadcast", m.Body)
	w.gang.told[toldTo{m.Topic, l.self, to}] = digest
	return []wire.Closing{m, {Kind: wire.Echo, Topic: m.Topic, Origin: m.Origin, Digest: digest},
		{Kind: wire.Ready, Topic: m.Topic, Origin: m.Origin, Digest: digest}}
}

// madeUpSet leaves some slots out, invents codes for some, and for the rest
// takes any vote that the liars have seen, a rival as gladly as the other.
func (l *liar) madeUpSet(which int) voteset.Index {
	w, g := l.w, &l.w.gang
	for chunk := len(g.sets[which]); chunk < w.m.Chunks(); chunk++ {
		var votes []election.Vote
		for slot, end := w.m.ChunkSlots(chunk); slot < end; slot++ {
			choices := append(slices.DeleteFunc(slices.Clone(g.known), func(v election.Vote) bool {
				return v.Slot != slot
			}), w.madeUp(slot))
			if w.chance(0.7) {
				votes = append(votes, oneOf(w, choices...))
			}
		}
		file := voteset.EncodeChunk(&w.m.Layout, chunk, votes)
		if which == 1 && w.chance(0.2) {
			file = append(file, file[canon.HeaderSize:]...) // every slot twice
		}
		hash := voteset.HashChunk(&w.m.Layout, file)
		g.sets[which], g.chunks[hash] = append(g.sets[which], hash), file
	}
	return g.sets[which]
}

func (l *liar) falseDone() voteset.Done {
	if l.done == nil {
		l.done = new(voteset.SignDone(l.w.m, l.self, l.w.keys[l.self].Signing.Private(),
			l.madeUpSet(0).Digest(&l.w.m.Layout)))
	}
	return *l.done
}

// serve hands out the made-up chunks, and things that nobody asked for.
func (l *liar) serve(to int, f *wire.Fetch) {
	w := l.w
	got := &wire.Fetched{Index: l.madeUpSet(0).Encode(&w.m.Layout)}
	for _, want := range f.Chunks {
		file := w.gang.chunks[canon.Digest(want.Hash)]
		if file == nil {
			file = w.gang.chunks[l.madeUpSet(0)[want.Number]]
		}
		got.Chunks = append(got.Chunks, &wire.Chunk{Number: want.Number, File: file})
	}
	for _, slot := range f.Slots[:min(len(f.Slots), 2)] {
		own := &wire.Endorsement{Core: uint32(l.self), Bitmap: []byte{1}, Signature: w.noise(64)}
		got.Certificates = append(got.Certificates,
			&wire.Certificate{Votes: voteset.AppendVote(nil, w.madeUp(election.Slot(slot))),
				Endorsements: slices.Repeat([]*wire.Endorsement{own}, w.m.Quorum())})
	}
	l.tell(to, &wire.Envelope{Fetched: got})
}

func (l *liar) flood(bursts int) {
	w, e := l.w, &wire.Envelope{}
	for range 40 {
		m := wire.Closing{Kind: wire.Kind(1 + w.rng.IntN(int(wire.Announce))),
			Origin: oneOf(w, uint8(l.self), uint8(w.rng.IntN(40))),
			Topic: wire.Topic{Instance: oneOf(w, 0, 0, 1, w.rng.Uint32N(200)),
				Round: oneOf(w, w.rng.Uint32N(5), w.rng.Uint32N(200)), Step: uint8(w.rng.IntN(5))},
			Body: oneOf(w, binary.BigEndian.AppendUint32(nil, uint32(bitmap.AllCores(w.m.Quorum()))),
				w.noise(oneOf(w, 0, 3, 8, 96)))}
		e.Closing = append(e.Closing, m.Encode())
	}
	for core := range w.honest().All() {
		l.tell(core, e)
	}
	if bursts > 1 {
		w.after(w.upTo(200*ms), func() { l.flood(bursts - 1) })
	}
}
