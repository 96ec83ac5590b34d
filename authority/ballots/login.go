package ballots

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/wneessen/go-mail/smtp"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"ddemos/internal/sys/exit"
)

func (c *courier) logIn(ctx context.Context) error {
	_, list := c.client.Extension("AUTH")
	offers := func(name string) bool { return slices.Contains(strings.Fields(strings.ToUpper(list)), name) }
	if c.Token != nil {
		if !offers("XOAUTH2") {
			return fmt.Errorf("the server takes no token, and offers only %q", list)
		}
		token, err := c.Token(ctx)
		if err != nil {
			return fmt.Errorf("getting a token: %w", err)
		}
		return c.client.Auth(smtp.XOAuth2Auth(c.User, token))
	}
	// The connection is under TLS, so the simplest ways are safe, and they are those that servers get right.
	for _, way := range []struct {
		name string
		auth smtp.Auth
	}{
		{"PLAIN", smtp.PlainAuth("", c.User, c.Password, c.tls.ServerName, false)},
		{"LOGIN", smtp.LoginAuth(c.User, c.Password, c.tls.ServerName, false)},
		{"SCRAM-SHA-256", smtp.ScramSHA256Auth(c.User, c.Password)},
		{"SCRAM-SHA-1", smtp.ScramSHA1Auth(c.User, c.Password)},
		{"CRAM-MD5", smtp.CRAMMD5Auth(c.User, c.Password)},
		{"NTLM", smtp.NTLMAuth(c.User, c.Password, "")},
	} {
		if offers(way.name) {
			return c.client.Auth(way.auth)
		}
	}
	if offers("XOAUTH2") {
		return errors.New("the server takes no password; give --oauth or --token-file")
	}
	return fmt.Errorf("the server offers no known way to log in (%q); try without --user", list)
}

// OAuth is an application registered with a mail provider. With a RefreshToken it acts for the user who gave that, as
// Gmail wants. Without one it acts for itself, as Microsoft 365 allows.
type OAuth struct {
	TokenURL     string `toml:"token_url"`
	ClientID     string `toml:"client_id"`
	ClientSecret string `toml:"client_secret"`
	RefreshToken string `toml:"refresh_token"`
	Scope        string `toml:"scope"`
}

// Format keeps the secrets out of logs and errors.
func (o OAuth) Format(f fmt.State, _ rune) { fmt.Fprint(f, o.TokenURL) }

// Tokens returns a function for [Server.Token], which fetches a fresh token each time. Roots is as in [Server].
func (o OAuth) Tokens(roots []byte) (func(context.Context) (string, error), error) {
	if !strings.HasPrefix(o.TokenURL, "https://") || o.ClientID == "" || o.ClientSecret+o.RefreshToken == "" {
		return nil, exit.Usagef("--oauth needs a token_url that starts with https://, a client_id, " +
			"and a client_secret or a refresh_token")
	}
	config, err := trusting(roots)
	if err != nil {
		return nil, err
	}
	client := &http.Client{
		Timeout:   usualTiming.answer,
		Transport: &http.Transport{TLSClientConfig: config, Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true},
		// A redirect would take the secrets to another address.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return func(ctx context.Context) (string, error) {
		token, err := o.source(context.WithValue(ctx, oauth2.HTTPClient, client)).Token()
		if err != nil {
			return "", err
		}
		if o.RefreshToken != "" { // The provider may have replaced it.
			o.RefreshToken = token.RefreshToken
		}
		return token.AccessToken, nil
	}, nil
}

func (o OAuth) source(ctx context.Context) oauth2.TokenSource {
	if o.RefreshToken == "" {
		return (&clientcredentials.Config{ClientID: o.ClientID, ClientSecret: o.ClientSecret, TokenURL: o.TokenURL,
			Scopes: strings.Fields(o.Scope), AuthStyle: oauth2.AuthStyleInParams}).TokenSource(ctx)
	}
	config := oauth2.Config{ClientID: o.ClientID, ClientSecret: o.ClientSecret,
		Endpoint: oauth2.Endpoint{TokenURL: o.TokenURL, AuthStyle: oauth2.AuthStyleInParams}}
	return config.TokenSource(ctx, &oauth2.Token{RefreshToken: o.RefreshToken})
}
