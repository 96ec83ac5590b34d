package sms

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"

	"ddemos/internal/node/settings"
	"ddemos/internal/smpp"
	"ddemos/internal/sys/certfile"
)

const (
	defaultBindTime = 10 * time.Second
	defaultWindow   = 10
	maxWindow       = 10_000
	maxSeconds      = 3600

	// kannelPassword is the length at which Kannel, like SMPP 3.4, cuts a password.
	kannelPassword = 8
)

// An account is a [[carrier]] table once it has been checked.
type account struct {
	settings.Carrier // with Name, Password and Window filled in

	modes    []smpp.Command // the binds that we make; none if the carrier binds to us
	dialTLS  *tls.Config
	allowed  []netip.Prefix // empty allows all
	timers   smpp.Timers
	bindTime time.Duration
}

// newAccount checks c. Its errors start with the key that is wrong.
func newAccount(c settings.Carrier, dir string, log *zap.Logger) (a account, err error) {
	a.Carrier = c
	a.Window = cmp.Or(c.Window, defaultWindow)
	a.Name = cmp.Or(c.Name, strings.TrimSuffix(c.SystemID+"@"+c.Connect, "@"))
	if c.SystemID == "" {
		return a, errors.New("system_id is missing; write the name of the account")
	}
	if a.Password, err = c.ReadPassword(dir); err != nil {
		return a, err
	}
	err = cmp.Or(
		checkField("system_id", c.SystemID),
		checkField("password", string(a.Password)),
		checkField("system_type", c.SystemType),
		checkField("service_type", c.ServiceType),
		checkField("address_range", c.AddressRange),
		checkRange("address_ton", &c.AddressTON, 255),
		checkRange("address_npi", &c.AddressNPI, 255),
		checkField("reply_from", c.ReplyFrom),
		checkChoice("bind", c.Bind, "transceiver", "separate"),
		checkChoice("alphabet", c.Alphabet, smpp.GSM, smpp.PackedGSM, smpp.ASCII, smpp.Latin1),
		checkChoice("long_replies", c.LongReplies, smpp.ByHeader, smpp.BySAR),
		checkRange("window", &c.Window, maxWindow),
		checkRange("rate", &c.Rate, 1e6),
		checkRange("reply_from_ton", c.ReplyFromTON, 255),
		checkRange("reply_from_npi", c.ReplyFromNPI, 255),
		checkRange("reply_to_ton", c.ReplyToTON, 255),
		checkRange("reply_to_npi", c.ReplyToNPI, 255),
		checkRange("bind_seconds", &c.BindSeconds, maxSeconds),
		checkRange("response_seconds", &c.ResponseSeconds, maxSeconds),
		checkRange("keep_alive_seconds", &c.KeepAliveSeconds, maxSeconds),
	)
	if err != nil {
		return a, err
	}
	a.bindTime = cmp.Or(seconds(c.BindSeconds), defaultBindTime)
	a.timers = smpp.Timers{Response: seconds(c.ResponseSeconds), KeepAlive: seconds(c.KeepAliveSeconds)}
	if c.Connect == "" {
		err = a.readInbound()
	} else {
		err = a.readOutbound(dir, log)
	}
	return a, err
}

func (a *account) readInbound() (err error) {
	if a.Password == "" {
		return errors.New("password is missing; give password, password_file or password_env")
	}
	if a.Bind+a.SystemType+a.CACertificate+a.Certificate+a.Key != "" || a.BindSeconds != 0 {
		return errors.New("connect is missing, and bind, bind_seconds, system_type, ca_certificate, certificate and key " +
			"need it; the certificate for carriers that bind to us goes under [sms]")
	}
	if a.AddressRange != "" || a.AddressTON != 0 || a.AddressNPI != 0 {
		return errors.New("connect is missing, and address_range, address_ton and address_npi go into our own bind; " +
			"add connect, or remove them")
	}
	if a.Allow != nil && len(a.Allow) == 0 {
		return errors.New("allow is empty; list the carrier's addresses, or remove it to allow any")
	}
	a.allowed, err = settings.Networks("allow", a.Allow)
	return err
}

