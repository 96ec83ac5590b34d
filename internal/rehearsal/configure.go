package rehearsal

import (
	"os"
	"path/filepath"

	"ddemos/internal/node/nodedir"
)

// Configure adds TOML to the end of the node.toml in a node's folder.
func Configure(dir, toml string) error {
	path := filepath.Join(dir, nodedir.SettingsFile)
	settings, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(settings, "\n"+toml+"\n"...), 0o600)
}
