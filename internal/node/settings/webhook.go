package settings

import "ddemos/internal/smpp"

// WebhookKind is how a provider passes texts on over HTTP.
type WebhookKind string

// The kinds of webhook.
const (
	Twilio WebhookKind = "twilio"
	Plain  WebhookKind = "plain"
	USSD   WebhookKind = "ussd"
)

// Webhook is one [[webhook]] table: a route on the http port that takes texts from a provider.
type Webhook struct {
	Kind WebhookKind `toml:"kind"`
	Name string      `toml:"name"`
	Path string      `toml:"path"`
	// URL is the address that Twilio calls, and so signs.
	URL string `toml:"url"`

	Secret     smpp.Password `toml:"secret"`
	SecretFile string        `toml:"secret_file"`
	SecretEnv  string        `toml:"secret_env"`

	TextField    string `toml:"text_field"`
	FromField    string `toml:"from_field"`
	DialledField string `toml:"dialled_field"`

	Language   string `toml:"language"`
	SilentStop bool   `toml:"silent_stop"`
}

// ReadSecret is [Carrier.ReadPassword] for a webhook's secret.
func (w Webhook) ReadSecret(dir string) (smpp.Password, error) {
	return readPassword("secret", w.Secret, w.SecretFile, w.SecretEnv, dir)
}

const webhookTemplate = `
# Without an SMPP contract, a provider can pass texts to the http port. Add one table like this for each.
#
# [[webhook]]
# kind   = "twilio"                 # or "plain" (Kannel and others), or "ussd"; served at /sms/KIND
# secret = "..."                    # Twilio's auth token, or one that you make up; or secret_file, secret_env
# url    = "https://vote.example.org/sms/twilio"   # for Twilio: the address that you gave it
`
