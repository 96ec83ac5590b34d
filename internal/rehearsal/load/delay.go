package load

import (
	"bytes"
	"context"
	"net"
	"time"
)

// Each direction of a delayed connection holds at most this many reads of this size.
const (
	readsInFlight = 1024
	readSize      = 64 << 10
)

// delayTo listens on loopback until ctx ends, and passes connections on to
// target with every byte, each way, late by delay. It returns its address.
func delayTo(ctx context.Context, target string, delay time.Duration) (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			go func() {
				defer near.Close()
				far, err := new(net.Dialer).DialContext(ctx, "tcp", target)
				if err != nil {
					return // the caller sees a hang-up, as if it had called the target
				}
				defer far.Close()
				ctx, hangUp := context.WithCancel(ctx)
				defer hangUp()
				go relay(ctx, hangUp, near, far, delay)
				go relay(ctx, hangUp, far, near, delay)
				<-ctx.Done()
			}()
		}
	}()
	return listener.Addr().String(), nil
}

// relay goes on reading while earlier bytes wait, so delays do not add up.
func relay(ctx context.Context, hangUp func(), from, to net.Conn, delay time.Duration) {
	defer hangUp()
	type read struct {
		data []byte
		due  time.Time
	}
	inFlight := make(chan read, readsInFlight)
	go func() {
		defer close(inFlight)
		for buffer := make([]byte, readSize); ; {
			n, err := from.Read(buffer)
			if err != nil {
				return
			}
			select {
			case inFlight <- read{bytes.Clone(buffer[:n]), time.Now().Add(delay)}:
			case <-ctx.Done():
				return
			}
		}
	}()
	for r := range inFlight {
		time.Sleep(time.Until(r.due))
		if _, err := to.Write(r.data); err != nil {
			return
		}
	}
}
