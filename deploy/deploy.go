// Package deploy writes the files that run an election's nodes in containers:
// a Compose file, Kubernetes manifests and alert rules. None holds a secret.
// Start at [Write], which reads each folder (node.go) and fills in the files under templates.
//
// Its folder also has the image, the Debian package and the release script.
package deploy

import (
	"bytes"
	"embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"text/template"

	"ddemos/internal/node/opsport"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/exit"
)

// Options are what the folders do not say.
type Options struct {
	// Image names the container image.
	Image string
	// Subnet, if valid, puts all nodes on a private Docker network of one machine.
	Subnet netip.Prefix
	// Monitoring is the Kubernetes namespace that may reach the operators' ports.
	Monitoring string
}

// imageUser is the user of the Dockerfile.
const imageUser = 65532

// header marks a file as ours to replace.
const header = "# Written by \"ddemos deploy\", which replaces this file when run again.\n"

//go:embed templates alerts.yaml
var sources embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	// A JSON string is a YAML string.
	"quote": func(s string) (string, error) {
		data, err := json.Marshal(s)
		return string(data), err
	},
	"base64":           base64.StdEncoding.EncodeToString,
	"imageUser":        func() int { return imageUser },
	"operatorVariable": func() string { return opsport.AddressVariable },
	"aliveRoute":       func() string { return opsport.AliveRoute },
	"linkedRoute":      func() string { return opsport.LinkedRoute },
}).ParseFS(sources, "templates/*.yaml", "alerts.yaml"))

func render[T any](name string, data T) ([]byte, error) {
	out := bytes.NewBufferString(header)
	err := templates.ExecuteTemplate(out, name, data)
	return out.Bytes(), err
}

var (
	imageName  = regexp.MustCompile(`^[a-zA-Z0-9][\w.:/@-]{0,400}$`)
	objectName = regexp.MustCompile(`^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?$`)
)

func checkImage(image string) error {
	if !imageName.MatchString(image) {
		return exit.Usagef(`--image: %q is not an image's name; write it like "registry.example.org/ddemos:1.0"`, image)
	}
	return nil
}

func checkName(flag, name string) error {
	if !objectName.MatchString(name) {
		return exit.Usagef("%s: %q is not a Kubernetes name; use lower-case letters, digits and hyphens", flag, name)
	}
	return nil
}

type file struct {
	path string
	data []byte
}

// Write fills out with the files for the nodes in these folders; set-up's whole output stands for all of its nodes. It
// returns the files' paths, and remarks on what is left for the operator to do.
func Write(dirs []string, out string, o Options) (paths, remarks []string, err error) {
	if err := errors.Join(checkImage(o.Image), checkName("--monitoring", o.Monitoring)); err != nil {
		return nil, nil, err
	}
	nodes, err := readNodes(dirs)
	if err != nil {
		return nil, nil, err
	}
	compose, remarks, err := composeFile(nodes, o)
	if err != nil {
		return nil, nil, err
	}
	alerts, err := render("alerts.yaml", o)
	if err != nil {
		return nil, nil, err
	}
	project, naming, err := projectFile(nodes[0], out)
	if err != nil {
		return nil, nil, err
	}
	files := []file{{filepath.Join(out, "compose.yaml"), compose}, {filepath.Join(out, "alerts.yaml"), alerts}}
	files, remarks = append(files, project...), append(remarks, naming...)
	var tied []string
	for _, n := range nodes {
		if n.Tied {
			tied = append(tied, n.Name())
			continue
		}
		data, err := kubernetesFile(n, o)
		if err != nil {
			return nil, nil, err
		}
		files = append(files, file{filepath.Join(out, "kubernetes", n.Name()+".yaml"), data})
	}
	if len(tied) > 0 {
		remarks = append(remarks, fmt.Sprintf("%s: %s. Compose runs these on the machine's own network, "+
			"and Kubernetes gets no manifest for them.", strings.Join(tied, ", "), tiedAdvice))
	}
	paths, err = writeFiles(files)
	return paths, remarks, err
}

// writeFiles writes nothing if any of the paths holds somebody else's file.
func writeFiles(files []file) (paths []string, err error) {
	for _, f := range files {
		old, err := os.ReadFile(f.path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, exit.Usagef("--out: %w", err)
		} else if err == nil && !bytes.HasPrefix(old, []byte(header)) {
			return nil, exit.Usagef("%s was not written by this command, and is never overwritten; give --out another folder",
				f.path)
		}
	}
	for _, f := range files {
		if err := durable.MkdirAll(filepath.Dir(f.path), 0o755); err != nil {
			return paths, err
		}
		if err := durable.WriteFile(f.path, f.data, 0o644); err != nil {
			return paths, err
		}
		paths = append(paths, f.path)
	}
	return paths, nil
}
