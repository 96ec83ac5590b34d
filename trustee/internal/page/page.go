// Package page holds the trustee's page, which the laptop's server and the phone
// application share. Each adds its own link.js, which connects the buttons to a desk.Desk.
package page

import (
	"bytes"
	"embed"
	"html/template"
	"io/fs"
	"path"

	"ddemos/internal/messages/style"
)

//go:embed assets
var assets embed.FS

// Files returns the page's files by name, together with those in own's folder "assets".
func Files(phone bool, own embed.FS) (map[string][]byte, error) {
	files := map[string][]byte{}
	for _, from := range []embed.FS{assets, own} {
		names, err := fs.Glob(from, "assets/*")
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			if files[path.Base(name)], err = from.ReadFile(name); err != nil {
				return nil, err
			}
		}
	}
	files["page.css"] = append([]byte(style.Base), files["page.css"]...)
	index, err := template.New("").Parse(string(files["index.html"]))
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	err = index.Execute(&html, struct{ Phone bool }{phone})
	files["index.html"] = html.Bytes()
	return files, err
}
