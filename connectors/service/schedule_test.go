package service

import (
	"testing"
	"time"
)

func TestScheduleRunsInUTCUnlessItNamesAZone(t *testing.T) {
	noon := time.Date(2024, 7, 1, 12, 0, 0, 0, time.UTC)
	for text, want := range map[string]string{"30 3 * * *": "02 03:30", "CRON_TZ=Europe/Vienna 30 3 * * *": "02 01:30", "@hourly": "01 13:00"} {
		if next := must(parseSchedule(text))(t)(noon).UTC().Format("02 15:04"); next != want {
			t.Errorf("%s: %s, want %s", text, next, want)
		}
	}
	if _, err := parseSchedule("0 0 30 2 *"); err == nil {
		t.Error("the 30th of February was accepted")
	}
}
