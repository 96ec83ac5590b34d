package deploy

import (
	"crypto/sha256"
	"fmt"
	"os"

	"ddemos/internal/node/condition"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/voting/codetable"
)

// workload is a node in its Kubernetes manifest.
type workload struct {
	*node
	Options
	// Settings is node.toml, for a core or a board. A gateway's holds passwords.
	Settings        []byte
	Direct, Proxied []port
}

func kubernetesFile(n *node, o Options) (_ []byte, err error) {
	w := workload{node: n, Options: o}
	for _, p := range n.Ports {
		if p.Proxied {
			w.Proxied = append(w.Proxied, p)
		} else {
			w.Direct = append(w.Direct, p)
		}
	}
	if n.Role == nodedir.Gateway {
		return render("gateway.yaml", w)
	}
	if w.Settings, err = os.ReadFile(n.Path(nodedir.SettingsFile)); err != nil {
		return nil, err
	}
	return render("stateful.yaml", w)
}

// SettingsSum goes into the pod's template, so that a change to node.toml restarts the pod.
func (w workload) SettingsSum() string { return fmt.Sprintf("%x", sha256.Sum256(w.Settings)) }

// StorageGiB allows for set-up's files, all that the node adds, and the room that a core keeps free.
func (w workload) StorageGiB() int64 {
	const spareGiB = 2
	m := w.Manifest
	size := codetable.NewShape(&m.Layout, len(m.Cores)).Size() + condition.JournalPerSlot*int64(m.Slots())
	if w.Role == nodedir.Board {
		size = record.SetupSize(&m.Layout, m.Threshold) + boardapi.Growth(m, len(m.Trustees))
	}
	return spareGiB + (size+1<<30-1)>>30
}
