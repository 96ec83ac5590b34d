package election

import (
	"time"

	"github.com/pelletier/go-toml/v2"

	"ddemos/internal/sys/tomlfile"
)

// A Draft is election.toml as it is written, which may be unfinished or wrong. [Draft.Plan] checks it.
// A pointer is nil where a key is left out.
type Draft struct {
	Title        string          `toml:"title"`
	Opens        DraftTime       `toml:"opens"`
	Closes       DraftTime       `toml:"closes"`
	Timezone     string          `toml:"timezone,omitempty"`
	Contact      string          `toml:"contact,omitempty"`
	Language     string          `toml:"language,omitempty"`
	Translations []string        `toml:"translations,omitempty"`
	Mode         Mode            `toml:"mode,omitempty"`
	Codes        CodeSize        `toml:"codes,omitempty"`
	OpenUnvoted  bool            `toml:"open_unvoted,omitempty"`
	Links        bool            `toml:"links,omitempty"`
	BallotPage   string          `toml:"ballot_page,omitempty"`
	Voters       int             `toml:"voters,omitempty"`
	Spares       int             `toml:"spares,omitempty"`
	SmallSpares  bool            `toml:"small_class_spares,omitempty"`
	Questions    []DraftQuestion `toml:"question,omitempty"`
	Officer      *DraftOfficer   `toml:"officer"`
	Trustees     DraftTrustees   `toml:"trustees,omitempty"`

	Cores    []CoreAddress    `toml:"core,omitempty"`
	Boards   []BoardAddress   `toml:"board,omitempty"`
	Gateways []GatewayAddress `toml:"gateway,omitempty"`
}

// A DraftQuestion is one [[question]] table.
type DraftQuestion struct {
	Text     string    `toml:"text"`
	Options  []string  `toml:"options"`
	Min      *int      `toml:"min"`
	Max      *int      `toml:"max"`
	Ranks    *int      `toml:"ranks"`
	Count    Method    `toml:"count,omitempty"`
	Seats    *int      `toml:"seats"`
	Quorum   DraftRule `toml:"quorum"`
	Majority DraftRule `toml:"majority"`
	Groups   *[]string `toml:"groups"`
	Tally    Tally     `toml:"tally,omitempty"`
}

// DraftOfficer is the [officer] table.
type DraftOfficer struct {
	ExtendUntil DraftTime `toml:"extend_until"`
}

// DraftTrustees is the [trustees] table.
type DraftTrustees struct {
	Count     *int `toml:"count"`
	Threshold *int `toml:"threshold"`
}

// These hold whatever the file has, so that the check can say what it should be. They are nil if it has nothing.
type (
	// A DraftTime should be a time with or without its offset, or a string that spells one.
	DraftTime any
	// A DraftRule should be a whole number or a string.
	DraftRule any
)

// ReadDraft refuses only a file that is not TOML, or has a key that is unknown or of the wrong kind.
func ReadDraft(data []byte) (d Draft, err error) {
	err = tomlfile.Decode(data, &d)
	return d, err
}

// Encode is the draft's file.
func (f Draft) Encode() ([]byte, error) {
	body, err := toml.Marshal(f)
	const header = "# An election, as \"ddemos organise\" saved it. You may edit it.\n"
	return append([]byte(header), body...), err
}

// ReadDraftTime takes a time as the file would spell it. Any other text stays text, for the check to refuse.
func ReadDraftTime(text string) DraftTime {
	var line struct{ T DraftTime }
	if toml.Unmarshal([]byte("T = "+text), &line) != nil {
		return text
	}
	return line.T
}

// Time is the moment that one of the draft's times stands for.
func (f Draft) Time(value DraftTime) (time.Time, error) { return planTime("time", value, f.Timezone) }
