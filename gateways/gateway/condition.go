package gateway

import (
	"context"
	"encoding/json"
	"net/http"
	"sync"
	"time"

	"ddemos/internal/node/condition"
)

const (
	examineTimeout = 2 * time.Second
	// examineEvery is how long the cores' answers are reused, so that the public cannot make work for the cores.
	examineEvery = time.Second
)

// examination is the cores' latest answers.
type examination struct {
	mu    sync.Mutex
	at    time.Time
	cores []*condition.Core
}

func (g *Gateway) examineCores() []*condition.Core {
	e := &g.examined
	e.mu.Lock()
	defer e.mu.Unlock()
	if time.Since(e.at) >= examineEvery {
		ctx, cancel := context.WithTimeout(context.Background(), examineTimeout)
		defer cancel()
		e.cores = g.pool.Examine(ctx)
		e.at = time.Now()
	}
	return e.cores
}

// serveCondition tells the gateway's own condition, and passes on those of the cores.
func (g *Gateway) serveCondition(w http.ResponseWriter, _ *http.Request) {
	cores := g.examineCores()
	own := condition.Gateway{Node: condition.Of(g.node), Cores: make([]*condition.Core, len(cores)),
		Carriers: len(g.settings.Carriers), Webhooks: len(g.settings.Webhooks)}
	own.Renews = g.keeper != nil
	for i, core := range cores {
		if core != nil {
			// The core's clock has run on since it answered.
			own.Cores[i] = new(*core)
			own.Cores[i].Clock = own.Clock.Add(core.Ahead).UTC()
		}
	}
	if g.texts != nil {
		own.Unbound = g.texts.Unbound()
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(own) // fails only if the reader has gone
}