func (a *account) readOutbound(dir string, log *zap.Logger) error {
	host, port, err := net.SplitHostPort(a.Connect)
	number, badPort := strconv.ParseUint(port, 10, 16)
	if err != nil || badPort != nil || number == 0 || host == "" || strings.ContainsAny(host, " /") {
		return fmt.Errorf(`connect: %q is not a host and port; write it like "smsc.example:2775"`, a.Connect)
	}
	if a.Allow != nil {
		return errors.New("allow is for a carrier that binds to us; remove it, or remove connect")
	}
	a.modes = []smpp.Command{smpp.BindTransceiver}
	if a.Bind == "separate" {
		a.modes = []smpp.Command{smpp.BindTransmitter, smpp.BindReceiver}
	}
	if a.TLS {
		a.dialTLS, err = clientTLS(a.Carrier, host, dir, log)
	} else if a.CACertificate+a.Certificate+a.Key != "" {
		err = errors.New("tls is off, so ca_certificate, certificate and key would do nothing; add tls = true")
	}
	return err
}

func (a *account) allows(address netip.Addr) bool {
	address = address.Unmap().WithZone("")
	return len(a.allowed) == 0 || slices.ContainsFunc(a.allowed, func(p netip.Prefix) bool { return p.Contains(address) })
}

// replyAddresses swaps a message's addresses, and then applies the account's reply_ settings.
func (a *account) replyAddresses(m smpp.Message) (from, to smpp.Address) {
	from, to = m.To, m.From
	from.Number = cmp.Or(smpp.Number(a.ReplyFrom), from.Number)
	override := func(field *byte, value *int) {
		if value != nil {
			*field = byte(*value)
		}
	}
	override(&from.TON, a.ReplyFromTON)
	override(&from.NPI, a.ReplyFromNPI)
	override(&to.TON, a.ReplyToTON)
	override(&to.NPI, a.ReplyToNPI)
	return from, to
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// checkField does not quote the value, which may be a password.
func checkField(key, value string) error {
	if len(value) > smpp.MaxField || strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' }) {
		return fmt.Errorf("%s: SMPP cannot carry it; write at most %d ASCII characters, on one line", key, smpp.MaxField)
	}
	return nil
}

func checkChoice[T ~string](key string, value T, choices ...T) error {
	if value != "" && !slices.Contains(choices, value) {
		return fmt.Errorf("%s: %q is unknown; write one of %q", key, value, choices)
	}
	return nil
}

func checkRange[T int | float64](key string, value *T, limit T) error {
	if value == nil || *value >= 0 && *value <= limit {
		return nil
	}
	return fmt.Errorf("%s: %v is out of range; write a number from 0 to %d", key, *value, int(limit))
}

// ownTLS presents our certificate, and picks up renewed files. It is nil if neither file is named.
func ownTLS(certificate, key, dir string, log *zap.Logger) (*tls.Config, error) {
	if certificate == "" && key == "" {
		return nil, nil
	}
	if certificate == "" || key == "" {
		return nil, errors.New("certificate and key go together; give both")
	}
	config, err := certfile.Config(settings.InFolder(dir, certificate), settings.InFolder(dir, key), log)
	if err != nil {
		return nil, err
	}
	config.NextProtos = nil // this is not HTTP
	return config, nil
}

// clientTLS trusts ca_certificate if there is one, and otherwise the system's roots.
func clientTLS(c settings.Carrier, host, dir string, log *zap.Logger) (*tls.Config, error) {
	own, err := ownTLS(c.Certificate, c.Key, dir, log)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
	if own != nil {
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			return own.GetCertificate(nil)
		}
	}
	if c.CACertificate == "" {
		return config, nil
	}
	roots, err := os.ReadFile(settings.InFolder(dir, c.CACertificate))
	if err != nil {
		return nil, fmt.Errorf("ca_certificate: %w", err)
	}
	config.RootCAs = x509.NewCertPool()
	if !config.RootCAs.AppendCertsFromPEM(roots) {
		return nil, fmt.Errorf("ca_certificate: %s holds no certificate; give one in PEM form", c.CACertificate)
	}
	return config, nil
}
