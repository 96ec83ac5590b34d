package boardapi

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"strconv"

	"golang.org/x/sync/errgroup"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/voteset"
	"ddemos/internal/sys/exit"
)

const (
	uploadsAtOnce = 4
	heldKind      = "held"
)

// Chunks gives the file of a chunk, counted from 0. It is called from several goroutines.
type Chunks func(chunk int) ([]byte, error)

// Delivery is all that a core owes each board, once it has signed its DONE.
type Delivery struct {
	Done  voteset.Done
	Key   ed25519.PrivateKey // the core's signing key
	Share nodedir.Key        // of msk
	Index voteset.Index
	Chunk Chunks
	// Early and Order are the core's early note and its note of the officer's latest order, if it has them.
	Early, Order []byte
}

// PutOrder gives the board a core's note of the officer's order. The board keeps the latest of each core.
func (c Client) PutOrder(ctx context.Context, core int, note []byte) error {
	_, err := c.put(ctx, CoreRoute+strconv.Itoa(core+1)+"/order", note, 0)
	return err
}

// Deliver sends the board what it lacks, and returns nil once the board says that it has stored all of it. The DONE and
// the share go first: the board takes the vote set only after f+1 DONEs, and until then the error is exit.IsNotYet.
func (c Client) Deliver(ctx context.Context, d Delivery) error {
	m, core := c.Manifest, CoreRoute+strconv.Itoa(d.Done.Core+1)
	if d.Order != nil {
		_ = c.PutOrder(ctx, d.Done.Core, d.Order) // The result does not need it.
	}
	if d.Early != nil {
		// It goes before the DONE, so a board has the notes by the time that it shows the vote set. The result does not
		// need it, and a board of the first release does not take it.
		_, _ = c.put(ctx, core+"/early", d.Early, 0)
	}
	if _, err := c.put(ctx, core+"/done", d.Done.Encode(m), 0); err != nil {
		return err
	}
	// A share that the board will not take must not keep the vote set from it.
	_, shareErr := c.put(ctx, core+"/share", SignShare(m, d.Done.Core, d.Key, d.Share), 0)
	return errors.Join(shareErr, c.upload(ctx, upload{route: VoteSetRoute, name: "index", head: d.Index.Encode(&m.Layout),
		count: m.Chunks(), chunk: d.Chunk, atOnce: uploadsAtOnce}))
}

// Posting is a trustee's answer. It needs no key to upload: the head is signed.
type Posting struct {
	Trustee int // from 0
	Head    []byte
	Chunk   Chunks
	// Progress, if set, is told of each run of chunks that the board holds, from several goroutines.
	Progress func(chunks int)
}

// Post sends the board what it lacks of a posting, so a second call resumes the
// first. It returns nil only once the board says that all of it is on its disk.
func (c Client) Post(ctx context.Context, p Posting) error {
	return c.upload(ctx, upload{TrusteeRoute + strconv.Itoa(p.Trustee+1) + "/", "head", p.Head, c.Manifest.Chunks(),
		p.Chunk, uploadsAtOnce, p.Progress})
}

// PutStep is Post for a step of the mixing, whose Files it gets from file. They go one by one, since the board verifies
// each against an earlier one before it answers. Until the board has the vote set and msk, the error is exit.IsNotYet.
func (c Client) PutStep(ctx context.Context, s record.Step, file Chunks) error {
	return c.upload(ctx, upload{route: StepRoute + s.Hash().String() + "/", name: "step",
		head: record.Steps{s}.Encode(&c.Manifest.Layout), count: len(s.Files()), chunk: file, atOnce: 1})
}

// An upload is a head, and so many chunks that it fixes.
type upload struct {
	route, name string
	head        []byte
	count       int
	chunk       Chunks
	atOnce      int
	progress    func(chunks int)
}

// upload sends a head, which the board answers with a list of the chunks that it holds. It sends the missing chunks,
// and then the head again to see that they arrived. It makes only one round, so a lying board cannot keep it busy.
func (c Client) upload(ctx context.Context, u upload) error {
	if u.progress == nil {
		u.progress = func(int) {}
	}
	missing, err := c.offer(ctx, u)
	if err != nil {
		return err
	}
	u.progress(u.count - len(missing))
	if len(missing) == 0 {
		return nil
	}
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(u.atOnce)
	for _, k := range missing {
		if running.Err() != nil {
			break
		}
		group.Go(func() error {
			file, err := u.chunk(k)
			if err != nil {
				return fmt.Errorf("reading chunk %d: %w", k, err)
			}
			if _, err = c.put(running, u.route+strconv.Itoa(k), file, 0); err == nil {
				u.progress(1)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if missing, err = c.offer(ctx, u); err == nil && len(missing) > 0 {
		return exit.NotYetf("board %s still lacks %d of the chunks that it was sent", c.URL, len(missing))
	}
	return err
}

func (c Client) offer(ctx context.Context, u upload) (missing []int, err error) {
	reply, err := c.put(ctx, u.route+u.name, u.head, int64(canon.HeaderSize+u.count))
	if err != nil {
		return nil, err
	}
	// The header tells a board from a web server that says 200 to everything.
	held, err := canon.Body(reply, c.Manifest.ID, heldKind, 0)
	if err != nil || len(held) != u.count {
		return nil, exit.NotYetf("board %s does not answer as a board of this election; check its address in election.json",
			c.URL)
	}
	for k, flag := range held {
		if flag != 1 {
			missing = append(missing, k)
		}
	}
	return missing, nil
}

// EncodeHeld is a board's answer to a head, an index or a step: a header, then a byte
// for each chunk, which is 1 if the chunk is on its disk.
func EncodeHeld(id canon.ID, held []bool) []byte {
	reply := append(canon.Header(nil, id, heldKind, 0), make([]byte, len(held))...)
	for k, ok := range held {
		if ok {
			reply[canon.HeaderSize+k] = 1
		}
	}
	return reply
}

const shareKind = "mshr"

// ShareSize is the size of a signed share of msk.
const ShareSize = canon.HeaderSize + len(nodedir.Key{}) + ed25519.SignatureSize

// SignShare is a core's share of msk as boards take it: a header with the
// core's number, the share, and the core's signature over both.
func SignShare(m *election.Manifest, core int, key ed25519.PrivateKey, share nodedir.Key) []byte {
	file := append(canon.Header(nil, m.ID, shareKind, uint32(core+1)), share[:]...)
	return append(file, ed25519.Sign(key, shareMessage(m, file))...)
}

// DecodeShare checks that this core signed the share. Whether the share is right is the caller's to check.
func DecodeShare(m *election.Manifest, core int, file []byte) (nodedir.Key, error) {
	if core < 0 || core >= len(m.Cores) {
		return nodedir.Key{}, fmt.Errorf("the election has no core %d", core+1)
	}
	body, err := canon.Body(file, m.ID, shareKind, uint32(core+1))
	if err != nil {
		return nodedir.Key{}, err
	}
	if len(file) != ShareSize {
		return nodedir.Key{}, errors.New("the share has the wrong size")
	}
	signed := ShareSize - ed25519.SignatureSize
	if !m.Cores[core].Signing.Verify(shareMessage(m, file[:signed]), election.Signature(file[signed:])) {
		return nodedir.Key{}, fmt.Errorf("the share is not signed by core %d", core+1)
	}
	return nodedir.Key(body), nil
}

func shareMessage(m *election.Manifest, signed []byte) []byte {
	return append(append(canon.Label(nil, m.ID, "msk-share"), m.Fingerprint[:]...), signed...)
}
