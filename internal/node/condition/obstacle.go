package condition

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"syscall"
)

// Obstacle is why one machine cannot use a service on another. It is one of a few words, since the error itself may
// name addresses on a private network.
type Obstacle string

// The obstacles.
const (
	None          Obstacle = ""
	Untried       Obstacle = "untried"
	UnknownName   Obstacle = "unknown_name"
	Refused       Obstacle = "refused"
	Silent        Obstacle = "silent"
	NoCertificate Obstacle = "no_certificate"
	Untrusted     Obstacle = "untrusted"
	// NotIssued means that the port speaks TLS but ends the handshake, as a node does until it has its certificate.
	NotIssued Obstacle = "not_issued"
	// Stranger means that something answers, but not as this node of this election.
	Stranger Obstacle = "stranger"
	// NoWrites means that a board can be read, but that a write does not get through to it.
	NoWrites Obstacle = "no_writes"
)

// ObstacleOf sorts the error of a request.
func ObstacleOf(err error) Obstacle {
	switch {
	case err == nil:
		return None
	case is[*net.DNSError](err):
		return UnknownName
	case errors.Is(err, syscall.ECONNREFUSED):
		return Refused
	case errors.Is(err, http.ErrSchemeMismatch), is[tls.RecordHeaderError](err):
		return NoCertificate
	case is[*tls.CertificateVerificationError](err):
		return Untrusted
	case isAlert(err):
		return NotIssued
	case errors.Is(err, context.DeadlineExceeded), is[*net.OpError](err):
		return Silent
	}
	return Stranger
}

// isAlert reports whether the other side ended a TLS handshake. Package tls has no type of its own for that.
func isAlert(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "remote error" && op.Err.Error() == "tls: internal error"
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
