package console

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"time"

	"golang.org/x/crypto/cryptobyte"
	gossh "golang.org/x/crypto/ssh"
)

// In SSH the client's order of preference picks the host key, and many clients that know Ed25519 prefer ECDSA. Offered
// all three keys, they would meet one that is neither on the ballot nor in the manifest, and those that check would
// refuse it. So we read the client's offer before we make ours, and show the other keys only if it lacks Ed25519.

const (
	software    = "ddemos"
	versionLine = "SSH-2.0-" + software + "\r\n"

	// These sizes are from RFC 4253.
	maxVersionBytes = 255
	maxOfferBytes   = 35000
	// offerTime is how long to wait for the offer. The protocol lets a client wait for ours first, and a few do.
	offerTime = 3 * time.Second
)

// sshConn is a link whose opening we have read and answered, made to look new to the library.
type sshConn struct {
	*link
	in io.Reader
	// versionSent is set once the library has written the version line, which the client already has.
	versionSent bool
}

// openSSH sends our version, and reports whether the client's offer then names Ed25519. Whatever is wrong with the
// connection is left for the library to find.
func openSSH(l *link, in io.Reader) (conn *sshConn, knowsEd25519 bool) {
	var heard bytes.Buffer
	conn = &sshConn{link: l, in: io.MultiReader(&heard, in)}
	noted := io.TeeReader(in, &heard)
	if _, err := io.WriteString(l, versionLine); err != nil || !skipVersion(noted) {
		return conn, false
	}
	_ = l.SetReadDeadline(time.Now().Add(offerTime)) // if it fails, so does the read
	defer func() { _ = l.SetReadDeadline(time.Time{}) }()
	return conn, slices.Contains(offeredKeyTypes(noted), gossh.KeyAlgoED25519)
}

func skipVersion(in io.Reader) bool {
	var b [1]byte
	for range maxVersionBytes {
		if _, err := io.ReadFull(in, b[:]); err != nil || b[0] == '\n' {
			return err == nil
		}
	}
	return false
}

// offeredKeyTypes reads a client's first packet, SSH_MSG_KEXINIT. It gives nothing for any other.
func offeredKeyTypes(in io.Reader) []string {
	const kexInit, cookieBytes = 20, 16
	var size uint32
	if binary.Read(in, binary.BigEndian, &size) != nil || size > maxOfferBytes {
		return nil
	}
	data, _ := io.ReadAll(io.LimitReader(in, int64(size))) // a packet that is cut short fails below
	packet := cryptobyte.String(data)
	var kind uint8
	var types []byte
	if !packet.Skip(1) || !packet.ReadUint8(&kind) || kind != kexInit || !packet.Skip(cookieBytes) ||
		!packet.ReadUint32(&size) || !packet.Skip(int(size)) || // the ways to exchange keys
		!packet.ReadUint32(&size) || !packet.ReadBytes(&types, int(size)) {
		return nil
	}
	return strings.Split(string(types), ",")
}

func (c *sshConn) Read(p []byte) (int, error) { return c.in.Read(p) }

func (c *sshConn) Write(p []byte) (int, error) {
	if !c.versionSent && string(p) == versionLine {
		c.versionSent = true
		return len(p), nil
	}
	return c.link.Write(p)
}
