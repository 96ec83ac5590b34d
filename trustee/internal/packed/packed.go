// Package packed opens a trustee's folder that is one file, sealed or not. The file is only read, a piece at a time.
// What she writes goes to the device, and her shares and key never do.
package packed

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/sealed"
	"ddemos/trustee"
)

const (
	sharesDir = "shares/"
	// memoryDir is in the file if the folder was packed after it had answered.
	memoryDir     = "answered/"
	maxMemorySize = 64 << 10
)

// Open reads the whole file once, to prove it whole, and tells progress how far
// it is. Its error is one of sealed's if key is not enough, and else a *trustee.Problem.
func Open(file io.ReaderAt, size int64, key sealed.Key, device trustee.Storage,
	progress func(read int64)) (*trustee.Trustee, error) {
	whole := io.NewSectionReader(file, 0, size)
	archive, err := sealed.Open(whole, key)
	if errors.Is(err, sealed.ErrDamaged) {
		return nil, damaged(err)
	} else if err != nil {
		return nil, err
	}
	s := &storage{device: device, small: map[string][]byte{}, shares: &stream{open: func() (*sealed.Reader, error) {
		return sealed.Open(io.NewSectionReader(file, 0, size), key)
	}}}
	err = s.scan(archive, func() {
		read, _ := whole.Seek(0, io.SeekCurrent) // cannot fail
		progress(read)
	})
	switch {
	case err != nil && archive.Name() == "":
		return nil, wrongFile(err)
	case err != nil:
		return nil, damaged(err)
	case s.small[nodedir.IdentityFile] == nil:
		return nil, wrongFile(fmt.Errorf("it holds no %s", nodedir.IdentityFile))
	}
	t, err := trustee.Load(s)
	if _, worded := errors.AsType[*trustee.Problem](err); worded {
		return nil, err
	} else if err != nil {
		return nil, wrongFile(err)
	}
	s.scope = fmt.Sprintf("%s/%d/", t.Manifest().Fingerprint, t.Number())
	return t, nil
}

func wrongFile(cause error) error {
	return &trustee.Problem{Cause: cause, Advice: "this is not a trustee's file. " +
		"Choose the one that the organiser gave you, named like trustee-1.tar.age or trustee-1.tar. " +
		"If you have a folder instead, ask them to pack it into one file."}
}

func damaged(cause error) error {
	return &trustee.Problem{Cause: cause,
		Advice: "this file is damaged or cut short. Copy it to this device again, or use your backup copy."}
}

// storage is a trustee.Storage that reads from the file and the device, and writes only to the device.
type storage struct {
	small  map[string][]byte // the manifest, the identity and any note of an answer
	shares *stream
	device trustee.Storage
	scope  string // keeps elections and trustees apart on the device
}

func (s *storage) scan(archive *sealed.Reader, step func()) error {
	room := int64(election.MaxManifestSize + maxMemorySize)
	for {
		name, size, err := archive.Advance()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		step()
		if name != nodedir.ManifestFile && name != nodedir.IdentityFile && !strings.HasPrefix(name, memoryDir) {
			continue
		}
		room -= size + int64(len(name))
		if room < 0 {
			return fmt.Errorf("%.80q is larger than it can be", name)
		}
		if s.small[name], err = io.ReadAll(archive); err != nil {
			return err
		}
	}
}

func (s *storage) Read(name string, limit int64) ([]byte, error) {
	if strings.HasPrefix(name, sharesDir) {
		return s.shares.read(name, limit)
	}
	packed, inFile := s.small[name]
	if inFile && int64(len(packed)) > limit {
		return nil, fmt.Errorf("%s is larger than it can be", name)
	}
	kept, err := []byte(nil), fs.ErrNotExist
	if s.scope != "" {
		kept, err = s.device.Read(s.scope+name, limit)
	}
	switch {
	case inFile && errors.Is(err, fs.ErrNotExist):
		return packed, nil
	case err != nil:
		return nil, fmt.Errorf("%s: %w", name, err)
	case inFile && !bytes.Equal(packed, kept):
		return nil, fmt.Errorf("%s is not the same in the file and on this device", name)
	}
	return kept, nil
}

func (s *storage) Write(name string, data []byte) error { return s.device.Write(s.scope+name, data) }

func (s *storage) WriteOnce(name string, data []byte) error {
	if packed, inFile := s.small[name]; inFile {
		data = packed // it was written first
	}
	return s.device.WriteOnce(s.scope+name, data)
}
