package certfile

import (
	"bytes"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"ddemos/internal/testkit/certtest"
)

func TestARenewalIsPickedUpAndABrokenOneIsNot(t *testing.T) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		first := certtest.Write(t, dir)
		config, err := Config(first.CertFile, first.KeyFile, zap.NewNop())
		if err != nil {
			t.Fatal(err)
		}
		renewed := certtest.Write(t, dir)
		for _, state := range []string{"renewed", "broken"} {
			time.Sleep(rereadAfter)
			if got, err := config.GetCertificate(nil); err != nil || !bytes.Equal(got.Certificate[0], renewed.Raw) {
				t.Errorf("with %s files, another certificate is served (%v)", state, err)
			}
			if err := os.WriteFile(first.KeyFile, nil, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if _, err := Config(first.CertFile, first.KeyFile, zap.NewNop()); err == nil {
			t.Error("an empty key was accepted at start")
		}
	})
}
