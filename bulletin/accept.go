package bulletin

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"go.uber.org/zap"

	"ddemos/election"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/msk"
	"ddemos/internal/record/voteset"
)

// refusal is a write that the board will not take, with its HTTP status.
type refusal struct {
	status int
	error
}

func unproven(err error) error { return refusal{http.StatusForbidden, err} }

func refuse(status int, format string, args ...any) error {
	return refusal{status, fmt.Errorf(format, args...)}
}

func sharePath(core int) string { return fmt.Sprintf("share-core-%d", core+1) }

// agreed is the digest that f+1 cores signed. It never changes, because
// acceptDone takes no DONE for another set from then on. The caller holds mu.
func (b *Board) agreed() (election.Digest, bool) {
	return voteset.Agreed(b.m, slices.Collect(maps.Values(b.dones)))
}

func (b *Board) acceptDone(core int, file []byte) error {
	done, err := voteset.DecodeDone(b.m, core, file)
	if err != nil {
		return unproven(err)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if set, ok := b.agreed(); ok && set != done.Set {
		return refuse(http.StatusConflict, "core %d signed another vote set than %d other cores did", core+1, b.m.Faults()+1)
	}
	if first, ok := b.dones[core]; ok {
		if first.Set != done.Set {
			return refuse(http.StatusConflict, "core %d has already signed another vote set", core+1)
		}
		return nil
	}
	if err := b.disk.write(published, record.DonePath(core), file); err != nil {
		return err
	}
	b.dones[core] = done
	b.log.Info("stored a DONE", zap.Int("core", core+1), zap.Stringer("vote_set", done.Set))
	return nil
}

func (b *Board) acceptEarly(core int, file []byte) error {
	if err := voteset.CheckEarly(b.m, core, file); err != nil {
		return unproven(err)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.early[core] {
		return nil
	}
	if err := b.disk.write(published, record.EarlyPath(core), file); err != nil {
		return err
	}
	b.noteEarly(core)
	return nil
}

// noteEarly counts a checked early note. The caller holds mu, or is recovering.
func (b *Board) noteEarly(core int) {
	b.early[core] = true
	b.closedEarly.Store(len(b.early) > b.m.Faults())
}

func (b *Board) decodeShare(core int, file []byte) (msk.Share, error) {
	share, err := boardapi.DecodeShare(b.m, core, file)
	if err != nil {
		return msk.Share{}, err
	}
	return msk.Share(share), msk.CheckShare(b.m, core, msk.Share(share))
}

// acceptShare need not compare a core's second share with its first, since only one value fits the Feldman points.
func (b *Board) acceptShare(core int, file []byte) error {
	share, err := b.decodeShare(core, file)
	if err != nil {
		return unproven(err)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if _, ok := b.shares[core]; ok {
		return nil
	}
	if err := b.disk.write(private, sharePath(core), file); err != nil {
		return err
	}
	b.shares[core] = share
	b.log.Info("stored a share of msk", zap.Int("core", core+1))
	b.nudge()
	return nil
}

// parseVoteIndex starts the vote set's batch. The caller holds mu.
func (b *Board) parseVoteIndex(file []byte) (*batch, error) {
	set, ok := b.agreed()
	if !ok {
		return nil, refuse(http.StatusTooEarly, "fewer than %d cores have signed one vote set", b.m.Faults()+1)
	}
	index, err := voteset.DecodeIndex(&b.m.Layout, file)
	if err != nil {
		return nil, unproven(err)
	}
	if index.Digest(&b.m.Layout) != set {
		return nil, unproven(errors.New("this is not the vote set that the cores signed"))
	}
	return newBatch(b.m, "the vote set", record.VoteIndexPath, file,
		func(chunk int) record.Entry { return record.VotesFile(b.m, index, chunk).Entry }), nil
}

func (b *Board) acceptVoteIndex(file []byte) (*batch, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	x, err := b.parseVoteIndex(file)
	if err != nil || b.votes != nil {
		return b.votes, err
	}
	if err := b.disk.write(incoming, x.headPath, file); err != nil {
		return nil, err
	}
	b.votes = x
	return x, nil
}

func (b *Board) parseHead(trustee int, file []byte) (*batch, *record.Head, error) {
	head, err := record.HeadFile(b.m, trustee).Decode(file)
	if err != nil {
		return nil, nil, unproven(err)
	}
	return newBatch(b.m, fmt.Sprintf("trustee %d's posting", trustee+1), record.HeadPath(trustee), file,
		func(chunk int) record.Entry { return head.PieceFile(b.m, chunk).Entry }), head, nil
}

// acceptHead takes a posting even while the board lacks the vote set, so that
// a trustee need not come back for a board that is catching up.
func (b *Board) acceptHead(trustee int, file []byte) (*batch, error) {
	x, head, err := b.parseHead(trustee, file)
	if err != nil {
		return nil, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if set, ok := b.agreed(); ok && set != head.VoteSet {
		return nil, refuse(http.StatusConflict, "the posting answers another vote set than the cores signed")
	}
	if first := b.postings[trustee]; first != nil {
		if !bytes.Equal(first.head, file) {
			return nil, refuse(http.StatusConflict, "trustee %d has already signed another posting", trustee+1)
		}
		return first, nil
	}
	if err := b.disk.write(incoming, x.headPath, file); err != nil {
		return nil, err
	}
	b.postings[trustee] = x
	return x, nil
}

func (b *Board) acceptChunk(x *batch, chunk int, file []byte) error {
	if err := x.chunk(chunk).Check(file); err != nil {
		return unproven(err)
	}
	completed, err := x.store(b.disk, chunk, file)
	if completed {
		b.log.Info("published " + x.name)
		b.nudge()
	}
	return err
}

// nudge wakes publish, unless a wake-up is already waiting.
func (b *Board) nudge() {
	select {
	case b.wake <- struct{}{}:
	default:
	}
}
