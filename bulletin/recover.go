package bulletin

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"

	"go.uber.org/zap"

	"ddemos/bulletin/internal/site"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/record/mirror"
	"ddemos/internal/record/msk"
	"ddemos/internal/record/voteset"
)

// recover trusts nothing on the disk: each file passes the check that its write passed.
func (b *Board) recover(ctx context.Context) error {
	if err := mirror.RemoveLeftovers(b.disk.dir); err != nil {
		return err
	}
	contents, err := mirror.Check(ctx, b.m, b.disk.name(published, ""))
	if err == nil {
		err = b.dropHeadless()
	}
	if err == nil {
		err = b.loadWrites(ctx)
	}
	if err == nil {
		err = b.loadState(ctx, contents)
	}
	if err == nil || ctx.Err() != nil || b.disk.broken.Load() {
		return err
	}
	return fmt.Errorf("the folder is damaged, or mixes two elections: %w; "+
		"restore the copy that set-up made, or fill it from the other boards with: ddemos fetch %s --out %s",
		err, b.disk.name("", nodedir.ManifestFile), b.disk.name(published, ""))
}

// dropHeadless deletes each folder of the record that an interrupted fetch left without its head. The board itself
// publishes a folder whole, so nothing that it acknowledged is in one, and writers will send those chunks again.
func (b *Board) dropHeadless() error {
	var heads []string
	// The key is saved after the vote set. If it is there, the index was lost, which loadState reports.
	if !b.disk.has(published, record.KeyPath) {
		heads = append(heads, record.VoteIndexPath)
	}
	for trustee := range b.m.Trustees {
		heads = append(heads, record.HeadPath(trustee))
	}
	for _, head := range heads {
		folder := path.Dir(head)
		if _, err := os.Lstat(b.disk.name(published, head)); errors.Is(err, fs.ErrNotExist) && b.disk.has(published, folder) {
			b.log.Warn("deleting a folder that was only partly fetched", zap.String("folder", folder))
			if err := os.RemoveAll(b.disk.name(published, folder)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *Board) loadWrites(ctx context.Context) (err error) {
	for core := range b.m.Cores {
		err := errors.Join(
			b.loadFile(published, record.DonePath(core), func(file []byte) (err error) {
				b.dones[core], err = voteset.DecodeDone(b.m, core, file)
				return err
			}),
			b.loadFile(published, record.EarlyPath(core), func(file []byte) error {
				b.noteEarly(core)
				return voteset.CheckEarly(b.m, core, file)
			}),
			b.loadFile(published, record.OrderPath(core), func(file []byte) error {
				order, err := b.decodeOrder(core, file)
				b.noteOrder(core, order)
				return err
			}),
			b.loadFile(private, sharePath(core), func(file []byte) (err error) {
				b.shares[core], err = b.decodeShare(core, file)
				return err
			}))
		if err != nil {
			return err
		}
	}
	if b.votes, err = b.loadBatch(ctx, record.VoteIndexPath, b.parseVoteIndex); err != nil {
		return err
	}
	for trustee := range b.m.Trustees {
		b.postings[trustee], err = b.loadBatch(ctx, record.HeadPath(trustee), func(head []byte) (*batch, error) {
			x, _, err := b.parseHead(trustee, head)
			return x, err
		})
		if err != nil {
			return err
		}
	}
	return b.loadSteps(ctx)
}

// loadFile calls use with the content of a file. A missing file is no error.
func (b *Board) loadFile(area, path string, use func(file []byte) error) error {
	name := b.disk.name(area, path)
	file, err := os.ReadFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if err := use(file); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (b *Board) loadState(ctx context.Context, c mirror.Contents) error {
	if c.WrongKey {
		// If the stored shares give this very key, the set-up was false. Otherwise the file is damaged.
		key, _ := msk.Recover(b.m, b.shares)
		b.show(site.State{Phase: boardapi.Closed, Failing: true})
		return b.loadFile(published, record.KeyPath, func(file []byte) error {
			if !bytes.Equal(file, record.EncodeKey(&b.m.Layout, key)) {
				return msk.ErrWrongKey
			}
			return nil
		})
	}
	if c.Key != b.disk.has(published, record.KeyPath) || c.Result != b.disk.has(published, record.ResultPath) {
		return errors.New("the record has a later stage and lacks an earlier one")
	}
	b.show(site.State{Phase: boardapi.Waiting})
	switch {
	case c.Result:
		result, err := record.ResultFile(b.m).Read(ctx, b.source())
		if err != nil {
			return err
		}
		// No other file of the record fixes the result's bytes.
		err = b.loadFile(private, resultSumPath, func(sum []byte) error {
			if !bytes.Equal(sum, b.resultSum(result)) {
				return fmt.Errorf("%s does not match this checksum", record.ResultPath)
			}
			return nil
		})
		if err != nil {
			return err
		}
		return b.enterFinished(ctx, result)
	case c.Key:
		return b.enterCounting(ctx)
	case b.votes.whole():
		b.show(site.State{Phase: boardapi.Closed})
	}
	return nil
}
