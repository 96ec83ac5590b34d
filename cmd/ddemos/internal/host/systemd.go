package host

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
)

// systemctl runs one such command to its end, and gives its output.
func systemctl(ctx context.Context, args ...string) (string, error) {
	out, err := exec.CommandContext(ctx, "systemctl", args...).CombinedOutput()
	text := strings.TrimSpace(string(out))
	if err != nil {
		return text, fmt.Errorf("systemctl %s: %w: %s", strings.Join(args, " "), err, text)
	}
	return text, nil
}

// lastWords gives the end of the instance's log, or nothing if that cannot be read.
func (in Instance) lastWords(ctx context.Context) string {
	out, _ := exec.CommandContext(ctx, "journalctl", "--unit", in.Unit(), "--identifier", "ddemos", "--lines", "3",
		"--output", "cat").Output()
	return strings.TrimSpace(string(out))
}

// property gives one of a unit's properties, or nothing if systemd does not tell.
func (in Instance) property(ctx context.Context, name string) string {
	value, err := systemctl(ctx, "show", "--value", "--property", name, in.Unit())
	if err != nil {
		return ""
	}
	return value
}

// Enabled reports whether the instance starts with the machine.
func (in Instance) Enabled(ctx context.Context) bool {
	return in.property(ctx, "UnitFileState") == "enabled"
}
