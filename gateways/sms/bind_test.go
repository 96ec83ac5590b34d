package sms

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"ddemos/internal/client/smsclient"
	"ddemos/internal/smpp"
	"ddemos/internal/testkit/smpptest"
)

func TestTheGatewayRebindsWhateverGoesWrong(t *testing.T) {
	t.Parallel()
	troubles := map[string]func(*smpptest.Peer){
		"a bind never answered": func(p *smpptest.Peer) {},
		"already bound":         func(p *smpptest.Peer) { p.Put(p.Next().Answer(smpp.StatusAlreadyBound)) },
		"a silent link":         func(p *smpptest.Peer) { p.Put(p.Next().Answer(smpp.StatusOK)); p.Expect(smpp.EnquireLink) },
	}
	for name, trouble := range troubles {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			smsc := smpptest.Listen(t)
			r := start(t, carrierTable+connectTo(smsc)+"bind_seconds = 2\nresponse_seconds = 2\nkeep_alive_seconds = 0.2")
			p := smpptest.Accept(t, smsc)
			trouble(p)
			p.ExpectClose()
			l, _ := accept(t, smsc)
			l.votes(r, 1)
		})
	}
}

func TestRefusedRebindsBackOff(t *testing.T) {
	t.Parallel()
	smsc := smpptest.Listen(t)
	r := start(t, carrierTable+connectTo(smsc))
	var refused time.Time
	for _, least := range []time.Duration{0, firstRebind, 2 * firstRebind, 4 * firstRebind} {
		p := smpptest.Accept(t, smsc)
		if waited := time.Since(refused); waited < least*3/4 {
			t.Errorf("came back after %v, want about %v", waited, least)
		}
		refused = time.Now()
		p.Put(p.Next().Answer(smpp.StatusPassword))
		p.ExpectClose()
	}
	r.awaitMetric(4, "binds_total", "failed")
}

func TestALongPasswordIsSentUnchangedAndOnlyOurOwnDrawsAWarning(t *testing.T) {
	const table = "[[carrier]]\nsystem_id = 'carrier'\npassword = 'twelve-chars'\n"
	smsc := smpptest.Listen(t)
	theirs := start(t, table+connectTo(smsc))
	if _, bind := accept(t, smsc); !bytes.HasPrefix(bind.Body, []byte("carrier\x00twelve-chars\x00")) {
		t.Errorf("the bind is %q", bind.Body)
	}
	ours := start(t, table)
	bindOver(t, ours.dial(), smpp.Login{Mode: smpp.BindTransceiver, SystemID: "carrier", Password: "twelve-chars"})
	for r, want := range map[*rig]int{theirs: 0, ours: 1, start(t, carrierTable): 0} {
		if got := r.logs.FilterMessageSnippet("Kannel").Len(); got != want {
			t.Errorf("%d warnings, want %d", got, want)
		}
	}
}

func TestWhoMayBind(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, options, id string
		password          smpp.Password
		want              smpp.Status
	}{
		{"an allowed address", "allow = ['192.0.2.7', '127.0.0.1']", "carrier", "secret", smpp.StatusOK},
		{"an allowed range", "allow = ['127.0.0.0/8']", "carrier", "secret", smpp.StatusOK},
		{"another address", "allow = ['192.0.2.0/24']", "carrier", "secret", smpp.StatusBindFailed},
		{"another address learns nothing", "allow = ['192.0.2.0/24']", "carrier", "wrong", smpp.StatusBindFailed},
		{"a wrong password", "", "carrier", "secre", smpp.StatusPassword},
		{"no password", "", "carrier", "", smpp.StatusPassword},
		{"a password in the wrong field", "", "secret", "", smpp.StatusSystemID},
		{"an account that we bind with", connectTo(smpptest.Listen(t)), "carrier", "secret", smpp.StatusSystemID},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			p := start(t, carrierTable+c.options).dial()
			began := time.Now()
			p.Want(smpp.Login{Mode: smpp.BindTransceiver, SystemID: c.id, Password: c.password}.PDU(0), c.want)
			if c.want != smpp.StatusOK {
				if took := time.Since(began); took < failedBindDelay {
					t.Errorf("refused after only %v", took)
				}
				p.ExpectClose()
			}
		})
	}
}

func TestFailedBindsFromOneSourceTakeTurns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g gate
		var tries sync.WaitGroup
		began, checked := time.Now(), 0
		for range maxWaitingBinds + 10 {
			tries.Go(func() {
				_ = g.try(t.Context(), netip.MustParseAddr("192.0.2.1"), func() smpp.Status {
					checked++
					return smpp.StatusPassword
				})
			})
		}
		synctest.Wait()
		_ = g.try(t.Context(), netip.MustParseAddr("192.0.2.2"), func() smpp.Status { return smpp.StatusOK })
		if time.Since(began) != 0 {
			t.Error("another source was held up")
		}
		tries.Wait()
		if took := time.Since(began); checked != maxWaitingBinds || took != maxWaitingBinds*failedBindDelay ||
			len(g.turns) != 0 {
			t.Errorf("%d guesses were checked in %v, and %d sources are remembered", checked, took, len(g.turns))
		}
	})
}

