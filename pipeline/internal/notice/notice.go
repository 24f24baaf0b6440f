// Package notice finds the accidents that befall a whole batch, such as a file
// cut short or written in another unit. The checks of single values cannot see
// them, because every station's neighbors are wrong in the same way.
//
// Each rule compares the batch with several earlier periods. So one earlier
// accident does not make the next sound batch look wrong, and a lasting change
// stops raising notices after a few periods.
package notice

import (
	"slices"
	"strings"

	"github.com/geostray/geostray/pipeline/internal/format"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// The codes of the notices.
const (
	StationsMissing  = "stations-missing"
	IDsChanged       = "ids-changed"
	VariablesChanged = "variables-changed"
	ValuesShifted    = "values-shifted"
	ValuesRepeated   = "values-repeated"
)

// Notice names an accident. Its message gives the evidence and says what to do.
type Notice struct {
	Code, Message string
}

// Report is what [Find] finds.
type Report struct {
	Notices []Notice // at most one for each code, in the order of the codes
	Silent  []string // the sorted ids of the stations that usually report and did not
}

// Find compares a period's readings with those of earlier periods, newest first.
// The order of rows and the case of variables' names make no difference.
func Find(now *prepare.Readings, earlier []*prepare.Readings) Report {
	if len(earlier) == 0 {
		return Report{}
	}
	stations := compareStations(now, earlier[:min(len(earlier), recentPeriods)])
	variables := sampleVariables(now, earlier)
	notices := []Notice{
		{StationsMissing, stations.missing()},
		{IDsChanged, stations.changedIDs()},
		{VariablesChanged, changedVariables(now, earlier)},
		{ValuesShifted, shiftedValues(variables, earlier)},
		{ValuesRepeated, repeatedValues(variables, earlier)},
	}
	return Report{slices.DeleteFunc(notices, func(n Notice) bool { return n.Message == "" }), stations.silent}
}

// usual reports whether something that happened in count of the recent periods is the rule.
func usual(count, periods int) bool { return 3*count >= 2*periods }

// list joins names as a sentence does. Of many it gives the first few.
func list(names []string) string {
	const most = 5
	if len(names) > most {
		names = append(slices.Clone(names[:most-1]), format.Count(len(names)-most+1, "other", "others"))
	}
	if len(names) == 1 {
		return names[0]
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}
