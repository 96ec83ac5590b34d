// Package election is the vocabulary that every part of ddemos shares: what an
// election asks, its public manifest, slots, printed codes and outcomes.
//
// Start with [LoadManifest]. A [Manifest] that it returns matches its fingerprint and is within every limit here.
// Its [Layout] numbers the slots, and reads and shows codes. A [Plan] is the organiser's file that set-up starts from.
package election

import (
	"errors"
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // nodes run in images that have no zone files
	"unicode/utf8"

	"golang.org/x/text/language"
)

// Mode is how the cores collect votes and agree on them.
type Mode string

// The modes.
const (
	Async Mode = "async"
	IC    Mode = "ic"
)

// CodeSize is how long secrets and receipts are.
type CodeSize string

// The code sizes.
const (
	Full   CodeSize = "full"
	Keypad CodeSize = "keypad"
	// Short is of format 2. The ballot shows half of each secret, and a gateway works out the rest.
	Short CodeSize = "short"
)

// The limits of an election.
const (
	MaxQuestions    = 64
	MaxCores        = 31
	MaxBoards       = 31
	MaxGateways     = 255
	MaxTrustees     = 12
	MaxSlots        = 1 << 30
	maxTitleRunes   = 300
	maxContactRunes = 300
	maxOptionRunes  = 500
	maxTextRunes    = 4000
)

// Definition is what voters see of an election.
type Definition struct {
	Title    string    `json:"title"`
	Opens    time.Time `json:"opens"`
	Closes   time.Time `json:"closes"`
	Timezone string    `json:"timezone,omitempty"`
	Language string    `json:"language"`
	Mode     Mode      `json:"mode"`
	Codes    CodeSize  `json:"codes"`
	// OpenUnvoted opens both parts of every slot that was not voted.
	OpenUnvoted bool       `json:"open_unvoted"`
	Questions   []Question `json:"questions"`
	// Messages adds to or overrides the built-in wording, by language and key.
	Messages map[string]map[string]string `json:"messages,omitempty"`
	// Contact tells voters whom to ask for help. It is of format 2.
	Contact string `json:"contact,omitempty"`
	// Officer is nil if there is none. It is of format 2.
	Officer *Officer `json:"officer,omitempty"`
	// Links gives each ballot a [Link]. It is of format 2.
	Links bool `json:"links,omitempty"`
}

// Location is the zone that times are shown in: the named one or, without a
// name, the offset that the opening time was written with.
func (d *Definition) Location() *time.Location {
	if d.Timezone != "" {
		if loc, err := time.LoadLocation(d.Timezone); err == nil {
			return loc
		}
	}
	_, offset := d.Opens.Zone()
	if offset == 0 {
		return time.UTC
	}
	return time.FixedZone("UTC"+d.Opens.Format("-07:00"), offset)
}

// check names the key of the first mistake.
func (d *Definition) check() error {
	if err := checkText(d.Title, maxTitleRunes); err != nil {
		return fmt.Errorf("title: %w", err)
	}
	if !d.Closes.After(d.Opens) {
		return fmt.Errorf("closes: %s is not after opens (%s); move one of them",
			d.Closes.Format(time.RFC3339), d.Opens.Format(time.RFC3339))
	}
	if err := d.checkOfficer(); err != nil {
		return err
	}
	if _, err := zone(d.Timezone); err != nil {
		return err
	}
	if _, err := language.Parse(d.Language); err != nil {
		return fmt.Errorf(`language: %q is not a language tag; write one like "en" or "el"`, d.Language)
	}
	if d.Mode != Async && d.Mode != IC {
		return fmt.Errorf(`mode: %q is unknown; write "async" or "ic"`, d.Mode)
	}
	if d.Codes != Full && d.Codes != Keypad && d.Codes != Short {
		return fmt.Errorf(`codes: %q is unknown; write "short", "keypad" or "full"`, d.Codes)
	}
	if d.Contact != "" {
		if err := checkText(d.Contact, maxContactRunes); err != nil {
			return fmt.Errorf("contact: %w", err)
		}
	}
	if n := len(d.Questions); n < 1 || n > MaxQuestions {
		return fmt.Errorf("question: found %d; write from 1 to %d [[question]] tables", n, MaxQuestions)
	}
	for i, q := range d.Questions {
		if err := q.check(); err != nil {
			return fmt.Errorf("question %d: %w", i+1, err)
		}
	}
	return nil
}

func zone(name string) (*time.Location, error) {
	loc, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return nil, fmt.Errorf(`timezone: %q is unknown; write a name like "Europe/Athens" or "UTC"`, name)
	}
	return loc, nil
}

func checkText(s string, limit int) error {
	switch n := utf8.RuneCountInString(s); {
	case strings.TrimSpace(s) == "":
		return errors.New("it is missing or empty; write some text")
	case !utf8.ValidString(s):
		return errors.New("it is not UTF-8; save the file as UTF-8")
	case n > limit:
		return fmt.Errorf("it has %d characters, and the limit is %d", n, limit)
	}
	return nil
}
