package record

import (
	"bytes"
	"crypto/ed25519"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
)

// The votes of mixed questions reach the result through steps that trustees sign. Like postings, steps are evidence.
//
// A chain is mixes by distinct trustees, each of the last one's output. It is complete at the threshold, and then has
// an honest mixer. A trustee adopts one complete chain, and decrypts those that she and others have adopted. Each mix,
// adoption or decryption is an [Act], and a [Step] is an act together with the whole chain that it rests on.

// ActKind says what a trustee did. It is also the kind in the act's header.
type ActKind string

// The kinds of act.
const (
	Mix        ActKind = "mixs"
	Adoption   ActKind = "adop"
	Decryption ActKind = "decr"
)

func (k ActKind) String() string {
	return map[ActKind]string{Mix: "mix", Adoption: "adoption", Decryption: "decryption"}[k]
}

// An Act is a signed mix, adoption or decryption. Only [SignAct] and the decoder make one, so its signature is good.
type Act struct {
	Kind    ActKind
	Trustee int
	VoteSet canon.Digest
	// On names the chain before it, by the Hash of its last mix. It is zero for a first mix.
	On canon.Digest
	// Files has the hash of each batch's file. An adoption has none.
	Files []canon.Digest
	Hash  canon.Digest

	signed []byte
}

func actSize(files int) int64 {
	return canon.HeaderSize + int64(2+files)*word + 4 + ed25519.SignatureSize
}

func actMessage(m *election.Manifest, unsigned []byte) []byte {
	sum := Hash(&m.Layout, unsigned)
	return slices.Concat(canon.Label(nil, m.ID, "act"), m.Fingerprint[:], sum[:])
}

// SignAct signs all of a but its Hash, which it fills in.
func SignAct(m *election.Manifest, key ed25519.PrivateKey, a Act) *Act {
	a.signed = appendDigests(header(&m.Layout, string(a.Kind), a.Trustee+1, actSize(len(a.Files))),
		[]canon.Digest{a.VoteSet, a.On})
	a.signed = appendDigests(binary.BigEndian.AppendUint32(a.signed, uint32(len(a.Files))), a.Files)
	a.signed = append(a.signed, ed25519.Sign(key, actMessage(m, a.signed))...)
	a.Hash = Hash(&m.Layout, a.signed)
	return &a
}

func readAct(m *election.Manifest, c *cursor, mostFiles int) (*Act, error) {
	start := c.rest
	head := c.take(canon.HeaderSize)
	a := &Act{Kind: ActKind(head[6:10]), Trustee: int(binary.BigEndian.Uint32(head[28:])) - 1, VoteSet: c.word(),
		On: c.word()}
	files := int64(binary.BigEndian.Uint32(c.take(4)))
	if c.err != nil || files > int64(min(len(c.rest)/word, mostFiles)) || a.Kind.String() == "" || a.Trustee < 0 ||
		a.Trustee >= len(m.Trustees) || !bytes.Equal(head, header(&m.Layout, string(a.Kind), a.Trustee+1, 0)) {
		return nil, errors.New("an act is cut short, or is not of this election")
	}
	a.Files = c.digests(int(files))
	unsigned := start[:len(start)-len(c.rest)]
	signature := election.Signature(c.take(ed25519.SignatureSize))
	if c.err != nil || !m.Trustees[a.Trustee].Verify(actMessage(m, unsigned), signature) {
		return nil, fmt.Errorf("%v is not signed by her", a)
	}
	a.signed = start[:len(start)-len(c.rest)]
	a.Hash = Hash(&m.Layout, a.signed)
	return a, nil
}

func (a *Act) String() string { return fmt.Sprintf("trustee %d's %v", a.Trustee+1, a.Kind) }

// A Step is a chain, and perhaps one adoption or decryption of it. It is charged to the signer of its last act, and
// never to earlier mixers, or a liar could fill their places on a board. The empty step is the chain that is not begun.
type Step []*Act

// Last is the act that the step is for.
func (s Step) Last() *Act { return s[len(s)-1] }

// Hash names the step, since each act fixes those before it.
func (s Step) Hash() canon.Digest {
	if len(s) == 0 {
		return canon.Digest{}
	}
	return s.Last().Hash
}

// Chain is the step's mixes.
func (s Step) Chain() Step {
	if len(s) > 0 && s.Last().Kind != Mix {
		return s[:len(s)-1]
	}
	return s
}

// Then is the step that adds an act to a chain.
func (s Step) Then(a *Act) Step { return append(slices.Clip(s), a) }

// Has reports whether the trustee signed any of the step's acts.
func (s Step) Has(trustee int) bool {
	return slices.ContainsFunc(s, func(a *Act) bool { return a.Trustee == trustee })
}

// Files lists the hashes of the step's files, act by act and batch by batch.
func (s Step) Files() (files []canon.Digest) {
	for _, a := range s {
		files = append(files, a.Files...)
	}
	return files
}

// Check checks all that needs none of the step's files.
func (s Step) Check(m *election.Manifest) error {
	chain := s.Chain()
	for i, a := range s {
		files := len(s[0].Files)
		if a.Kind == Adoption {
			files = 0
		}
		switch {
		case a.On != s[:i].Hash() || a.VoteSet != s[0].VoteSet || len(a.Files) != files:
			return fmt.Errorf("%v does not follow from the act before it", a)
		case i == len(chain) && i < m.Threshold:
			return fmt.Errorf("%v is of a chain with %d mixes, and it needs %d", a, i, m.Threshold)
		case i == len(chain):
		case a.Kind != Mix || i == m.Threshold:
			return fmt.Errorf("%v is out of place", a)
		case s[:i].Has(a.Trustee):
			return fmt.Errorf("trustee %d mixes twice in one chain", a.Trustee+1)
		}
	}
	return nil
}

// Place names the one place on a board that the step can take.
func (s Step) Place() string {
	place := fmt.Sprintf("trustee-%d-%v", s.Last().Trustee+1, s.Last().Kind)
	switch s.Last().Kind {
	case Mix:
		return fmt.Sprintf("%s-%d", place, len(s))
	case Decryption:
		return fmt.Sprintf("%s-%v", place, s.Last().On)
	}
	return place
}
