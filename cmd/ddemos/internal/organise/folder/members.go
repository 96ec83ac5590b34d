package folder

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"time"

	"ddemos/authority/roll"
	"ddemos/internal/sys/durable"
)

// The roll is the file whose name starts with this, such as members.xlsx.
const rollPrefix = "members."

// RollFile is the name of the roll, or empty if there is none.
func (f *Folder) RollFile() string {
	if paths := durable.Named(f.Dir, rollPrefix); len(paths) > 0 {
		return filepath.Base(paths[0])
	}
	return ""
}

// rollCache holds the last reading, since a large roll takes seconds to read and every page asks whether it is sound.
type rollCache struct {
	mu   sync.Mutex
	of   rollVersion
	roll *roll.Roll
	err  error
}

type rollVersion struct {
	name    string
	size    int64
	changed time.Time
	opts    roll.Options
}

// Roll is [roll.Inspect] of the folder's roll, or nil if there is none. Callers must not change it.
func (f *Folder) Roll(opts roll.Options) (*roll.Roll, error) {
	paths := durable.Named(f.Dir, rollPrefix)
	if len(paths) == 0 {
		return nil, nil
	} else if len(paths) > 1 {
		return new(roll.Roll), fmt.Errorf("both %s and %s could be the list of members; move one out of the folder",
			filepath.Base(paths[0]), filepath.Base(paths[1]))
	}
	info, err := os.Stat(paths[0])
	if err != nil {
		return new(roll.Roll), err
	}
	c := &f.roll
	c.mu.Lock()
	defer c.mu.Unlock()
	if now := (rollVersion{paths[0], info.Size(), info.ModTime(), opts}); now != c.of {
		c.of = now
		c.roll, c.err = roll.Inspect(paths[0], opts)
	}
	return c.roll, c.err
}

// RollVersion changes whenever the roll or its options do.
func (f *Folder) RollVersion(opts roll.Options) string {
	info, err := os.Stat(f.Path(f.RollFile()))
	if err != nil {
		return ""
	}
	return hashOf(fmt.Append(nil, info.Name(), info.Size(), info.ModTime().UnixNano(), opts))[:16]
}

var plainEnding = regexp.MustCompile(`^[a-z0-9]{1,5}$`)

// SaveRoll takes a copy of a file as the roll. Of the file's name it uses only the ending. A pasted list has no name.
func (f *Folder) SaveRoll(ctx context.Context, name string, data []byte) error {
	ending := strings.ToLower(strings.TrimPrefix(filepath.Ext(name), "."))
	if !plainEnding.MatchString(ending) {
		ending = "txt"
	}
	if err := f.RemoveRoll(ctx); err != nil {
		return err
	}
	if err := durable.WriteFile(f.Path(rollPrefix+ending), data, 0o600); err != nil {
		return err
	}
	return f.Choose(func(c *Choices) {
		if c.Uploaded = ""; name != "" {
			c.Uploaded = hashOf(data)
		}
	})
}

// RemoveRoll erases the page's own copy of a roll. Any other may be the only one, and is kept.
func (f *Folder) RemoveRoll(ctx context.Context) error {
	c, err := f.Choices()
	if err != nil {
		return err
	}
	for _, path := range durable.Named(f.Dir, rollPrefix) {
		data, err := os.ReadFile(path)
		if err == nil && hashOf(data) == c.Uploaded {
			err = durable.Erase(ctx, path)
		} else {
			err = f.Keep(filepath.Base(path))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func hashOf(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }
