package trustee

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"ddemos/internal/crypto/group"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/record"
	"ddemos/internal/record/boardapi"
	"ddemos/internal/sys/exit"
	"ddemos/internal/testkit/boardtest"
	"ddemos/internal/testkit/recordtest"
	"ddemos/internal/testkit/trusteetest"
)

func TestWrongFolders(t *testing.T) {
	e := start(t)
	mixed, torn := e.Folder(0), e.Folder(0)
	foreign, err := recordtest.New(t, recordtest.Options{}).Manifest.Encode()
	must(t, err)
	must(t, os.WriteFile(filepath.Join(mixed, nodedir.ManifestFile), foreign, 0o600))
	flipBit(t, torn, nodedir.IdentityFile)
	for dir, words := range map[string]string{
		filepath.Join(t.TempDir(), "absent"): "there is no folder",
		t.TempDir():                          "not a trustee's folder",
		trusteetest.Pack(t, e.Folder(0)):     "ddemos unseal",
		e.Boards[0].Dir:                      "the folder of board-1",
		mixed:                                "from another election",
		torn:                                 "backup copy",
	} {
		_, err := Open(dir)
		wantError(t, err, exit.BadUse, words)
	}
}

func TestDamagedShares(t *testing.T) {
	e := start(t)
	e.Publish(5)
	path := record.SharesPath(2)
	flipped, missing, swapped := e.Folder(0), e.Folder(0), e.Folder(0)
	flipBit(t, flipped, path)
	must(t, os.Remove(filepath.Join(missing, path)))
	must(t, os.WriteFile(filepath.Join(swapped, path), e.Shares[1].Get(path), 0o600))
	for _, dir := range []string{flipped, missing, swapped} {
		_, checkErr := open(t, dir).Check(t.Context(), Boards, nil)
		_, tallyErr := open(t, dir).Tally(t.Context(), nil)
		for _, err := range []error{checkErr, tallyErr} {
			wantError(t, err, exit.Failed, "backup copy")
			wantError(t, err, exit.Failed, path)
		}
	}
}

func TestCheckFindsAShareThatSetUpDealtFalsely(t *testing.T) {
	e := start(t)
	l, path := &e.Manifest.Layout, record.SharesPath(1)
	shares, err := record.DecodeShares(l, 0, 1, e.Shares[0].Get(path))
	must(t, err)
	shares.Cells[2][1][3].R = group.RandomScalar()
	must(t, e.Shares[0].Put(path, record.EncodeShares(l, 0, 1, shares)))
	_, err = open(t, e.Folder(0)).Check(t.Context(), Boards, nil)
	wantError(t, err, exit.Failed, "must be set up again.\nDetails: serial 7")
}

func wantBothToFail(t *testing.T, dir string, from Source, status int, words string) {
	t.Helper()
	_, err := open(t, dir).Check(t.Context(), from, nil)
	wantError(t, err, status, words)
	_, err = open(t, dir).Download(t.Context(), from, nil)
	wantError(t, err, status, words)
}

func TestAnotherElectionsFolder(t *testing.T) {
	e := start(t)
	e.Publish(5)
	lastYear := trusteetest.Start(t, recordtest.Options{Ballots: 3})
	lastYear.Manifest.Network = e.Manifest.Network
	dir := lastYear.Folder(0)
	wantBothToFail(t, dir, Boards, exit.BadUse, "for another election")
	wantBothToFail(t, dir, Source(e.SaveRecord()), exit.BadUse, "not a record of your election")
	wantBothToFail(t, dir, Source(t.TempDir()), exit.BadUse, "is not a record")
}

func TestBoardsThatCannotBeReliedOn(t *testing.T) {
	e := start(t)
	e.Publish(5)
	dir := e.Folder(0)
	download(t, dir, Boards) // what is kept must not stand in for the majority
	e.Boards[0].Vanish()
	e.Boards[1].Twist(boardtest.Forge(func(path string, body []byte) []byte {
		if path == boardapi.RecordRoute+record.VoteIndexPath {
			body[len(body)-1] ^= 1
		}
		return body
	}))
	_, err := open(t, dir).Download(t.Context(), Boards, nil)
	wantError(t, err, exit.TooSoon, "the boards do not agree")
	e.Boards[1].Vanish()
	_, err = open(t, dir).Download(t.Context(), Boards, nil)
	wantError(t, err, exit.TooSoon, "1 of 3 answer, and 2 must")
	e.Boards[2].Vanish()
	wantBothToFail(t, dir, Boards, exit.TooSoon, "Check your internet connection")
}

func TestRecordsThatCannotBeReliedOn(t *testing.T) {
	e := start(t)
	dir := e.Folder(0)
	_, err := open(t, dir).Download(t.Context(), Source(e.SaveRecord()), nil)
	wantError(t, err, exit.TooSoon, "Fetch it again once voting has closed")
	e.Publish(5)
	torn := e.SaveRecord()
	flipBit(t, torn, record.VotesPath(0))
	for core := range 3 {
		e.Record.Remove(record.DonePath(core))
	}
	for _, from := range []string{torn, e.SaveRecord()} {
		_, err = open(t, dir).Download(t.Context(), Source(from), nil)
		wantError(t, err, exit.Failed, "the record is damaged or incomplete")
	}
}

func savedPosting(t testing.TB, e *trusteetest.Election) (*Posting, string) {
	e.Publish(9)
	trustee, err := Open(e.Folder(2))
	must(t, err)
	set, err := trustee.Download(t.Context(), Source(e.SaveRecord()), nil)
	must(t, err)
	posting, err := set.Compute(t.Context(), nil)
	must(t, err)
	path := filepath.Join(t.TempDir(), "answer.tar")
	must(t, posting.Save(t.Context(), path))
	return posting, path
}

func TestCarriedFile(t *testing.T) {
	e := start(t)
	posting, path := savedPosting(t, e)
	must(t, posting.Save(t.Context(), path))
	packed := trusteetest.Pack(t, e.Folder(2))
	wantError(t, posting.Save(t.Context(), packed), exit.BadUse, "exists already")
	wantError(t, posting.Save(t.Context(), filepath.Join(path, "x")), exit.BadUse, "cannot write")

	file, err := os.ReadFile(path)
	must(t, err)
	secrets, err := os.ReadFile(packed)
	must(t, err)
	read := func(file []byte) (*Posting, error) {
		return ReadPosting(t.Context(), e.Manifest, bytes.NewReader(file), int64(len(file)))
	}
	flipped := bytes.Clone(file)
	flipped[2000] ^= 1
	for words, files := range map[string][][]byte{
		"not a trustee's answer": {nil, []byte("hello"), secrets},
		"damaged or incomplete":  {file[:len(file)/2], flipped},
	} {
		for _, bad := range files {
			_, err := read(bad)
			wantError(t, err, exit.Failed, words)
		}
	}
	_, err = ReadPosting(t.Context(), recordtest.New(t, recordtest.Options{}).Manifest, bytes.NewReader(file),
		int64(len(file)))
	wantError(t, err, exit.Failed, "another election")

	carried, err := read(file)
	must(t, err)
	if d, err := carried.Upload(t.Context(), nil); err != nil || len(d.Stored) != 3 || carried.Trustee() != 3 {
		t.Fatalf("trustee %d's posting is on boards %v: %v", carried.Trustee(), d.Stored, err)
	}
}

func FuzzReadPosting(f *testing.F) {
	e := trusteetest.Start(f, recordtest.Options{})
	posting, path := savedPosting(f, e)
	file, err := os.ReadFile(path)
	must(f, err)
	// Each fuzzing process deals its own election, so the input is a change to the file.
	f.Add(uint16(0), []byte{}, uint16(0))
	f.Add(uint16(124), []byte("77777777777"), uint16(2000))
	f.Fuzz(func(t *testing.T, at uint16, patch []byte, cut uint16) {
		changed := bytes.Clone(file[:len(file)-int(cut)%len(file)])
		copy(changed[int(at)%len(changed):], patch)
		if got, err := ReadPosting(t.Context(), e.Manifest, bytes.NewReader(changed), int64(len(changed))); err == nil &&
			!bytes.Equal(got.signed, posting.signed) {
			t.Fatal("a posting that nobody signed was read")
		}
	})
}
