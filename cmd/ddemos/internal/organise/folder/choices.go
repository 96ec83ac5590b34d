package folder

import (
	"fmt"

	"github.com/pelletier/go-toml/v2"

	"ddemos/authority/roll"
	"ddemos/internal/sys/durable"
	"ddemos/internal/sys/tomlfile"
)

const choicesFile = "organise.toml"

// Runs says who runs the nodes.
type Runs string

// Here leaves the nodes to election.toml, which by default puts them on this machine. The other two take cards.
const (
	Here    Runs = "here"
	Server  Runs = "server"
	Holders Runs = "holders"
)

// Choices are what the commands would be given as flags, and which steps the organiser has been through.
// They hold no secret.
type Choices struct {
	Runs       Runs `toml:"runs,omitempty"`
	PortOffset int  `toml:"port_offset,omitempty"`
	Rehearsed  bool `toml:"rehearsed,omitempty"`
	// Unnamed means that she wants the ballots without names that election.toml asks for. "ddemos init" asks too.
	Unnamed bool `toml:"unnamed,omitempty"`
	// Uploaded is the hash of the roll, if that is the page's own copy of a file that lies elsewhere.
	Uploaded string       `toml:"uploaded,omitempty"`
	Roll     roll.Options `toml:"roll,omitempty"`
	Mail     Mail         `toml:"mail,omitempty"`
	Election Notes        `toml:"election,omitempty"`
}

// Mail is how to reach the mail server. Its password is never stored.
type Mail struct {
	Server      string `toml:"smtp"`
	ImplicitTLS bool   `toml:"implicit_tls"`
	User        string `toml:"user"`
	From        string `toml:"from"`
	ReplyTo     string `toml:"reply_to"`
	Greeting    string `toml:"greeting"`
	Rate        int    `toml:"rate"`
}

// Notes are about the one set-up that has this Fingerprint.
type Notes struct {
	Fingerprint string `toml:"fingerprint"`
	// Checked means that a check has found no fault, and Tested that a specimen was mailed.
	Checked bool `toml:"checked"`
	Tested  bool `toml:"tested"`
	// Noted means that she has the passphrases on paper.
	Noted bool `toml:"noted"`
	// Saved names the files of the result that the page has written.
	Saved []string `toml:"saved,omitempty"`
	// Mailed is how many ballots had gone by e-mail when their log was erased.
	Mailed int   `toml:"mailed"`
	Lots   []Lot `toml:"lot,omitempty"`
}

// A Lot was drawn in a question's count, and fell on an option. Both count from 1.
type Lot struct {
	Question int `toml:"question"`
	Option   int `toml:"option"`
}

// Choices reads them. A folder that the page has never seen has the zero value.
func (f *Folder) Choices() (c Choices, err error) {
	data, err := f.read(choicesFile)
	if err == nil {
		err = tomlfile.Decode(data, &c)
	}
	if err != nil {
		return Choices{}, fmt.Errorf("%s: %w. Or delete that file, and make your choices again", f.Path(choicesFile), err)
	}
	return c, nil
}

// Choose changes the choices. Unlike the other changes, it is safe from any goroutine.
func (f *Folder) Choose(change func(*Choices)) error {
	f.choosing.Lock()
	defer f.choosing.Unlock()
	c, err := f.Choices()
	if err != nil {
		return err
	}
	change(&c)
	data, err := toml.Marshal(c)
	if err != nil {
		return err
	}
	const header = "# What \"ddemos organise\" remembers in place of the commands' flags.\n"
	return durable.WriteFile(f.Path(choicesFile), append([]byte(header), data...), 0o600)
}
