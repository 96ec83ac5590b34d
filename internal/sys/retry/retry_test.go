package retry

import (
	"context"
	"slices"
	"testing"
	"time"
)

func TestPausesDoubleUpToTheLimit(t *testing.T) {
	b := Backoff{First: 2, Limit: 10}
	got := []time.Duration{b.Next(), b.Next(), b.Next(), b.Next(), b.Next()}
	b.Reset()
	if got = append(got, b.Next()); !slices.Equal(got, []time.Duration{2, 4, 8, 10, 10, 2}) {
		t.Errorf("pauses: %d", got)
	}
}

func TestSleepEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	if !Sleep(ctx, 0) {
		t.Error("a live context stopped the loop")
	}
	cancel()
	if Sleep(ctx, time.Hour) || Sleep(ctx, 0) {
		t.Error("an ended context let the loop go on")
	}
}
