package host

import (
	"errors"
	"os"
	"time"

	"ddemos/internal/sys/exit"

	"golang.org/x/sys/unix"
)

// lock holds dir against other processes until the file is closed.
func lock(dir string) (*os.File, error) {
	f, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	if unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB) != nil {
		return nil, errors.Join(exit.NotYetf("another install or retire is under way; wait for it to end"), f.Close())
	}
	return f, nil
}

// readClock only reads. A kernel that does not tell gives a clock that nobody waits for.
func readClock() clock {
	var info unix.Sysinfo_t
	var timex unix.Timex
	if _, err := unix.Adjtimex(&timex); err != nil || unix.Sysinfo(&info) != nil {
		return clock{uptime: clockPatience}
	}
	// The kernel's bound on the error stays at 16 seconds until NTP sets it. Timedatectl goes by the same rule.
	return clock{synchronised: timex.Maxerror < 16e6, uptime: time.Duration(info.Uptime) * time.Second}
}
