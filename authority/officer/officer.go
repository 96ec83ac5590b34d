// Package officer mends things while the vote is open: it replaces lost ballots, adds members who were left off the
// roll, counts the turnout, reminds voters, and moves the close.
//
// It trusts no single gateway or core. A cancellation counts only with its right receipt, and a fact about a slot only
// from f+1 cores. Each step of an act goes into the ledger, and is synced, before anything relies on it, so the same
// call made again after a crash finishes the act. Start at [Open], and then read [Officer.Replace].
package officer

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/gofrs/flock"
	"google.golang.org/grpc"

	"ddemos/election"
	"ddemos/internal/messages"
	"ddemos/internal/messages/resulttext"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/sys/exit"
	"ddemos/internal/voting/transport"
)

const (
	lockFile = "officer.lock"
	// maxTextRunes limits a reason, a search, and each detail of an added member.
	maxTextRunes = 500
)

// An Officer is the officer's folder, with links to the cores. Any number of processes may have one folder open.
type Officer struct {
	// Manifest is the election's. Callers must not change it.
	Manifest *election.Manifest

	node   *nodedir.Node
	report io.Writer
	conns  []*grpc.ClientConn
	cores  []transport.CoreClient

	// Tests replace these three. They crash at a checkpoint, of which each write to the ledger has one on either side.
	now        func() time.Time
	pause      time.Duration
	checkpoint func()
}

// Open takes the officer's folder, or set-up's output with that folder in it. Warnings and waits go to report, which
// may be nil.
func Open(dir string, report io.Writer) (*Officer, error) {
	nodes, err := nodedir.Find(dir, nodedir.Officer)
	if err == nil && nodes[0].Role != nodedir.Officer {
		err = fmt.Errorf("%s is a %s's folder", dir, nodes[0].Role)
	}
	if err != nil {
		return nil, exit.Usagef("%w\nThe officer's folder is OUT/officer. Set-up writes it for an [officer] table", err)
	}
	n := nodes[0]
	o := &Officer{Manifest: n.Manifest, node: n, report: cmp.Or(report, io.Discard),
		now: time.Now, pause: 500 * time.Millisecond, checkpoint: func() {}}
	addresses, err := transport.Addresses(n.Manifest)
	if err != nil {
		return nil, exit.Usagef("%w", err)
	}
	for i, core := range addresses {
		conn, err := transport.Dial(n.Manifest, n.Keys.TLS, i, core.Address)
		if err != nil {
			o.Close()
			return nil, err
		}
		o.conns, o.cores = append(o.conns, conn), append(o.cores, transport.NewCoreClient(conn))
	}
	return o, nil
}

// Close ends the links to the cores.
func (o *Officer) Close() {
	for _, conn := range o.conns {
		_ = conn.Close() // It fails only if it is closed already.
	}
}

func (o *Officer) say(format string, args ...any) { fmt.Fprintf(o.report, format+"\n", args...) }

// When is a time as the officer reads it: in English, and in the election's zone.
func (o *Officer) When(t time.Time) string {
	return resulttext.Words{Language: messages.English()}.Moment(&o.Manifest.Layout, t)
}

// Approval is the officer's word for an act.
type Approval struct {
	Reason string
	// Ask, unless it is nil, is told what will happen and cannot be undone, once the act has been found possible. It
	// gives the reason in place of Reason, or an error that stops the act. No lock is held while it runs.
	Ask func(warning string) (reason string, err error)
}

// A task is an act in two halves, each of which runs under the folder's lock.
type task interface {
	// prepare checks all that it can, and changes nothing. It gives the warning, or "" if there is nothing to do.
	prepare(ctx context.Context, l *ledger) (warning string, err error)
	do(ctx context.Context, l *ledger, reason string) error
}

// perform runs a task. Much can change while the officer thinks, so after asking her it prepares afresh.
func (o *Officer) perform(ctx context.Context, a Approval, t task) error {
	if a.Ask != nil {
		var warning string
		err := o.locked(ctx, func(l *ledger) (err error) {
			warning, err = t.prepare(ctx, l)
			return err
		})
		if err != nil || warning == "" {
			return err
		}
		if a.Reason, err = a.Ask(warning); err != nil {
			return err
		}
	}
	if err := checkLength("the reason", a.Reason); err != nil {
		return err
	}
	return o.locked(ctx, func(l *ledger) error {
		if warning, err := t.prepare(ctx, l); err != nil || warning == "" {
			return err
		}
		return t.do(ctx, l, strings.TrimSpace(a.Reason))
	})
}

// locked reads the ledger, and keeps all others from writing it until use returns. The lock also ends with the process.
func (o *Officer) locked(ctx context.Context, use func(*ledger) error) error {
	lock := flock.New(o.node.Path(lockFile))
	held, err := lock.TryLock()
	if err == nil && !held {
		o.say("Another officer's command is at work in this folder. Waiting for it to end.")
		_, err = lock.TryLockContext(ctx, 50*time.Millisecond)
	}
	if err != nil {
		return fmt.Errorf("locking %s: %w", lock.Path(), err)
	}
	defer lock.Close()
	l, err := o.readLedger()
	if err == nil {
		err = o.eraseSpent(ctx, l)
	}
	if err != nil {
		return err
	}
	return use(l)
}

func checkLength(what, text string) error {
	if utf8.RuneCountInString(text) > maxTextRunes {
		return exit.Usagef("%s is longer than the limit of %d characters; shorten it", what, maxTextRunes)
	}
	return nil
}
