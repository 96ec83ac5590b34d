// Package record is the format of what the boards publish: the record, which is the same on every honest board, and
// the evidence beside it, which is signed and may differ. docs/spec.md gives the bytes.
//
// The record grows in four stages, and most of it has a file for each chunk of ballots. Below, "a > b" means that a
// holds the hash or Merkle root of b. A board publishes a stage's first file last, so a stage that shows is whole.
//
//	set-up    election.json > index > codes/*, cells/*    each line's encrypted secret, and the commitments
//	vote set  votes/index > votes/*                       the secrets that were cast
//	key       msk                                         decrypts codes/*, to match votes to lines
//	result    result.json > openings/index > openings/*   the totals, the unused parts opened, and the proofs
//	          result.json > openings/rows-*               the decrypted votes of each mixed question
//
// The evidence is each core's signature on the vote set (its DONE), and each trustee's posting: a signed [Head] that
// fixes a piece for each chunk, with her shares of what openings/* will hold. If a question is mixed, it is also
// each [Step] of the mixing.
//
// Start with [File]. A function such as [IndexFile] returns one, which knows its path, its size limit and how to tell
// the true copy, and can be read from any [Source]. No path or limit ever comes from the source itself.
//
// Chunks, cores and trustees count from 0 in Go. In paths, chunks count from 0 and nodes from 1.
package record

import (
	"fmt"
	"strconv"
	"strings"

	"ddemos/election"
	"ddemos/internal/crypto/canon"
	"ddemos/internal/record/voteset"
)

// The paths of the files of which there is one.
const (
	ManifestPath      = "election.json"
	IndexPath         = "index"
	VoteIndexPath     = "votes/index"
	KeyPath           = "msk"
	OpeningsIndexPath = "openings/index"
	ResultPath        = "result.json"
)

// EvidenceDir starts the path of everything that is not part of the record.
const EvidenceDir = "evidence/"

const orderDir = EvidenceDir + "order/"

// MixDir holds the list of steps, at StepsPath, and the files that they name. The list is replaced as it grows.
const (
	MixDir    = EvidenceDir + "mix/"
	StepsPath = MixDir + "steps"
)

// BatchPath holds the mix or the decryption of a batch, by its hash.
func BatchPath(hash canon.Digest) string { return MixDir + hash.String() }

// CodesPath holds a chunk's secrets, encrypted under msk.
func CodesPath(chunk int) string { return fmt.Sprintf("codes/%06d", chunk) }

// CellsPath holds a chunk's commitments.
func CellsPath(chunk int) string { return fmt.Sprintf("cells/%06d", chunk) }

// VotesPath holds a chunk of the vote set.
func VotesPath(chunk int) string { return fmt.Sprintf("votes/%06d", chunk) }

// OpeningsPath holds a chunk's openings and proofs.
func OpeningsPath(chunk int) string { return fmt.Sprintf("openings/%06d", chunk) }

// RowsPath holds the decrypted votes of a mixed question, which counts from 0.
func RowsPath(question int) string { return fmt.Sprintf("openings/rows-%02d", question+1) }

// DonePath holds a core's signature on the vote set.
func DonePath(core int) string { return fmt.Sprintf(EvidenceDir+"done/core-%d", core+1) }

// EarlyPath holds a core's note that voting was closed early.
func EarlyPath(core int) string { return fmt.Sprintf(EvidenceDir+"early/core-%d", core+1) }

// OrderPath holds a core's note of the officer's latest order. A later one replaces it.
func OrderPath(core int) string { return fmt.Sprintf(orderDir+"core-%d", core+1) }

// Replaceable reports whether the file at this path may change after it is published.
func Replaceable(path string) bool { return strings.HasPrefix(path, orderDir) || path == StepsPath }

// HeadPath holds the signed head of a trustee's posting.
func HeadPath(trustee int) string { return postingDir(trustee) + "head" }

// PiecePath holds a chunk of a trustee's posting.
func PiecePath(trustee, chunk int) string { return fmt.Sprintf("%s%06d", postingDir(trustee), chunk) }

func postingDir(trustee int) string { return fmt.Sprintf(EvidenceDir+"trustee-%d/", trustee+1) }

// Limit returns the most bytes that the file at path can have. For a path that
// neither this election's record nor its evidence can hold, ok is false.
func Limit(m *election.Manifest, path string) (limit int64, ok bool) {
	l := &m.Layout
	if name, ok := strings.CutPrefix(path, MixDir); ok && l.HasMixed() {
		if path == StepsPath {
			return StepsFile(m).Limit, true
		}
		var hash canon.Digest
		return MaxBatchSize(l), hash.UnmarshalText([]byte(name)) == nil && BatchPath(hash) == path
	}
	limits := map[string]int64{
		ManifestPath: election.MaxManifestSize, IndexPath: indexSize(l), VoteIndexPath: int64(voteset.IndexSize(l)),
		KeyPath: keySize, OpeningsIndexPath: openingsIndexSize(l), ResultPath: maxResultSize(l),
	}
	for core := range m.Cores {
		limits[DonePath(core)], limits[EarlyPath(core)] = int64(voteset.DoneSize), int64(voteset.EarlySize)
		if m.Extensible() {
			limits[OrderPath(core)] = OrderNoteSize
		}
	}
	for trustee := range m.Trustees {
		limits[HeadPath(trustee)] = headSize(l)
	}
	for question, q := range l.Questions {
		if q.Mixed() {
			limits[RowsPath(question)] = maxRowsSize(l, question)
		}
	}
	// Of the chunks, only the one whose number ends the path can match.
	chunk, err := strconv.Atoi(path[strings.LastIndexByte(path, '/')+1:])
	if err == nil && chunk >= 0 && chunk < l.Chunks() {
		limits[CodesPath(chunk)] = codesSize(l, chunk)
		limits[CellsPath(chunk)] = cellsSize(l, m.Threshold, chunk)
		limits[VotesPath(chunk)] = voteset.ChunkSize(l, chunk)
		limits[OpeningsPath(chunk)] = maxDisclosureSize(l, chunk)
		for trustee := range m.Trustees {
			limits[PiecePath(trustee, chunk)] = limits[OpeningsPath(chunk)]
		}
	}
	limit, ok = limits[path]
	return limit, ok
}
