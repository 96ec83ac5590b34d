package audit

import (
	"slices"

	"ddemos/election"
	"ddemos/internal/record/tally"
)

// The checks that only the audit makes.
const (
	fingerprint  tally.Check = "fingerprint"
	sharesHidden tally.Check = "shares-hidden"
	castClaims   tally.Check = "cast-claims"
	partClaims   tally.Check = "part-claims"
	noClash      tally.Check = "no-clash"
)

// stage says how far an audit must come to have made a check.
type stage int

const (
	opening   stage = iota // made one by one, before the chunks
	perChunk               // made once every chunk has been read
	overAll                // compares the result with all chunks together
	onMixing               // made one by one, after the chunks, if a question is mixed
	onClaims               // perChunk, if there are claims of that kind
	onFailure              // shown only if it fails
)

// checks lists every check in the order of the report, with what passing shows.
var checks = []struct {
	name  tally.Check
	stage stage
	shows string
}{
	{fingerprint, opening, "the manifest hashes to its fingerprint, and the record is this election's"},
	{tally.MerkleRoot, perChunk, "the codes and commitments are those that the fingerprint fixed before the vote"},
	{tally.Done, opening, "enough cores signed this vote set that an honest one is among them"},
	{tally.VoteSet, perChunk, "the votes are those that the cores signed, at most one for a question on a ballot"},
	{tally.Key, opening, "the key to the codes is the one that the fingerprint fixed"},
	{tally.ResultFiles, perChunk, "the result and its openings are whole, and are for this vote set"},
	{tally.DistinctCodes, perChunk, "no question on any ballot has one code on two lines"},
	{tally.CodeSize, perChunk, "each code has no more digits than a ballot prints"},
	{tally.CastCodes, perChunk, "each vote has exactly as many different codes of its ballot as the question asks"},
	{tally.OnePart, perChunk, "no vote uses both parts of a ballot"},
	{tally.Points, perChunk, "set-up's values for checking shares and proofs are points, those never needed too"},
	{tally.RowSums, perChunk, "each line's cells add up to one choice"},
	{tally.ColumnSums, perChunk, "different lines of a part stand for different options"},
	{tally.Complete, perChunk, "each vote has the proof of its used part and the opening of the other"},
	{tally.NothingElse, perChunk, "nothing else is opened"},
	{tally.Openings, perChunk, "each opening matches its commitment"},
	{tally.WellFormed, perChunk, "each opened part has one line for each option"},
	{tally.Proofs, perChunk, "each cell of each used part holds 0 or 1"},
	{tally.Challenge, overAll, "the proofs answer the challenge that the voters' coins give"},
	{tally.Turnout, overAll, "the turnout is that of the vote set"},
	{tally.Sum, overAll, "the totals are the sum of the cast lines"},
	{tally.Chain, onMixing, "enough different trustees shuffled the vote set's mixed votes, and changed none"},
	{tally.Decryptions, onMixing, "enough trustees decrypted the end of that chain, each with her true share of the key"},
	{tally.Rows, onMixing, "the published votes are those that were decrypted, and the totals count them"},
	{tally.SoundRows, onMixing, "each decrypted vote is one that an honest ballot could give"},
	{tally.Postings, onFailure, ""},
	{sharesHidden, onFailure, ""},
	{castClaims, onClaims, "each code that a voter says she cast is counted"},
	{partClaims, onClaims, "no line that a voter copied from her unused part differs from the record"},
	{noClash, onClaims, "no ballot was handed in twice"},
}

// ofSums lists the checks that only a summed question calls for.
var ofSums = []tally.Check{tally.RowSums, tally.ColumnSums, tally.Proofs}

// applies reports whether the election has anything for a check to look at.
func applies(m *election.Manifest, name tally.Check) bool {
	summed := func(q election.Question) bool { return !q.Mixed() }
	return !slices.Contains(ofSums, name) || slices.ContainsFunc(m.Questions, summed)
}
