package messages

import (
	"cmp"
	"strconv"
	"strings"
	"time"
)

// Time returns t as a clock in zone shows it, such as "1 March 2027, 08:00". A nil zone means UTC.
func (l *Language) Time(t time.Time, zone *time.Location) string {
	t = in(t, zone)
	clock := "15:04"
	if t.Second() != 0 {
		clock = "15:04:05"
	}
	return l.Text("time.moment",
		"day", strconv.Itoa(t.Day()),
		"month", l.Text("time."+strings.ToLower(t.Month().String())),
		"year", strconv.Itoa(t.Year()),
		"clock", t.Format(clock))
}

// Hours returns the voting hours with their time zone, such as "1 March 2027, 08:00 to 3 March 2027, 20:00
// (Europe/Athens, UTC+02:00)". If the clocks change in between, each end carries its own offset.
func (l *Language) Hours(opens, closes time.Time, zone *time.Location) string {
	from, to := l.Time(opens, zone), l.Time(closes, zone)
	first, last := Zone(opens, zone), Zone(closes, zone)
	if first != last {
		from += " (" + offset(opens, zone) + ")"
	}
	return l.Text("time.hours", "opens", from, "closes", to, "zone", last)
}

// Zone names the zone as it is at t, such as "Europe/Athens, UTC+02:00", "UTC-05:00" or "UTC".
func Zone(t time.Time, zone *time.Location) string {
	if name := in(t, zone).Location().String(); strings.Contains(name, "/") && !strings.HasPrefix(name, "Etc/") {
		return strings.ReplaceAll(name, "_", " ") + ", " + offset(t, zone)
	}
	return offset(t, zone)
}

func offset(t time.Time, zone *time.Location) string {
	return "UTC" + strings.TrimPrefix(in(t, zone).Format("Z07:00"), "Z")
}

func in(t time.Time, zone *time.Location) time.Time { return t.In(cmp.Or(zone, time.UTC)) }
