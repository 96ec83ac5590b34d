//go:build !linux

package host

import (
	"errors"
	"os"
)

// Only Linux has systemd, so [Open] fails elsewhere before it needs these.

func lock(string) (*os.File, error) { return nil, errors.ErrUnsupported }

func readClock() clock { return clock{uptime: clockPatience} }
