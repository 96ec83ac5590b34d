package organise

import (
	"io"
	"mime"
	"net/http"
	"os"
	"path"
	"regexp"
	"time"
)

// downloadable matches the files that the browser may have: those that are public, and those that are sealed. Ballots
// stay in the folder, where forgetting can erase them.
var downloadable = regexp.MustCompile(
	`^((rehearsal/)?(declaration\.pdf|record\.zip)|out/election\.json|out/[a-z]+(-\d+)?\.tar\.age)$`)

func serveFile(r *request) error {
	name := r.FormValue("name")
	if !downloadable.MatchString(name) {
		return r.refuse("stale")
	}
	file, err := os.Open(r.folder.Path(name))
	if err != nil {
		return r.refuse("stale")
	}
	defer file.Close()
	r.download(path.Base(name), file)
	return nil
}

func (r *request) download(name string, file io.ReadSeeker) {
	r.w.Header().Set("Content-Type", "application/octet-stream")
	r.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	_ = http.NewResponseController(r.w).SetWriteDeadline(time.Time{}) // A board's parcel may have gigabytes.
	http.ServeContent(r.w, r.Request, "", time.Time{}, file)
}
