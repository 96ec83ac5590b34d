package web

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"ddemos/election"
	"ddemos/gateways/ballotpage"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/voting/gatewayapi"
)

const maxMarksBytes = 1 << 10

// linkRoutes adds the page that links open, and the manifest beside it.
func (s *Server) linkRoutes() error {
	manifest, err := s.client.Manifest().Encode()
	if err != nil {
		return err
	}
	s.router.Match(readMethods, election.BallotRoute, staticFile("text/html; charset=utf-8", ballotpage.HTML()))
	s.router.Match(readMethods, "/"+ballotpage.ManifestName, staticFile("application/json", manifest))
	s.router.GET(election.BallotRoute+"#*", mendLink)
	return nil
}

// staticFile serves fixed bytes, compressed once for the browsers that take that.
func staticFile(contentType string, plain []byte) echo.HandlerFunc {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, _ = packer.Write(plain) // a buffer takes all
	_ = packer.Close()
	return func(c echo.Context) error {
		header, body := c.Response().Header(), plain
		// The page carries the rest of its policy itself, where this directive would be ignored.
		isolate(header, "frame-ancestors 'none'")
		header.Set("Vary", "Accept-Encoding")
		if strings.Contains(c.Request().Header.Get("Accept-Encoding"), "gzip") {
			header.Set("Content-Encoding", "gzip")
			body = packed.Bytes()
		}
		header.Set("Content-Length", strconv.Itoa(len(body)))
		return c.Blob(http.StatusOK, contentType, body)
	}
}

// mendLink answers a link whose # a mail scanner has escaped. The browser has then sent the fragment already, and
// this puts it back where no further request holds it.
func mendLink(c echo.Context) error {
	_, fragment, _ := strings.Cut(c.Request().URL.Path, "#")
	c.Response().Header().Set("Referrer-Policy", "no-referrer")
	return c.Redirect(http.StatusSeeOther, "."+election.BallotRoute+"#"+url.PathEscape(fragment))
}

// marks tells the holder of a link which of her questions are voted or cancelled. A wrong pass counts as a guess.
func (s *Server) marks(c echo.Context) error {
	var body bytes.Buffer
	var query struct {
		Serial int    `json:"serial"`
		Pass   string `json:"pass"`
	}
	var pass election.Pass
	if readBody(c, &body, maxMarksBytes) != 0 || !decodeStrictly(body.Bytes(), &query) ||
		canon.ParseHex(pass[:], []byte(query.Pass)) != nil {
		return sendRefusal(c, http.StatusBadRequest, election.Mistyped, fmt.Sprintf(`The body must be JSON like `+
			`{"serial": 7, "pass": "32 hexadecimal digits"}, with no other field and at most %d bytes.`, maxMarksBytes))
	}
	var marks election.Marks
	var refusal election.Outcome
	admitted := s.admit(c.Request(), func(ctx context.Context) (invalid int) {
		if marks, refusal = s.client.Marks(ctx, query.Serial, pass); refusal == election.Invalid {
			return 1
		}
		return 0
	})
	switch {
	case !admitted:
		return sendRefusal(c, http.StatusTooManyRequests, election.Unavailable, "The gateway is busy. Ask again soon.")
	case refusal == election.Invalid:
		return sendRefusal(c, statuses[refusal], refusal, "That is not this ballot's pass. Take both from one link.")
	case refusal != "":
		return sendRefusal(c, statuses[refusal], refusal, "Too few cores answer. Ask again soon, or ask another gateway.")
	}
	return c.JSON(http.StatusOK, marks)
}

var anyOrigin = []string{"*"}

// shareAcrossOrigins lets the page call the API from any host. That gives another site nothing, since no answer rests
// on a cookie. It reports whether the request was a preflight, which it has then answered.
func shareAcrossOrigins(w http.ResponseWriter, r *http.Request) (answered bool) {
	if p := r.URL.Path; p != gatewayapi.VotesRoute && p != gatewayapi.MarksRoute && p != gatewayapi.StatusRoute {
		return false
	}
	header := w.Header()
	header["Access-Control-Allow-Origin"] = anyOrigin
	if r.Method != http.MethodOptions {
		return false
	}
	header.Set("Access-Control-Allow-Methods", "GET, POST")
	header.Set("Access-Control-Allow-Headers", "Content-Type")
	header.Set("Access-Control-Max-Age", "86400")
	w.WriteHeader(http.StatusNoContent)
	return true
}
