package web

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/labstack/echo/v4"

	"ddemos/election"
	"ddemos/gateways"
	"ddemos/internal/messages"
	"ddemos/internal/messages/votertext"
)

//go:embed assets/openapi.json
var openAPI []byte

var statuses = map[election.Outcome]int{
	election.Recorded:    http.StatusOK,
	election.Mistyped:    http.StatusBadRequest,
	election.Incomplete:  http.StatusBadRequest,
	election.Invalid:     http.StatusUnprocessableEntity,
	election.Used:        http.StatusConflict,
	election.Cancelled:   http.StatusGone,
	election.NotOpen:     http.StatusForbidden,
	election.Closed:      http.StatusForbidden,
	election.Unavailable: http.StatusServiceUnavailable,
}

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func (s *Server) castVote(c echo.Context) error {
	r := c.Request()
	buffer := buffers.Get().(*bytes.Buffer)
	defer buffers.Put(buffer)
	buffer.Reset()
	if status := readBody(c, buffer, s.voteBytes); status != 0 {
		return sendRefusal(c, status, election.Mistyped,
			fmt.Sprintf("Nothing was sent. The body must arrive whole, and have at most %d bytes.", s.voteBytes))
	}
	codes, ok := parseVote(buffer.Bytes())
	if !ok {
		return sendRefusal(c, http.StatusBadRequest, election.Mistyped, "Nothing was sent. "+
			`The body must be JSON like {"codes": ["1234 5678"]}, with each code as a string and no other field.`)
	}

	reply := gateways.Reply{Outcome: election.Unavailable}
	admitted := s.admit(r, func(ctx context.Context) int {
		reply = s.client.CastCodes(ctx, codes)
		return gateways.CountInvalid(reply)
	})
	language := s.words.Match(r.Header.Get("Accept-Language"))
	if reply.Outcome != election.Recorded {
		status := statuses[reply.Outcome]
		if !admitted {
			status = http.StatusTooManyRequests
		}
		return sendRefusal(c, status, reply.Outcome, s.words.Outcome(language, reply.Outcome, reply.Question, 0).String())
	}

	// Nearly every answer is this one, so it is put together by hand for speed. Receipts need no escaping.
	buffer.Reset()
	buffer.WriteString(`{"outcome":"recorded","receipts":["`)
	buffer.WriteString(strings.Join(reply.Receipts, `","`))
	buffer.Write(s.recorded[language][min(len(codes), 2)-1])
	c.Response().Header()["Content-Type"] = jsonContent
	_, err := c.Response().Write(buffer.Bytes())
	return err
}

// parseVote refuses unknown fields, so that a client that sends an option by mistake finds out.
func parseVote(body []byte) (codes []string, ok bool) {
	if code, ok := plainVote(body); ok {
		return []string{code}, true
	}
	return decodeVote(body)
}

// plainVote reads the usual body, one code with nothing escaped, without the cost of a JSON decoder.
func plainVote(body []byte) (string, bool) {
	code, opens := bytes.CutPrefix(body, []byte(`{"codes":["`))
	code, closes := bytes.CutSuffix(code, []byte(`"]}`))
	if !opens || !closes || len(bytes.TrimLeft(code, "0123456789 -")) > 0 {
		return "", false
	}
	return string(code), true
}

func decodeVote(body []byte) (codes []string, ok bool) {
	var vote struct {
		Codes []string `json:"codes"`
	}
	if !decodeStrictly(body, &vote) {
		return nil, false
	}
	return vote.Codes, true
}

// decodeStrictly takes one JSON value with no unknown field.
func decodeStrictly(body []byte, into any) bool {
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\ufeff")))
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into) == nil && decoder.InputOffset() == int64(len(body))
}

// recordedEndings prepares the JSON that follows the receipts, in each language, for one receipt and for several.
func recordedEndings(words *votertext.Election) map[*messages.Language][2][]byte {
	endings := map[*messages.Language][2][]byte{}
	for _, language := range words.Languages() {
		var both [2][]byte
		for i := range both {
			message, _ := json.Marshal(words.Outcome(language, election.Recorded, 0, i+1).String()) // cannot fail
			both[i] = fmt.Appendf(nil, "\"],\"message\":%s}\n", message)
		}
		endings[language] = both
	}
	return endings
}

func sendRefusal(c echo.Context, status int, outcome election.Outcome, message string) error {
	if outcome == election.Unavailable {
		c.Response().Header()["Retry-After"] = retryInSecond
	}
	return c.JSON(status, gateways.Answer{Outcome: outcome, Receipts: []string{}, Message: message})
}

func (s *Server) status(c echo.Context) error { return c.JSON(http.StatusOK, s.client.Status()) }

func (s *Server) describe(c echo.Context) error { return c.JSONBlob(http.StatusOK, openAPI) }

func (s *Server) health(c echo.Context) error {
	if !s.client.Ready() {
		return c.String(http.StatusServiceUnavailable, "a quorum of cores is not reachable\n")
	}
	return c.String(http.StatusOK, "ok\n")
}
