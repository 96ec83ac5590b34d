package audit

import (
	"encoding/json"
	"errors"
	"slices"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/crypto/proof"
	"ddemos/internal/record"
	"ddemos/internal/record/tally"
	"ddemos/internal/sys/exit"
)

const maxShards = 100_000

// revision rises whenever shards make more checks, so that a merge never reports one that a shard did not make.
const revision = 2

// shardFile carries one range's findings to the merge.
type shardFile struct {
	Format   int `json:"format"`
	Revision int `json:"revision"`
	Shard    int `json:"shard"`
	Shards   int `json:"shards"`
	// Result is the hash of result.json, which fixes everything that was read.
	Result election.Digest `json:"result"`
	// ClaimsHash tells whether all shards were given the same claims.
	ClaimsHash election.Digest `json:"claims_hash"`
	Findings   *findings       `json:"findings"`
	// Sums holds U and V of each column of each question.
	Sums [][2]election.Point `json:"sums"`
}

// checkedFile guards a shard's file against damage on its way.
type checkedFile struct {
	Hash    election.Digest `json:"hash"`
	Content json.RawMessage `json:"content"`
}

func shardRange(m *election.Manifest, i, n int) (first, end int) {
	at := func(i int) int { return int(int64(m.Chunks()) * int64(i) / int64(n)) }
	return at(i), at(i + 1)
}

func (p *pass) resultHash() election.Digest { return record.Hash(&p.m.Layout, p.outcome.Encode()) }

func (p *pass) encodeShard(f *findings, i, n int) []byte {
	s := shardFile{Format: canon.Format, Revision: revision, Shard: i, Shards: n, Result: p.resultHash(), Findings: f}
	if p.Claims != nil {
		s.ClaimsHash = p.Claims.hash
	}
	for _, sum := range slices.Concat(f.sums...) {
		s.Sums = append(s.Sums, [2]election.Point{election.Point(sum.U.Encode()), election.Point(sum.V.Encode())})
	}
	content, _ := json.Marshal(s) // no field can fail
	file, _ := json.Marshal(checkedFile{canon.Hash(p.m.ID, "audit-shard", content), content})
	return append(file, '\n')
}

func (p *pass) decodeShard(file []byte) (*shardFile, error) {
	var outer checkedFile
	s, damaged := new(shardFile), errors.New("is damaged, or is from another election")
	if canon.ParseJSON(file, &outer) != nil || canon.Hash(p.m.ID, "audit-shard", outer.Content) != outer.Hash {
		return nil, damaged
	}
	err := canon.ParseJSON(outer.Content, s)
	if s.Revision != revision {
		return nil, errors.New("was written by a release of ddemos that makes other checks")
	}
	if err != nil || s.Format != canon.Format || s.Findings == nil || s.Shard < 0 || s.Shard >= s.Shards ||
		s.Shards > maxShards {
		return nil, damaged
	}
	f, questions := s.Findings, len(p.m.Questions)
	first, end := shardRange(p.m, s.Shard, s.Shards)
	f.sums = tally.NewSums(p.m)
	if len(f.Coins) != end-first || !f.Participation.Fits(&p.m.Layout) ||
		len(s.Sums) != len(slices.Concat(f.sums...)) || f.Claims != nil && len(f.Claims.Questions) != questions {
		return nil, damaged
	}
	for _, question := range f.sums {
		for column := range question {
			cell := proof.Cell{U: [32]byte(s.Sums[0][0]), V: [32]byte(s.Sums[0][1])}
			if question[column], err = cell.Commitment(); err != nil {
				return nil, damaged
			}
			s.Sums = s.Sums[1:]
		}
	}
	if s.Result != p.resultHash() {
		return nil, errors.New("is about another result than this record holds")
	}
	return s, nil
}

// mergeShards adds up shards that cover every chunk exactly once.
func (p *pass) mergeShards(files [][]byte) (*findings, error) {
	all := newFindings(p.m)
	all.Coins = make([]election.Digest, p.m.Chunks())
	var one *shardFile
	seen := map[int]bool{}
	for _, file := range files {
		s, err := p.decodeShard(file)
		if err != nil {
			return nil, exit.Usagef("a shard's file %w; run the shards again into an empty folder", err)
		}
		if one == nil {
			one = s
		}
		if s.Shards != one.Shards || s.ClaimsHash != one.ClaimsHash || seen[s.Shard] {
			return nil, exit.Usagef("the shards are not of one run: " +
				"one is there twice, or their number or their claims differ; run them again into an empty folder")
		}
		seen[s.Shard] = true
		first, _ := shardRange(p.m, s.Shard, s.Shards)
		copy(all.Coins[first:], s.Findings.Coins)
		all.add(s.Findings)
	}
	if one == nil {
		return nil, exit.NotYetf("no shard has finished; run the audit with --shard first")
	}
	for i := range one.Shards {
		if !seen[i] {
			return nil, exit.NotYetf("only %d of %d shards have finished; run the audit with --shard %d --shards %d",
				len(seen), one.Shards, i, one.Shards)
		}
	}
	return all, nil
}
