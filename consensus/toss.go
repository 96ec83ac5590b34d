package consensus

import (
	"ddemos/internal/voting/bitmap"
	"ddemos/internal/voting/coin"
	"ddemos/internal/voting/wire"
)

// toss is one round's common coin. Shares are checked only if the round needs
// the coin, but every core gives its own, since another may need it.
type toss struct {
	*Config
	topic     wire.Topic
	own       []byte // nil until released
	heard     bitmap.Cores
	unchecked []heardShare
	good      map[int]coin.Share
	needed    bool
	known     bool
	heads     bool
}

type heardShare struct {
	core  int
	share coin.Share
}

func (t *toss) message() wire.Closing {
	return wire.Closing{Kind: wire.CoinShare, Topic: t.topic, Body: t.own}
}

func (t *toss) release() error {
	if t.own != nil {
		return nil
	}
	share, err := t.Coin.Share(t.topic.Instance, t.topic.Round)
	if err != nil {
		return err
	}
	t.own, t.good = share[:], map[int]coin.Share{t.Self: share}
	t.sendAll(t.message())
	return nil
}

func (t *toss) handle(from int, m wire.Closing) {
	switch {
	case m.Kind == wire.Want && t.own != nil:
		t.Host.Send(from, t.message())
	case m.Kind == wire.CoinShare && len(m.Body) == len(coin.Share{}) && t.heard.Add(from):
		t.unchecked = append(t.unchecked, heardShare{from, coin.Share(m.Body)})
	}
}

func (t *toss) ask(peer int) {
	if t.needed && !t.known && !t.heard.Has(peer) {
		t.Host.Send(peer, wire.Closing{Kind: wire.Want, Topic: t.topic})
	}
}

// value is the coin, once f+1 good shares are here. It is called after release.
func (t *toss) value() (heads, known bool, err error) {
	t.needed = true
	for len(t.good) <= t.faults() && len(t.unchecked) > 0 {
		next := t.unchecked[0]
		t.unchecked = t.unchecked[1:]
		if t.Coin.Check(next.core, t.topic.Instance, t.topic.Round, next.share) {
			t.good[next.core] = next.share
		}
	}
	if !t.known && len(t.good) > t.faults() {
		t.heads, err = t.Coin.Toss(t.good)
		t.known = err == nil
	}
	return t.heads, t.known, err
}
