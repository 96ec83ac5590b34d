// Package exit lets an error carry the status that the command exits with.
package exit

import (
	"errors"
	"fmt"
)

// The exit statuses of every command.
const (
	Done    = 0
	Failed  = 1
	BadUse  = 2
	TooSoon = 3
)

type statusError struct {
	error
	status int
}

func (e statusError) Unwrap() error { return e.error }

// Usagef is an error for wrong usage or unusable input. It takes %w.
func Usagef(format string, args ...any) error {
	return statusError{fmt.Errorf(format, args...), BadUse}
}

// NotYetf is an error for what may work later. It takes %w.
func NotYetf(format string, args ...any) error {
	return statusError{fmt.Errorf(format, args...), TooSoon}
}

// IsNotYet reports whether trying again later may help.
func IsNotYet(err error) bool { return Status(err) == TooSoon }

// Status is the outermost status that err carries; Failed if it carries none.
func Status(err error) int {
	if err == nil {
		return Done
	}
	if e, ok := errors.AsType[statusError](err); ok {
		return e.status
	}
	return Failed
}
