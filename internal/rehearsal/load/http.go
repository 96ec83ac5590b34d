package load

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"
)

const (
	// patience is how long a voter waits. It is well past the gateway's own limit.
	patience = time.Minute
	// maxAnswer bounds each header line of an answer, and its body.
	maxAnswer = 2048
)

// httpClient speaks just enough HTTP/1.1 to vote over one kept-alive connection. The generator shares its processors
// with what it measures, and net/http's client would cost as much as the gateway's server.
type httpClient struct {
	address string
	choices *Choices
	conn    net.Conn // nil after a failure
	answers *bufio.Reader
	release func() bool
	renewAt time.Time

	// code is a slice of request, and receipt of expected, so filling them in makes each vote's bytes without a copy.
	request, code     []byte
	expected, receipt []byte
}

const recordedPrefix = `{"outcome":"recorded",`

// DialHTTP connects clients to the voting API at address, until ctx ends.
func DialHTTP(ctx context.Context, address string, choices *Choices, count int) ([]Client, error) {
	clients := make([]Client, count)
	for i := range clients {
		c := &httpClient{address: address, choices: choices, answers: bufio.NewReaderSize(nil, maxAnswer)}
		head := fmt.Sprintf("POST /api/v1/votes HTTP/1.1\r\nHost: %s\r\nContent-Type: application/json\r\n"+
			"Content-Length: %d\r\n\r\n",
			address, len(`{"codes":[""]}`)+choices.codeSize)
		c.request, c.code = withGap(head+`{"codes":["`, choices.codeSize, `"]}`)
		c.expected, c.receipt = withGap(recordedPrefix+`"receipts":["`, choices.receiptSize, `"]`)
		if err := c.connect(ctx); err != nil {
			return nil, fmt.Errorf("connecting client %d of %d: %w", i+1, count, err)
		}
		clients[i] = c
	}
	return clients, nil
}

// withGap leaves size bytes between two texts, and returns the whole and that gap within it.
func withGap(before string, size int, after string) (whole, gap []byte) {
	whole = append(append([]byte(before), make([]byte, size)...), after...)
	return whole, whole[len(before):][:size]
}

func (c *httpClient) connect(ctx context.Context) error {
	conn, err := (&net.Dialer{Timeout: patience}).DialContext(ctx, "tcp", c.address)
	if err != nil {
		return err
	}
	c.conn, c.renewAt = conn, time.Time{}
	c.release = context.AfterFunc(ctx, func() { _ = conn.Close() })
	c.answers.Reset(conn)
	return nil
}

func (c *httpClient) Cast(ctx context.Context, voter int) error {
	if c.conn == nil {
		if err := c.connect(ctx); err != nil {
			return err
		}
	}
	c.choices.print(voter, c.code, c.receipt)
	body, err := c.exchange()
	switch {
	case err == nil && bytes.HasPrefix(body, c.expected):
		return nil
	case err == nil && bytes.HasPrefix(body, []byte(recordedPrefix)):
		return ErrWrongReceipt
	case err == nil:
		err = fmt.Errorf("the answer was %q", body[:min(len(body), 200)])
	}
	// After any failure the server may hang up, which must not fail the next vote too.
	c.release()
	_ = c.conn.Close()
	c.conn = nil
	return err
}

// exchange returns the answer's body, which is good until the next call.
func (c *httpClient) exchange() ([]byte, error) {
	// Moving the deadline for every vote would cost a timer each time.
	if now := time.Now(); now.After(c.renewAt) {
		c.renewAt = now.Add(patience / 4)
		if err := c.conn.SetDeadline(now.Add(patience)); err != nil {
			return nil, err
		}
	}
	if _, err := c.conn.Write(c.request); err != nil {
		return nil, err
	}
	length := -1
	for {
		line, err := c.answers.ReadSlice('\n')
		if err != nil {
			return nil, err
		}
		if len(line) <= len("\r\n") {
			break
		}
		if value, ok := bytes.CutPrefix(line, []byte("Content-Length: ")); ok {
			if length, err = strconv.Atoi(string(bytes.TrimSpace(value))); err != nil {
				return nil, err
			}
		}
	}
	if length < 0 {
		return nil, errors.New("the answer has no Content-Length")
	}
	body, err := c.answers.Peek(length)
	if err == nil {
		_, err = c.answers.Discard(length)
	}
	return body, err
}
