package smsclient

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"ddemos/election"
	"ddemos/internal/node/nodedir"
	"ddemos/internal/node/settings"
	"ddemos/internal/smpp"
	"ddemos/internal/sys/tomlfile"
)

// ErrNoAccount means that gateways take SMPP, but no account on one is known.
var ErrNoAccount = errors.New("found no carrier's account to bind with: add a [[carrier]] table, " +
	"with system_id and password but no connect or tls, to the end of a gateway's node.toml and restart it")

// A Route is a gateway's SMPP port and an account on it.
type Route struct {
	Address string
	Account Account
}

// Routes lists the gateways that can be texted. Given both a systemID and a password it uses them everywhere. Otherwise
// it looks for an account, with that systemID if there is one, in each gateway's folder under dir.
func Routes(m *election.Manifest, dir, systemID string, password smpp.Password) ([]Route, error) {
	var routes []Route
	missing := errors.New(`no gateway in election.json has an "smpp" address; vote without --sms`)
	for i, gateway := range m.Network.Gateways {
		if gateway.SMPP == "" {
			continue
		}
		missing = ErrNoAccount
		account := Account{SystemID: systemID, Password: password}
		if systemID == "" || password == "" {
			var err error
			account, err = accountIn(filepath.Join(dir, nodedir.Gateway.Name(i)), systemID)
			if errors.Is(err, ErrNoAccount) {
				continue
			} else if err != nil {
				return nil, err
			}
		}
		routes = append(routes, Route{gateway.SMPP, account})
	}
	if routes == nil {
		return nil, missing
	}
	return routes, nil
}

// accountIn returns the first account in a gateway's settings that may bind over plain TCP.
func accountIn(dir, systemID string) (Account, error) {
	path := filepath.Join(dir, nodedir.SettingsFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Account{}, ErrNoAccount
	} else if err != nil {
		return Account{}, err
	}
	var s settings.Gateway
	if err := tomlfile.Decode(data, &s); err != nil {
		return Account{}, fmt.Errorf("%s: %w", path, err)
	}
	for _, c := range s.Carriers {
		if c.Connect == "" && !c.TLS && (systemID == "" || systemID == c.SystemID) {
			password, err := c.ReadPassword(dir)
			if err != nil {
				return Account{}, fmt.Errorf("%s: %w", path, err)
			}
			return Account{SystemID: c.SystemID, Password: password, Alphabet: c.Alphabet}, nil
		}
	}
	return Account{}, ErrNoAccount
}
