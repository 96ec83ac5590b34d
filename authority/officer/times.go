package officer

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"ddemos/election"
)

const maxTimeBytes = 100

var (
	// timeParts splits a time into its date, its clock and its offset. The first and the last may be empty.
	timeParts = regexp.MustCompile(`^(?:(.*?)(?:T| AT | ))?` +
		`(\d{1,2}(?:[:.H]\d\d(?::\d\d(?:\.\d+)?)?)?(?: ?[AP]M)?)` +
		` ?(Z|UTC|(?:UTC)?[+-]\d\d(?::?\d\d)?)?$`)

	// zoneName is how the commands and the ballots show a zone, as in "(Europe/Athens, UTC+02:00)".
	zoneName = regexp.MustCompile(`\((?:[^,]*,)?\s*(UTC[^)]*)\)`)

	dateLayouts = []string{"2006-1-2", "2006/1/2", "2.1.2006", "2/1/2006", "1/2/2006", "2 January 2006", "2 Jan 2006",
		"January 2 2006", "Jan 2 2006"}
	clockLayouts  = []string{"15:04:05", "15:04", "15.04", "15H04", "3:04:05PM", "3:04PM", "3.04PM", "3PM"}
	offsetLayouts = []string{"-07:00", "-0700", "-07"}
)

// parseTime reads RFC 3339, and times as people type them. One with no offset is in the zone of closes, and one with no
// date is on its day. Where a text can be read in two ways, it refuses.
func parseTime(typed string, closes time.Time) (time.Time, error) {
	const example = `write it like "2027-03-01 20:00", in the election's time zone, or like 2027-03-01T20:00:00+02:00`
	unreadable := fmt.Errorf("--to %.*q is not a date with a time; %s", maxTimeBytes, typed, example)
	text := zoneName.ReplaceAllString(typed, "$1")
	text = strings.Join(strings.Fields(strings.ToUpper(strings.ReplaceAll(text, ",", " "))), " ")
	parts := timeParts.FindStringSubmatch(text)
	if parts == nil || len(typed) > maxTimeBytes {
		return time.Time{}, unreadable
	}
	days, clocks := []time.Time{closes}, readings(strings.ReplaceAll(parts[2], " ", ""), clockLayouts)
	if parts[1] != "" {
		days = readings(parts[1], dateLayouts)
	}
	// Alone, "14.03" is as much a date as an hour.
	if len(days) == 0 || len(clocks) == 0 || parts[1] == "" && strings.Contains(parts[2], ".") {
		return time.Time{}, unreadable
	} else if !days[0].Equal(days[len(days)-1]) {
		return time.Time{}, fmt.Errorf("--to %q may have its day or its month first; %s", typed, example)
	}
	zone := closes.Location()
	if offset := strings.TrimPrefix(parts[3], "UTC"); parts[3] == "Z" || parts[3] == "UTC" {
		zone = time.UTC
	} else if offset != "" {
		offsets := readings(offset, offsetLayouts)
		if len(offsets) == 0 {
			return time.Time{}, unreadable
		}
		_, seconds := offsets[0].Zone()
		zone = time.FixedZone("", seconds)
	}
	day, clock := days[0], clocks[0]
	return election.WallClock("--to",
		time.Date(day.Year(), day.Month(), day.Day(), clock.Hour(), clock.Minute(), clock.Second(), 0, time.UTC), zone)
}

// readings gives the text as each layout that fits would have it.
func readings(text string, layouts []string) (times []time.Time) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			times = append(times, t)
		}
	}
	return times
}
