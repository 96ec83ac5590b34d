package authority

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"filippo.io/age"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/internal/record/commit"
	"ddemos/internal/record/msk"
	"ddemos/internal/sys/exit"
	"ddemos/internal/voting/coin"
)

const (
	stateName = "state"
	// In format 1, only the pieces of sealed folders were encrypted. Such a set-up is finished as it began.
	// Format 3 may hold classes, an officer, links and mixed questions, which an earlier release would leave out without
	// noticing.
	stateFormat = 3
)

// state is all that Prepare decides. It holds every key of the election.
type state struct {
	Format int
	Inputs inputs
	// Manifest lacks its root and fingerprint until Finish.
	Manifest election.Manifest
	MSK      msk.Key
	Keys     map[nodedir.Role][]nodedir.Keys
	// SealTo and Passphrases are by folder name.
	SealTo      map[string][]string
	Passphrases map[string]string
	// PieceKey encrypts the pieces that will be unlinked, so that overwriting the state erases them all.
	PieceKey  nodedir.Key
	CoresOnly bool
	// SparesAsked and UnusedGroups are for the warnings.
	SparesAsked  int    `json:",omitzero"`
	UnusedGroups string `json:",omitzero"`
}

func newState(plan *election.Plan, opts Options) (state, error) {
	var id election.ID
	rand.Read(id[:])
	layout, err := layOut(id, plan, opts.Roll)
	if err != nil {
		return state{}, exit.Usagef("%w", err)
	}
	s := state{
		Format: stateFormat, Inputs: inputsOf(plan, opts), CoresOnly: opts.CoresOnly,
		Manifest: election.Manifest{
			Layout: *layout, Boards: len(plan.Network.Boards), Threshold: plan.Threshold, Network: plan.Network,
		},
		SealTo: opts.Holders.keys, Passphrases: map[string]string{}, PieceKey: nodedir.NewKey(),
		SparesAsked: plan.Spares, UnusedGroups: unusedGroups(&plan.Definition, opts.Roll),
	}
	if err := s.drawKeys(plan); err != nil {
		return state{}, err
	}
	// Finish would find the same mistakes, but only after all the work.
	trial := s.Manifest
	if err := errors.Join(trial.Finish(), opts.Holders.check(&trial)); err != nil {
		return state{}, exit.Usagef("%w", err)
	}
	for name, keys := range s.SealTo {
		if keys[0] == byPassphrase {
			s.Passphrases[name] = sealed.NewPassphrase()
		}
	}
	return s, nil
}

func (s *state) drawKeys(plan *election.Plan) error {
	m, cores := &s.Manifest, len(plan.Network.Cores)
	coinKeys, coinPoints, err := coin.Deal(cores)
	if err != nil {
		return fmt.Errorf("dealing the coin: %w", err)
	}
	var shares []msk.Share
	s.MSK, m.MSK, shares = msk.Deal(m.ID, cores)
	s.Keys = map[nodedir.Role][]nodedir.Keys{nodedir.Board: make([]nodedir.Keys, m.Boards)}
	for i := range cores {
		k := nodedir.Keys{Signing: nodedir.NewKey(), TLS: nodedir.NewKey(), Tag: nodedir.NewKey(),
			MSK: nodedir.Key(shares[i]), Coin: coinKeys[i]}
		s.Keys[nodedir.Core] = append(s.Keys[nodedir.Core], k)
		m.Cores = append(m.Cores, election.CoreKeys{Signing: k.Signing.Public(), TLS: k.TLS.Public(), Coin: coinPoints[i]})
	}
	stamp, pepper := nodedir.NewKey(), nodedir.Key{}
	if m.Codes == election.Short {
		pepper = nodedir.NewKey()
	}
	for range plan.Network.Gateways {
		k := nodedir.Keys{TLS: nodedir.NewKey(), SSH: nodedir.NewKey(), Stamp: stamp, Pepper: pepper}
		s.Keys[nodedir.Gateway] = append(s.Keys[nodedir.Gateway], k)
		m.Gateways = append(m.Gateways, election.GatewayKeys{TLS: k.TLS.Public(), SSH: k.SSH.Public()})
	}
	for range plan.Trustees {
		k := nodedir.Keys{Signing: nodedir.NewKey()}
		s.Keys[nodedir.Trustee] = append(s.Keys[nodedir.Trustee], k)
		m.Trustees = append(m.Trustees, k.Signing.Public())
	}
	for i, share := range commit.DealKey(m) {
		s.Keys[nodedir.Trustee][i].Mix = share.Bytes()
	}
	if m.Officer != nil {
		k := nodedir.Keys{Signing: nodedir.NewKey(), TLS: nodedir.NewKey(), Cancel: nodedir.NewKey()}
		s.Keys[nodedir.Officer] = []nodedir.Keys{k}
		m.OfficerKeys = election.OfficerKeys{Signing: k.Signing.Public(), TLS: k.TLS.Public()}
	}
	return nil
}

