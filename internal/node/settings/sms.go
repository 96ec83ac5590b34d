package settings

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"ddemos/internal/smpp"
	"ddemos/internal/sys/textfile"
)

// SMS is the [sms] table: what the smpp port shows to carriers that use TLS.
type SMS struct {
	Certificate string `toml:"certificate"`
	Key         string `toml:"key"`
}

// Carrier is one [[carrier]] table. A zero field means its default; smsTemplate says what each one does.
type Carrier struct {
	Name         string        `toml:"name"`
	SystemID     string        `toml:"system_id"`
	Password     smpp.Password `toml:"password"`
	PasswordFile string        `toml:"password_file"`
	PasswordEnv  string        `toml:"password_env"`
	TLS          bool          `toml:"tls"`

	// For a carrier that we bind to.
	Connect       string `toml:"connect"`
	Bind          string `toml:"bind"`
	SystemType    string `toml:"system_type"`
	AddressRange  string `toml:"address_range"`
	AddressTON    int    `toml:"address_ton"`
	AddressNPI    int    `toml:"address_npi"`
	CACertificate string `toml:"ca_certificate"`
	Certificate   string `toml:"certificate"`
	Key           string `toml:"key"`

	// For a carrier that binds to us.
	Allow []string `toml:"allow"`

	Window      int           `toml:"window"`
	Rate        float64       `toml:"rate"`
	Alphabet    smpp.Alphabet `toml:"alphabet"`
	LongReplies smpp.Linking  `toml:"long_replies"`
	Language    string        `toml:"language"`
	ServiceType string        `toml:"service_type"`
	SilentStop  bool          `toml:"silent_stop"`

	ReplyFrom    string `toml:"reply_from"`
	ReplyFromTON *int   `toml:"reply_from_ton"`
	ReplyFromNPI *int   `toml:"reply_from_npi"`
	ReplyToTON   *int   `toml:"reply_to_ton"`
	ReplyToNPI   *int   `toml:"reply_to_npi"`

	BindSeconds      float64 `toml:"bind_seconds"`
	ResponseSeconds  float64 `toml:"response_seconds"`
	KeepAliveSeconds float64 `toml:"keep_alive_seconds"`
}

const smsTemplate = `
[sms]
# With a certificate, the smpp port takes TLS as well as plain connections.
# Paths are relative to this folder.
# certificate = "smpp.crt"
# key         = "smpp.key"

# Add one table like this for each carrier, at the end of this file.
#
# [[carrier]]
# system_id = "carrier"
# password  = "secret"              # or password_file = "FILE", or password_env = "NAME"
# connect   = "smsc.example:2775"   # we bind to this SMSC; leave it out and the carrier binds to us
#
# The rest is optional.
# tls      = false                  # with connect: use TLS; without: insist on it
# allow    = ["192.0.2.0/24"]       # without connect: where the carrier may bind from
# bind     = "transceiver"          # with connect; or "separate": a transmitter and a receiver
# window   = 10                     # replies that may await an answer, on each link
# rate     = 0                      # SMS a second that we send; 0 for no limit
# alphabet = "gsm"                  # data_coding 0: or "gsm-packed", "ascii", "latin1"
#
# The manual's page for carriers has the other settings.
`

// maxPasswordFile is how much of a password_file is read.
const maxPasswordFile = 4 << 10

// InFolder resolves a path from the node.toml in dir.
func InFolder(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// ReadPassword returns the carrier's password from wherever its table says, or
// nothing if it names no place. dir is the gateway's folder.
func (c Carrier) ReadPassword(dir string) (smpp.Password, error) {
	return readPassword("password", c.Password, c.PasswordFile, c.PasswordEnv, dir)
}

// readPassword takes the values of key, key_file and key_env, of which one may be set.
func readPassword(key string, password smpp.Password, file, env, dir string) (smpp.Password, error) {
	switch {
	case password != "" && file+env != "", file != "" && env != "":
		return "", fmt.Errorf("%[1]s is given twice; keep one of %[1]s, %[1]s_file and %[1]s_env", key)
	case env != "":
		if password = smpp.Password(os.Getenv(env)); password == "" {
			return "", fmt.Errorf("%s_env: the variable %s is not set; set it to the %[1]s", key, env)
		}
	case file != "":
		var err error
		if password, err = readPasswordFile(InFolder(dir, file)); err != nil {
			return "", fmt.Errorf("%s_file: %w", key, err)
		}
	}
	return password, nil
}

// readPasswordFile drops what editors add: a byte-order mark, and space around the text.
func readPasswordFile(path string) (smpp.Password, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	data, err := io.ReadAll(textfile.NewReader(io.LimitReader(file, maxPasswordFile)))
	if err != nil {
		return "", err
	}
	password := strings.TrimSpace(string(data))
	if password == "" {
		return "", fmt.Errorf("%s is empty; write the password in it", path)
	}
	return smpp.Password(password), nil
}
