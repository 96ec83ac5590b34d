// Package trustee does a trustee's job: Check her shares before voting opens;
// then Download the vote set, Compute her posting for it, and Upload that.
//
// If a question is mixed, her answer also has steps of the mixing, and she may have to come back once the others have
// taken theirs. Each [Delivery] says whether she must.
//
// Postings for two vote sets reveal votes. So Compute, the only way from shares
// to a posting, first binds the trustee durably to one set, and refuses all others.
//
// The package also builds for js/wasm. Its errors are worded for the trustee.
package trustee

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"ddemos/election"
	"ddemos/internal/crypto/group"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/exit"
	"ddemos/internal/sys/progress"
)

const maxIdentitySize = 64 << 10

// Storage holds a trustee's folder: what set-up gave her and what she writes. Names have forward slashes. It must be
// safe for concurrent use, also by another process.
type Storage interface {
	// Read returns a file of at most limit bytes. Its error wraps fs.ErrNotExist
	// only if the file is known not to be there.
	Read(name string, limit int64) ([]byte, error)
	// Write replaces a file as a whole.
	Write(name string, data []byte) error
	// WriteOnce stores a file, which is alone in its folder, unless there is one
	// already. Of any number of calls one wins, and on return its file is durable.
	WriteOnce(name string, data []byte) error
}

// Progress is told of a job of so many steps before it starts. It returns what
// to call as steps are done, from several goroutines, and what to call at the end.
type Progress func(what string, steps int) (add func(steps int), finish func())

func (p Progress) start(what string, steps int) (add func(int), finish func()) {
	return progress.Reporter(p).Start(what, steps)
}

// A Trustee is a folder whose manifest and signing key have been checked.
type Trustee struct {
	m     *election.Manifest
	id    nodedir.Identity
	files Storage
}

// Load opens the trustee's folder that files holds.
func Load(files Storage) (*Trustee, error) {
	identity, err := files.Read(nodedir.IdentityFile, maxIdentitySize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, exit.Usagef("this is not a trustee's folder: it has no %s; "+
			"use the one that the organiser gave you, named like trustee-1", nodedir.IdentityFile)
	} else if err != nil {
		return nil, damagedFolder(err)
	}
	manifest, err := files.Read(nodedir.ManifestFile, election.MaxManifestSize)
	if err != nil {
		return nil, damagedFolder(err)
	}
	t := &Trustee{files: files}
	if t.m, err = election.ParseManifest(manifest); err != nil {
		return nil, damagedFolder(fmt.Errorf("%s: %w", nodedir.ManifestFile, err))
	}
	if t.id, err = nodedir.ParseIdentity(t.m, identity); err != nil {
		return nil, damagedFolder(err)
	}
	if t.id.Role != nodedir.Trustee {
		return nil, exit.Usagef("this is the folder of %s, not a trustee's; "+
			"use the one that the organiser gave you, named like trustee-1", t.id.Name())
	}
	return t, nil
}

// Manifest describes the trustee's election.
func (t *Trustee) Manifest() *election.Manifest { return t.m }

// Number is the trustee's number, from 1.
func (t *Trustee) Number() int { return t.id.Number }

// Tally downloads, computes and uploads, without asking anybody in between. It does not wait for other trustees.
func (t *Trustee) Tally(ctx context.Context, progress Progress) (Delivery, error) {
	set, err := t.Download(ctx, Boards, progress)
	if err != nil {
		return Delivery{}, err
	}
	return set.Answer(ctx, progress)
}

// secrets gives package tally her key and her shares. It calls step for each file of shares that is read.
func (t *Trustee) secrets(step func(int)) tally.Trustee {
	read := func(path string, limit int64) ([]byte, error) {
		defer step(1)
		return t.files.Read(path, limit)
	}
	mix, _ := group.DecodeScalar(t.id.Keys.Mix[:]) // A false share fails its check against the manifest.
	return tally.Trustee{Number: t.id.Index(), Key: t.id.Keys.Signing.Private(), Mix: mix, Shares: read}
}