// encode gives the state's file: its SHA-256 and its JSON, under the work key if there is one.
func (s *state) encode(workKey []byte) ([]byte, error) {
	body, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(body)
	body = append(sum[:], body...)
	if workKey == nil {
		return body, nil
	}
	identities, err := sealed.Key{File: workKey}.Identities()
	if err != nil {
		return nil, exit.Usagef("--work-key: %w", err)
	}
	identity, ok := identities[0].(*age.X25519Identity)
	if !ok {
		return nil, exit.Usagef("--work-key: give a key made by ddemos keygen")
	}
	var file bytes.Buffer
	w, err := age.Encrypt(&file, identity.Recipient())
	if err != nil {
		return nil, err
	}
	_, err = w.Write(body)
	err = errors.Join(err, w.Close())
	return file.Bytes(), err
}

func decodeState(file, workKey []byte) (state, error) {
	if bytes.HasPrefix(file, []byte("age-encryption.org/")) {
		identities, err := sealed.Key{File: workKey}.Identities()
		var r io.Reader
		if err == nil {
			r, err = age.Decrypt(bytes.NewReader(file), identities...)
		}
		if err != nil {
			return state{}, errors.New("it is locked; give the --work-key that it began with")
		}
		file, _ = io.ReadAll(r) // a short read fails the checksum
	}
	var s state
	whole := len(file) >= sha256.Size && sha256.Sum256(file[sha256.Size:]) == [sha256.Size]byte(file)
	if !whole || json.Unmarshal(file[sha256.Size:], &s) != nil {
		return state{}, errors.New("its keys are damaged; delete the folder and start again")
	}
	if s.Format < 1 || s.Format > stateFormat {
		return state{}, errors.New("another release of ddemos began it; finish it with that release")
	}
	return s, nil
}

// inputs identifies what a set-up began with. A zero digest means not given.
type inputs struct{ Plan, Roll, Holders canon.Digest }

func inputsOf(plan *election.Plan, opts Options) (in inputs) {
	if plan != nil {
		h := sha256.New()
		_ = json.NewEncoder(h).Encode(plan) // a parsed plan always encodes
		h.Sum(in.Plan[:0])
	}
	if opts.Roll != nil {
		h := sha256.New()
		for _, v := range opts.Roll {
			fmt.Fprintf(h, "%q%q%q%q%q", v.ID, v.Name, v.Email, v.Phone, v.Address)
			if v.Groups != "" || v.Weight != "" {
				fmt.Fprintf(h, "+%q%q", v.Groups, v.Weight)
			}
		}
		h.Sum(in.Roll[:0])
	}
	if len(opts.Holders.keys) > 0 {
		in.Holders = sha256.Sum256(fmt.Appendf(nil, "%q", opts.Holders.keys))
	}
	return in
}

// differs names an input that is given now and was something else then.
func (in inputs) differs(now inputs) string {
	switch none := (canon.Digest{}); {
	case now.Plan != none && now.Plan != in.Plan:
		return "election.toml"
	case now.Roll != none && now.Roll != in.Roll:
		return "the roll"
	case now.Holders != none && now.Holders != in.Holders:
		return "the list of holders"
	}
	return ""
}
