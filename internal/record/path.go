// Package record is the format of what the boards publish: the record, which is
// the same on every honest board, and the evidence beside it, which is signed.
//
// The record grows in stages. One file fixes the hash of all others in its
// stage, and a board publishes that file last:
//
//	set-up    election.json > index > codes/*, cells/*
//	vote set  votes/index > votes/*
//	key       msk
//	result    result.json > openings/index > openings/*
//
// Chunks, cores and trustees count from 0 in Go. In paths, chunks count from 0
// and nodes from 1.
package record

import (
	"fmt"
	"strconv"
	"strings"

	"ddemos/election"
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

// CodesPath holds a chunk's secrets, encrypted under msk.
func CodesPath(chunk int) string { return fmt.Sprintf("codes/%06d", chunk) }

// CellsPath holds a chunk's commitments.
func CellsPath(chunk int) string { return fmt.Sprintf("cells/%06d", chunk) }

// VotesPath holds a chunk of the vote set.
func VotesPath(chunk int) string { return fmt.Sprintf("votes/%06d", chunk) }

// OpeningsPath holds a chunk's openings and proofs.
func OpeningsPath(chunk int) string { return fmt.Sprintf("openings/%06d", chunk) }

// DonePath holds a core's signature on the vote set.
func DonePath(core int) string { return fmt.Sprintf(EvidenceDir+"done/core-%d", core+1) }

// HeadPath holds the signed head of a trustee's posting.
func HeadPath(trustee int) string { return postingDir(trustee) + "head" }

// PiecePath holds a chunk of a trustee's posting.
func PiecePath(trustee, chunk int) string { return fmt.Sprintf("%s%06d", postingDir(trustee), chunk) }

func postingDir(trustee int) string { return fmt.Sprintf(EvidenceDir+"trustee-%d/", trustee+1) }

// Limit returns the most bytes that the file at path can have. For a path that
// neither this election's record nor its evidence can hold, ok is false.
func Limit(m *election.Manifest, path string) (limit int64, ok bool) {
	l := &m.Layout
	switch path {
	case ManifestPath:
		return election.MaxManifestSize, true
	case IndexPath:
		return indexSize(l), true
	case VoteIndexPath:
		return int64(voteset.IndexSize(l)), true
	case KeyPath:
		return keySize, true
	case OpeningsIndexPath:
		return openingsIndexSize(l), true
	case ResultPath:
		return maxResultSize(l), true
	}
	chunk, err := strconv.Atoi(path[strings.LastIndexByte(path, '/')+1:])
	isChunk := err == nil && chunk >= 0 && chunk < l.Chunks()
	if isChunk {
		switch path {
		case CodesPath(chunk):
			return codesSize(l, chunk), true
		case CellsPath(chunk):
			return cellsSize(l, m.Threshold, chunk), true
		case VotesPath(chunk):
			return int64(voteset.MaxChunkSize(l)), true
		case OpeningsPath(chunk):
			return maxDisclosureSize(l, chunk), true
		}
	}
	for trustee := range m.Trustees {
		if path == HeadPath(trustee) {
			return headSize(l), true
		}
		if isChunk && path == PiecePath(trustee, chunk) {
			return maxDisclosureSize(l, chunk), true
		}
	}
	for core := range m.Cores {
		if path == DonePath(core) {
			return int64(voteset.DoneSize), true
		}
	}
	return 0, false
}
