package notice

import (
	"fmt"
	"maps"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline/internal/format"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// stationChanges says how a batch's stations differ from those of the recent periods.
type stationChanges struct {
	usual     int      // stations that usually report
	usualGaps float64  // the share of them that a typical recent period lacks
	silent    []string // those of them without a value now, sorted
	tail      int      // silent stations whose ids sort after all that reported
	unknown   int      // stations that report now and are not usual

	// renamed maps a silent station to the unknown one that seems to be it.
	// respelled counts those whose ids differ only as [canonicalID] allows.
	renamed   map[string]string
	respelled int
}

// periodSet has a bit for each recent period in which a station reported.
type periodSet uint8

// absentStation is a station of the recent periods that has no row in the batch.
type absentStation struct {
	reported periodSet
	position [2]float64 // the latest
}

func compareStations(now *prepare.Readings, recent []*prepare.Readings) stationChanges {
	present, absent := attendance(now, recent)
	var (
		c       stationChanges
		counts  [1 << recentPeriods]int // of stations, by the periods in which they reported
		unknown []int
		lastID  string
	)
	for row, reported := range present {
		counts[reported]++
		if !reports(now, row) {
			if usual(reported.len(), len(recent)) {
				c.silent = append(c.silent, now.ID[row])
			}
			continue
		}
		lastID = max(lastID, now.ID[row])
		if !usual(reported.len(), len(recent)) {
			unknown = append(unknown, row)
		}
	}
	maps.DeleteFunc(absent, func(_ string, s absentStation) bool { return !usual(s.reported.len(), len(recent)) })
	for id, station := range absent {
		counts[station.reported]++
		c.silent = append(c.silent, id)
	}
	slices.Sort(c.silent)
	before, _ := slices.BinarySearch(c.silent, lastID)
	c.tail, c.unknown = len(c.silent)-before, len(unknown)
	c.usual, c.usualGaps = usualAttendance(counts[:], len(recent))
	c.matchRenamed(now, unknown, absent)
	return c
}

// attendance returns the recent periods in which each row of now reported, and the stations without a row.
func attendance(now *prepare.Readings, recent []*prepare.Readings) (present []periodSet, absent map[string]absentStation) {
	present, absent = make([]periodSet, len(now.ID)), map[string]absentStation{}
	index := rowIndex{ids: now.ID}
	for age, period := range recent {
		for row, id := range period.ID {
			if !reports(period, row) {
				continue
			}
			if at := index.find(id); at >= 0 {
				present[at] |= 1 << age
				continue
			}
			station, seen := absent[id]
			if !seen {
				station.position = position(period, row)
			}
			station.reported |= 1 << age
			absent[id] = station
		}
	}
	return present, absent
}

// usualAttendance returns the number of usual stations, and the median share of them that a recent period lacks.
func usualAttendance(counts []int, periods int) (stations int, gaps float64) {
	lacking := make([]int, periods)
	for set, count := range counts {
		if !usual(periodSet(set).len(), periods) {
			continue
		}
		stations += count
		for age := range lacking {
			lacking[age] += count * (1 - set>>age&1)
		}
	}
	slices.Sort(lacking)
	return stations, float64(lacking[(periods-1)/2]) / float64(max(1, stations))
}

// matchRenamed pairs absent stations with unknown rows by the spelling of their ids, or else by their position.
func (c *stationChanges) matchRenamed(now *prepare.Readings, unknown []int, absent map[string]absentStation) {
	if len(absent) == 0 {
		return
	}
	bySpelling, byPosition := map[string]string{}, map[[2]float64]string{}
	for _, row := range unknown {
		id, at := now.ID[row], position(now, row)
		// Of several candidates the greatest id wins, whatever the order of the rows.
		bySpelling[canonicalID(id)] = max(bySpelling[canonicalID(id)], id)
		byPosition[at] = max(byPosition[at], id)
	}
	c.renamed = map[string]string{}
	for id, station := range absent {
		if other, found := bySpelling[canonicalID(id)]; found {
			c.renamed[id] = other
			c.respelled++
		} else if other, found := byPosition[station.position]; found {
			c.renamed[id] = other
		}
	}
}

// canonicalID drops what a spreadsheet tends to change: leading zeros, a decimal zero and the case.
func canonicalID(id string) string {
	return strings.ToLower(strings.TrimSuffix(strings.TrimLeft(id, "0"), ".0"))
}

func (c stationChanges) wasRenamed() bool {
	return c.respelled > 0 || len(c.renamed) >= leastRenamed && float64(len(c.renamed)) >= leastRenamedShare*float64(c.usual)
}

// wasReplaced reports whether most usual stations gave way to others that are elsewhere.
func (c stationChanges) wasReplaced() bool {
	return !c.wasRenamed() && len(c.silent) >= leastMissing && 2*len(c.silent) > c.usual && 2*c.unknown >= len(c.silent)
}

func (c stationChanges) missing() string {
	lacking, tail := len(c.silent), c.tail
	if c.wasRenamed() {
		lacking, tail = lacking-len(c.renamed), 0
	}
	many := lacking >= leastMissing && float64(lacking) >= max(leastMissingShare, patchyFactor*c.usualGaps)*float64(c.usual)
	if !many && tail < leastTail || c.wasReplaced() {
		return ""
	}
	return fmt.Sprintf("%d of the %d stations that usually report are missing. "+
		"If the period comes in pieces, publish each with --merge. If the file was cut short, send it again whole.", lacking, c.usual)
}

func (c stationChanges) changedIDs() string {
	switch {
	case c.wasRenamed():
		first := slices.Min(slices.Collect(maps.Keys(c.renamed)))
		return fmt.Sprintf("%s a new id and so no history, such as %q, which was %q. "+
			"Send the period again with the earlier ids. A spreadsheet keeps leading zeros only in a column of text.",
			format.Count(len(c.renamed), "station has", "stations have"), c.renamed[first], first)
	case c.wasReplaced():
		return fmt.Sprintf("%d of the %d usual ids are gone, such as %q, and %d are new. "+
			"Check that the file belongs to this network and that --id names the right column, and send the period again.",
			len(c.silent), c.usual, c.silent[0], c.unknown)
	}
	return ""
}

func (s periodSet) len() int { return bits.OnesCount8(uint8(s)) }

// reports says whether a row has any value, or had some that conflict.
func reports(r *prepare.Readings, row int) bool {
	for _, values := range r.Values {
		if finite.Is(values[row]) {
			return true
		}
	}
	_, excluded := r.Excluded[row]
	return excluded
}

// position is NaN where it is unknown, and then equals no other.
func position(r *prepare.Readings, row int) [2]float64 {
	if r.X == nil {
		return [2]float64{math.NaN(), math.NaN()}
	}
	return [2]float64{r.X[row], r.Y[row]}
}

// rowIndex finds the row of an id. Periods mostly list their stations in one
// order, so it tries the row after the last one found, and builds a map only when that fails.
type rowIndex struct {
	ids  []string
	next int
	rows map[string]int32
}

// find returns the row, or −1.
func (x *rowIndex) find(id string) int {
	if x.next == len(x.ids) {
		x.next = 0
	}
	if x.next < len(x.ids) && x.ids[x.next] == id {
		x.next++
		return x.next - 1
	}
	if x.rows == nil {
		x.rows = make(map[string]int32, len(x.ids))
		for row, id := range x.ids {
			x.rows[id] = int32(row)
		}
	}
	row, found := x.rows[id]
	if !found {
		return -1
	}
	x.next = int(row) + 1
	return int(row)
}
