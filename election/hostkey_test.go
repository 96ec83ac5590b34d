package election_test

import (
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"ddemos/election"
	"ddemos/internal/testkit/electiontest"
)

func TestManifestShowsTheSSHFingerprintAndChecksIt(t *testing.T) {
	e := electiontest.New(t, electiontest.Definition(), 1)
	key, err := ssh.NewPublicKey(e.Gateway.SSH.Private().Public())
	if err != nil {
		t.Fatal(err)
	}
	want := ssh.FingerprintSHA256(key)
	data, err := e.Manifest.Encode()
	if err != nil || !strings.Contains(string(data), want) {
		t.Fatalf("the manifest lacks %s (%v)", want, err)
	}
	if _, err := election.ParseManifest(data); err != nil {
		t.Fatal(err)
	}
	forged := strings.Replace(string(data), want, election.GatewayKeys{}.SSHFingerprint(), 1)
	if _, err := election.ParseManifest([]byte(forged)); err == nil {
		t.Fatal("a manifest with another key's fingerprint was accepted")
	}
}
