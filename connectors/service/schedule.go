package service

import (
	"fmt"
	"time"
	_ "time/tzdata" // for schedules with a zone, in a container without one

	cron "github.com/netresearch/go-cron"
)

// parseSchedule reads a cron expression. Given times in UTC, it runs in UTC
// unless it names a zone. As in crontab, a day may match either of the two day fields.
func parseSchedule(text string) (func(time.Time) time.Time, error) {
	const fields = cron.SecondOptional | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow
	schedule, err := cron.MustNewParser(fields | cron.Descriptor | cron.DowOrDom).WithMinEveryInterval(0).Parse(text)
	if err != nil {
		return nil, fmt.Errorf("schedule %q is not a cron expression such as \"30 3 * * *\": %w", text, err)
	}
	if now := time.Now(); !schedule.Next(now).After(now) {
		return nil, fmt.Errorf("schedule %q never comes due", text)
	}
	if spec, byClock := schedule.(*cron.SpecSchedule); byClock && spec.Location != time.Local {
		return func(after time.Time) time.Time { return nextInZone(*spec, after) }, nil
	}
	return schedule.Next, nil
}

// nextInZone also keeps a time that the clocks skip: it comes due as if they had
// not been put forward. The library does that only for a whole hour after midnight.
func nextInZone(spec cron.SpecSchedule, after time.Time) time.Time {
	next := spec.Next(after)
	const longestGap = 2 * time.Hour
	for t := after.Add(-longestGap).In(spec.Location); ; {
		_, change := t.ZoneBounds()
		if change.IsZero() || change.After(next) {
			return next
		}
		_, before := t.Zone()
		_, since := change.Zone()
		unchanged := spec
		unchanged.Location = time.FixedZone("", before)
		skipped := unchanged.Next(change.Add(-time.Second))
		if skipped.After(after) && skipped.Before(next) && skipped.Sub(change) < time.Duration(since-before)*time.Second {
			return skipped
		}
		t = change
	}
}
