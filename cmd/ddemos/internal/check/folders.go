package check

import (
	"crypto/tls"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// folder is a folder of this election whose keys and settings are sound.
type folder struct {
	*nodedir.Node
	settings.Outline
}

func (r *Report) readFolders(m *election.Manifest, dirs []string) (folders []folder, err error) {
	for _, dir := range dirs {
		if _, err := os.ReadDir(dir); err != nil {
			return nil, exit.Usagef("%w; after election.json, give only nodes' folders that you may read", err)
		}
		nodes, err := nodedir.Find(dir)
		if err != nil {
			r.fault(dir, Folder, err.Error(), "Restore only the file that is named, from the copy that set-up made.")
		}
		for _, n := range nodes {
			if n.Fingerprint != m.Fingerprint {
				r.fault(n.Dir, Folder, "it is of another election, "+n.Fingerprint.Grouped(),
					"Ask the organiser which fingerprint is right, and for that election's files.")
			} else if outline, err := settings.LoadOutline(n); err != nil {
				r.fault(n.Name(), Folder, err.Error(), "Mend node.toml, or the node will not start again.")
			} else {
				folders = append(folders, folder{n, outline})
				r.judgeFolder(m, folder{n, outline})
			}
		}
	}
	return folders, nil
}

func (r *Report) judgeFolder(m *election.Manifest, f folder) {
	r.pass(f.Name(), Folder)
	own := f.Manifest.Network
	if !slices.Equal(own.Cores, m.Network.Cores) || !slices.Equal(own.Boards, m.Network.Boards) {
		r.fault(f.Name(), Folder, f.Path(nodedir.ManifestFile)+" gives other addresses than this election.json",
			`Run "ddemos move" on whichever copy is out of date, and restart the node.`)
	}
	if strays, err := durable.Strays(f.Dir); err != nil || len(strays) > 0 {
		detail := fmt.Sprint(err)
		if err == nil {
			detail = f.Path(strays[0]) + " belongs to another user than the folder, so the node may be unable to use it"
		}
		r.fault(f.Name(), Folder, detail, fmt.Sprintf("Run: sudo chown -R --reference=%s/ %[1]s/", filepath.Clean(f.Dir)))
	}
	if f.Certificate != "" {
		r.judgeCertificateFiles(m, f)
	} else if f.ACME != nil {
		if _, err := f.ACME.Outcome(); err != nil {
			r.fault(f.Name(), Certificate, err.Error(), "The node tries again by itself, and at once if it is restarted.")
		}
	}
}

// judgeCertificateFiles finds what would show only at the node's next start, or within a minute of a renewal.
func (r *Report) judgeCertificateFiles(m *election.Manifest, f folder) {
	pair, err := tls.LoadX509KeyPair(f.Certificate, f.Key)
	if err != nil {
		r.fault(f.Name(), Certificate, "the files that node.toml names: "+err.Error(),
			"Name a PEM certificate chain and its private key.")
		return
	}
	r.judgeExpiry(m, f.Name(), f.Certificate, pair.Leaf.NotAfter)
}
