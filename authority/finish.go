package authority

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

// indexName is the file that fixes the chunks. Once it is there no chunk is
// made again, so every folder gets the same manifest however often Finish runs.
const indexName = "index"

// Finish joins the chunks into folders, and writes election.json last. If a
// chunk is missing it changes nothing, and its error says to try later.
func (j *Job) Finish(ctx context.Context) (*election.Manifest, error) {
	index, err := j.fixIndex(ctx)
	if exit.IsNotYet(err) {
		return nil, err
	}
	if err == nil {
		err = j.publish(ctx, index)
	}
	if err != nil {
		return nil, j.stopped(err)
	}
	m := j.Manifest
	return &m, nil
}

// fixIndex returns the hashes of all chunks. The first time, it checks that each is whole and writes the index.
func (j *Job) fixIndex(ctx context.Context) (record.Index, error) {
	index := make(record.Index, len(j.made))
	if data, err := os.ReadFile(j.work(indexName)); err == nil {
		if json.Unmarshal(data, &index) != nil || len(index) != len(j.made) {
			return nil, fmt.Errorf("%s is damaged", j.work(indexName))
		}
		return index, nil
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	err := tally.Each(ctx, 0, len(j.made), func(k int) error {
		if j.made[k] == nil {
			j.made[k] = j.wholeChunk(k)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if k := slices.Index(j.made, nil); k >= 0 {
		return nil, exit.NotYetf("the ballots from serial %d are missing or damaged; "+
			"wait for every shard, or make what is missing here with --resume", k*j.Manifest.ChunkBallots+1)
	}
	for k, note := range j.made {
		index[k] = note.Hashes
	}
	data, err := json.Marshal(index)
	if err != nil {
		return nil, err
	}
	if err := syncTree(j.work()); err != nil {
		return nil, err
	}
	return index, durable.WriteFile(j.work(indexName), data, 0o600)
}

func (j *Job) publish(ctx context.Context, index record.Index) error {
	m := &j.Manifest
	m.Root = index.Root(&m.Layout)
	if err := m.Finish(); err != nil {
		return err
	}
	holdings := j.holdings()
	bar := progress.New(j.progress, "Writing folders", len(holdings))
	defer bar.Finish()
	for _, h := range holdings {
		if err := j.deliver(ctx, h, index); err != nil {
			return fmt.Errorf("writing %s: %w", h.name(), err)
		}
		bar.Add(1)
	}
	manifest, err := m.Encode()
	if err != nil {
		return err
	}
	if err := durable.WriteFile(filepath.Join(j.out, nodedir.ManifestFile), manifest, 0o644); err != nil {
		return err
	}
	return j.eraseWork()
}

// eraseWork clears away the unfinished set-up, once the output is whole.
func (j *Job) eraseWork() error {
	// The keys go first. If a crash left them without the index, resuming would make the chunks anew. They lose their
	// name before their content, so that a crash cannot make a finished set-up look like a damaged one.
	if j.saved {
		spent := durable.NewDraft(j.work(stateName))
		if err := errors.Join(os.Rename(j.work(stateName), spent), durable.SyncDir(j.work())); err != nil {
			return err
		}
		if err := durable.EraseDrafts(j.work(stateName)); err != nil {
			return err
		}
	}
	return errors.Join(os.RemoveAll(j.work()), durable.SyncDir(j.out))
}

// syncTree makes every name under dir durable.
func syncTree(dir string) error {
	return filepath.WalkDir(dir, func(path string, e fs.DirEntry, err error) error {
		if err != nil || !e.IsDir() {
			return err
		}
		return durable.SyncDir(path)
	})
}
