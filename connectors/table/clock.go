package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/header"
)

const secondsPerDay = 24 * 60 * 60

// cutTime is [cell.CutTime], but also knows that a workbook stores the time as a fraction of the day.
func (s *sheet) cutTime(text string) (date string, seconds int32) {
	if !s.table.Epoch.IsZero() {
		if number, ok := cell.ParseNumber(text); ok && number.Value < 100_000 {
			days, rest := math.Modf(math.Round(number.Value*secondsPerDay) / secondsPerDay)
			return strconv.Itoa(int(days)), int32(math.Round(rest * secondsPerDay))
		}
	}
	date, whole := cell.CutTime(text)
	return date, int32(whole)
}

// inferClock finds the column of the hour or the time of day, and that of the minute.
func (s *sheet) inferClock() {
	if s.opt.Aggregate == "" || s.clock != nil {
		return
	}
	for i, isPart := range []func(name string) bool{header.IsClock, header.IsMinute} {
		at := slices.IndexFunc(s.columns, func(c *column) bool {
			if c.role != "" || !isPart(c.Name) || s.isClaimed(c) {
				return false
			}
			text, _ := s.firstCell(c)
			_, isClock := cell.ParseClock(text)
			return isClock || cell.IsNumber(text)
		})
		if at < 0 {
			return
		}
		s.columns[at].take([]header.Role{roleClock, roleMinute}[i], "")
		s.clock = append(s.clock, s.columns[at])
	}
}

// readClock takes the times of day from their own columns, unless the dates have them.
func (s *sheet) readClock() error {
	seconds := s.calendar.seconds
	if len(s.clock) == 0 || seconds == nil || slices.Min(seconds) != slices.Max(seconds) && s.clock[0].detail == "" {
		return nil
	}
	// In a column of 0, 10, ..., 50, 100, the 10 is ten past midnight.
	isPacked := false
	for row := 0; row < len(seconds) && !isPacked; row++ {
		number, _ := cell.ParseNumber(s.clock[0].Text(row))
		isPacked = number.Value > 24
	}
	for row := range seconds {
		text := s.clock[0].Text(row)
		if isPacked && len(text) < 3 {
			text = "000"[len(text):] + text
		}
		time, ok := cell.ParseClock(text)
		if day, fraction := s.cutTime(text); !ok && !s.table.Epoch.IsZero() && day == "0" {
			time, ok = int(fraction), true
		}
		if !ok && !cell.IsMissing(text) {
			return fmt.Errorf("%s: %s is no time of day, such as 6, 0630 or 06:30: correct it, or name the columns with --period-column DATE,TIME", s.at(s.clock[0], row), cell.Quote(text))
		}
		if len(s.clock) > 1 {
			minutes, ok := cell.ParseNumber(s.clock[1].Text(row))
			if !ok || minutes.Value < 0 || minutes.Value > 60 {
				return fmt.Errorf("%s: %s is no minute", s.at(s.clock[1], row), cell.Quote(s.clock[1].Text(row)))
			}
			time += int(60 * minutes.Value)
		}
		seconds[row] = int32(time)
	}
	return nil
}
