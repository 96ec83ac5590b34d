// Package ballotpage is the page that a ballot's link opens: one static file, the same for every election.
//
// The page is the scripts in assets, joined in the order of this file; start reading at main.js. It loads
// [ManifestName] from beside itself, and trusts that only as far as it matches the link's fingerprint. Its two rules
// are that it stores a question's codes before it sends them and never sends others (store.js), and that it says
// "counted" only for receipts that it has compared itself (gateways.js).
package ballotpage

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"regexp"
	"strings"
	"sync"
	"text/template"

	"ddemos/internal/messages/style"
)

// ManifestName is the file that a host must serve beside the page: the manifest, with its addresses.
const ManifestName = "election.json"

//go:embed assets
var assets embed.FS

var scripts = strings.Fields("bytes link manifest ballot store gateways boards words frame form verdicts main")

// comments matches those that start a line of a script, which the page leaves out to stay small. No string in the
// scripts spans lines, so it cannot match within one.
var comments = regexp.MustCompile(`(?m)^ *(//.*\n|/\*\*(?s:.*?)\*/\n?)`)

// HTML is the page. Callers must not change it.
func HTML() []byte { return page() }

var page = sync.OnceValue(func() []byte {
	languages := builtInLanguages()
	script := "\n\"use strict\";\nconst TEXTS = " + textsJSON(languages) + ";\n"
	for _, name := range scripts {
		script += "\n" + comments.ReplaceAllString(asset(name+".js"), "")
	}
	stylesheet := "\n" + unixLines(style.Base) + asset("page.css")
	// The addresses differ between elections, and a policy cannot name all of loopback. The script keeps to secure ones.
	policy := "default-src 'none'; script-src " + HashSource(script) + "; style-src " + HashSource(stylesheet) +
		"; connect-src https: http:; img-src data:; form-action 'none'; base-uri 'none'" +
		"; require-trusted-types-for 'script'"
	var html bytes.Buffer
	must(template.Must(template.New("").Parse(asset("page.html"))).Execute(&html,
		map[string]any{"Policy": policy, "Style": stylesheet, "Script": script, "Languages": languages}))
	return html.Bytes()
})

// HashSource is how a content security policy allows an inline script or style with exactly this text.
func HashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func asset(name string) string {
	data, err := assets.ReadFile("assets/" + name)
	must(err)
	return unixLines(string(data))
}

// unixLines keeps the page's hash the same wherever its source was checked out.
func unixLines(text string) string { return strings.ReplaceAll(text, "\r\n", "\n") }

// must is for errors that only a mistake in the embedded files could cause.
func must(err error) {
	if err != nil {
		panic("ballotpage: " + err.Error())
	}
}