func TestIdleConnectionsPushOutNoCarrier(t *testing.T) {
	r := start(t, carrierTable)
	early := r.bind(smpp.BindTransceiver)
	for range maxUnbound + 50 {
		r.dial()
	}
	r.bind(smpp.BindTransceiver).votes(r, 1)
	early.votes(r, 2)
}

func TestACarrierHasOnlySoManyLinks(t *testing.T) {
	t.Parallel()
	r := start(t, carrierTable)
	var last *line
	for range maxLinks {
		last = r.bind(smpp.BindTransceiver)
	}
	r.dial().Want(login(smpp.BindTransceiver).PDU(0), smpp.StatusBindFailed)
	_ = last.Close()
	r.await("a free place", func() bool { return r.server.carriers[0].bound.Load() < maxLinks })
	r.bind(smpp.BindTransceiver).votes(r, 1)
}

// newCertificate writes a self-signed certificate for loopback, and its key, to one file.
func newCertificate(t *testing.T) (path string, config *tls.Config) {
	public, private, _ := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	key, _ := x509.MarshalPKCS8PrivateKey(private)
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	path = filepath.Join(t.TempDir(), "both.pem")
	if err := os.WriteFile(path, both, 0o600); err != nil {
		t.Fatal(err)
	}
	pair, _ := tls.X509KeyPair(both, both)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(both)
	return path, &tls.Config{Certificates: []tls.Certificate{pair}, RootCAs: roots, ClientCAs: roots,
		ServerName: "127.0.0.1"}
}

func TestOnePortServesTLSAndPlainCarriers(t *testing.T) {
	t.Parallel()
	path, config := newCertificate(t)
	r := start(t, fmt.Sprintf("[sms]\ncertificate = %q\nkey = %[1]q\n%stls = true\n"+
		"[[carrier]]\nsystem_id = 'plain'\npassword = 'secret'", path, carrierTable))
	bindOver(t, smpptest.New(t, tls.Client(r.dial(), config)), login(smpp.BindTransceiver)).votes(r, 1)
	bindOver(t, r.dial(), smpp.Login{Mode: smpp.BindTransceiver, SystemID: "plain", Password: "secret"}).votes(r, 2)
	r.dial().Want(login(smpp.BindTransceiver).PDU(0), smpp.StatusBindFailed)
}

func TestTheGatewayBindsOverTLSOnlyToTheRightSMSC(t *testing.T) {
	path, config := newCertificate(t)
	config.ClientAuth = tls.RequireAndVerifyClientCert
	_, impostor := newCertificate(t)
	smsc := smpptest.Listen(t)
	r := start(t, carrierTable+connectTo(smsc)+
		fmt.Sprintf("tls = true\nca_certificate = %q\ncertificate = %[1]q\nkey = %[1]q", path))
	wrong := tls.Server(smpptest.Accept(t, smsc), impostor)
	if wrong.Handshake() == nil {
		t.Fatal("the gateway trusted another certificate")
	}
	_ = wrong.Close()
	l := &line{Peer: smpptest.New(t, tls.Server(smpptest.Accept(t, smsc), config)), t: t, texts: smpp.DeliverSM,
		replies: smpp.SubmitSM}
	l.Put(l.Expect(smpp.BindTransceiver).Answer(smpp.StatusOK))
	l.votes(r, 1)
}

func TestHandsetsShareAnAccountAmongManySenders(t *testing.T) {
	r := start(t, carrierTable)
	var senders sync.WaitGroup
	for first := 1; first <= 600; first += 200 {
		h, err := smsclient.Dial(t.Context(), r.address, smsclient.Account{SystemID: "carrier", Password: "secret"})
		if err != nil {
			t.Fatal(err)
		}
		defer h.Close()
		for serial := first; serial < first+200; serial++ {
			senders.Go(func() {
				code, receipt := r.vote(serial)
				if reply, err := h.Text(t.Context(), strings.Repeat(" ", serial%200)+code); err != nil ||
					!strings.Contains(reply, receipt) {
					t.Errorf("ballot %d: %q, %v", serial, reply, err)
				}
			})
		}
	}
	senders.Wait()
}

func TestAHandsetLeavesOtherPeoplesRepliesWithTheGateway(t *testing.T) {
	r := start(t, carrierTable)
	h, err := smsclient.Dial(t.Context(), r.address, smsclient.Account{SystemID: "carrier", Password: "secret"})
	if err != nil {
		t.Fatal(err)
	}
	code, receipt := r.vote(1)
	r.bind(smpp.BindTransmitter).send(text(code))
	r.await("the handset's refusal", func() bool { return r.metric("replies_total", "retried") > 0 })
	h.Close()
	r.bind(smpp.BindReceiver).wantReply(receipt)
}
