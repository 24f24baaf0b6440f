package service

import (
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // for schedules with a zone, in a container without one

	"github.com/robfig/cron/v3"
)

// parseSchedule reads a cron expression. Given times in UTC, it runs in UTC
// unless it names a zone.
func parseSchedule(text string) (func(time.Time) time.Time, error) {
	parser := cron.NewParser(cron.SecondOptional | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Descriptor)
	if !strings.Contains(text, " ") && !strings.HasPrefix(text, "@") { // the parser panics on a lone zone
		return nil, fmt.Errorf("schedule %q is not a cron expression such as \"30 3 * * *\"", text)
	}
	schedule, err := parser.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("schedule %q is not a cron expression such as \"30 3 * * *\": %w", text, err)
	}
	if schedule.Next(time.Now()).IsZero() {
		return nil, fmt.Errorf("schedule %q never comes due", text)
	}
	return schedule.Next, nil
}
