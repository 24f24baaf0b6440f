package service

import (
	"testing"
	"time"
)

func TestScheduleComesDue(t *testing.T) {
	const layout = "2006-01-02 15:04"
	for _, c := range []struct {
		name, text string
		times      []string // in UTC: a start, and the ticks after it
	}{
		{"in UTC", "30 3 * * *", []string{"2024-07-01 12:00", "2024-07-02 03:30"}},
		{"in a zone", "CRON_TZ=Europe/Vienna 30 3 * * *", []string{"2024-07-01 12:00", "2024-07-02 01:30"}},
		{"by name", "@hourly", []string{"2024-07-01 12:00", "2024-07-01 13:00"}},
		{"by interval", "@every 6h", []string{"2024-07-01 12:00", "2024-07-01 18:00"}},
		{"7 is Sunday", "0 3 * * 7", []string{"2024-07-01 12:00", "2024-07-07 03:00", "2024-07-14 03:00"}},
		{"a range up to 7", "0 3 * * 6-7", []string{"2024-07-01 12:00", "2024-07-06 03:00", "2024-07-07 03:00", "2024-07-13 03:00"}},
		{"either day field", "0 3 10 * 0", []string{"2024-07-01 12:00", "2024-07-07 03:00", "2024-07-10 03:00"}},
		{"the hour that is skipped", "CRON_TZ=Europe/Vienna 30 2 * * *", []string{"2024-03-30 12:00", "2024-03-31 01:30", "2024-04-01 00:30"}},
		{"on that day only", "CRON_TZ=America/Denver 0 2 * * 7", []string{"2024-03-04 12:00", "2024-03-10 09:00", "2024-03-17 08:00"}},
		{"a half hour that is skipped", "CRON_TZ=Australia/Lord_Howe 15 2 * * *", []string{"2024-10-05 00:00", "2024-10-05 15:45", "2024-10-06 15:15"}},
		{"a midnight that is skipped", "CRON_TZ=America/Santiago 0 0 * * *", []string{"2024-09-07 12:00", "2024-09-08 04:00", "2024-09-09 03:00"}},
	} {
		next := must(parseSchedule(c.text))(t)
		now := must(time.Parse(layout, c.times[0]))(t)
		for _, want := range c.times[1:] {
			now = next(now).UTC()
			if now.Format(layout) != want {
				t.Errorf("%s: due at %s, want %s", c.name, now.Format(layout), want)
			}
		}
	}
	for _, text := range []string{"0 0 30 2 *", "0 3 * * 8", "TZ=UTC", "nightly"} {
		if _, err := parseSchedule(text); err == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}
