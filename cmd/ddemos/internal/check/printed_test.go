package check

import (
	"crypto/x509"
	"testing"
	"time"
)

func TestARenewalIsOverdueThreeDaysAfterItIsDue(t *testing.T) {
	start := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	c := &x509.Certificate{NotBefore: start, NotAfter: start.AddDate(0, 0, 90)}
	for day, want := range map[int]bool{0: false, 62: false, 64: true} {
		if got := overdue(c, start.AddDate(0, 0, day)); got != want {
			t.Errorf("on day %d of 90, overdue is %t", day, got)
		}
	}
}
