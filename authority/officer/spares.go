package officer

import (
	"context"
	"fmt"
	"os"

	"ddemos/internal/node/codesfile"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// freeSpare is the first spare of a class that no act has taken. It passes over one whose file is missing or damaged.
func (o *Officer) freeSpare(l *ledger, class int) (int, error) {
	c := l.layout.Class(class)
	for serial := c.FirstSpare(); serial < c.EndSerial(); serial++ {
		if l.taken[serial] != nil {
			continue
		}
		_, err := codesfile.ReadSpare(o.node.Dir, o.Manifest, serial)
		if err == nil {
			return serial, nil
		}
		o.say("warning: passing over spare %d: %v", serial, err)
	}
	return 0, fmt.Errorf("no spare is left for voters with %s and weight %s: set-up made %d, and none can be added; "+
		`if the authority still has the ballots, it can send a lost one again with "ddemos ballots"`,
		Questions(c.Questions), l.layout.ShowWeight(c.Weight), c.Spares)
}

// makeFit is step 3. It returns nil only with the right receipts for each question of the spare that is not to stay
// open. A run burns at most one spare, or an outage would burn them all.
func (h *handout) makeFit(ctx context.Context, l *ledger) error {
	a := h.act
	err := h.trim(ctx)
	if err != nil && h.GiveUp && ctx.Err() == nil {
		if h.spare, err = h.freeSpare(l, l.layout.ClassIndex(a.Spare)); err != nil {
			return fmt.Errorf("spare %d is unfit, and was not burnt, since %w", a.Spare, err)
		}
		h.say("Burning spare %d, and taking spare %d.", a.Spare, h.spare)
		if err := l.write(entry{Act: a.Number, Event: burnt, Spare: h.spare}); err != nil {
			return err
		}
		if err := h.eraseSpent(ctx, l); err != nil {
			return err
		}
		err = h.trim(ctx)
	}
	return err
}

func (h *handout) trim(ctx context.Context) error {
	a := h.act
	others := h.Manifest.ClassOf(a.Spare).Questions &^ a.Questions
	// A spare on which she could not vote is of no use to her. This needs no quorum, since no second vote hangs on it.
	if voted, cancelled := h.newPoll().ballot(ctx, a.Spare); voted != 0 || cancelled&a.Questions != 0 {
		return fmt.Errorf("spare %d has been used, though this folder never gave it out, so it stays here; tell the "+
			"scrutineers, and run the command again with --give-up, which burns it and takes the next", a.Spare)
	}
	if cancelled, _ := h.canceller.cancel(ctx, a.Spare, others); cancelled != others {
		return exit.NotYetf("%s of spare %d could not be cancelled, so it stays here:%s\nRun the same command again. "+
			"If that fails while the gateways and cores are well, add --give-up, which burns it and takes the next",
			Questions(others&^cancelled), a.Spare, h.canceller.answers())
	}
	return ctx.Err()
}

// eraseSpent erases each spare that was given or burnt. Every act starts with it, in case the last one crashed.
func (o *Officer) eraseSpent(ctx context.Context, l *ledger) error {
	var paths []string
	for serial, a := range l.taken {
		path := o.node.Path(codesfile.SparePath(serial))
		if _, err := os.Lstat(path); err == nil && (a.Given || a.Spare != serial) {
			paths = append(paths, path)
		}
	}
	return durable.Erase(ctx, paths...)
}
