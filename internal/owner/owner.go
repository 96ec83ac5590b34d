// Package owner tells whose a file is, on systems that number their users.
package owner

// ID is a user and a group.
type ID struct{ User, Group int }
