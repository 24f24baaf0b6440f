package notice_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline/internal/notice"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

type readings = prepare.Readings

// read returns a file's periods, newest first.
func read(tb testing.TB, path string) []*readings {
	tb.Helper()
	sources, err := table.Open([]string{path}, nil)
	if err != nil {
		tb.Fatal(err)
	}
	batches, _, err := table.Read(sources, table.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	var periods []*readings
	for _, b := range slices.Backward(batches) {
		periods = append(periods, &readings{Period: string(b.Period), ID: b.ID, X: b.X, Y: b.Y, Variables: b.Variables, Values: b.Values})
	}
	return periods
}

func colorado(tb testing.TB) []*readings { return read(tb, "../../testdata/colorado-monthly.csv.gz") }

// accident spoils a copy of a period, and must raise the notice with the given code.
type accident struct {
	name, code string
	spoil      func(r *readings, earlier []*readings)
}

func (a accident) applyTo(r *readings, earlier []*readings) *readings {
	spoiled := keep(r, func(int) bool { return true })
	a.spoil(spoiled, earlier)
	return spoiled
}

// keep copies the chosen rows.
func keep(r *readings, chosen func(row int) bool) *readings {
	var rows []int
	for row := range r.ID {
		if chosen(row) {
			rows = append(rows, row)
		}
	}
	return gather(r, rows)
}

func gather(r *readings, rows []int) *readings {
	kept := &readings{Period: r.Period, ID: prepare.Gather(r.ID, rows), X: prepare.Gather(r.X, rows), Y: prepare.Gather(r.Y, rows), Variables: slices.Clone(r.Variables)}
	for _, values := range r.Values {
		kept.Values = append(kept.Values, prepare.Gather(values, rows))
	}
	return kept
}

func cutShort(name string, share float64) accident {
	return accident{name, notice.StationsMissing, func(r *readings, _ []*readings) {
		last := slices.Sorted(slices.Values(r.ID))[int(share*float64(len(r.ID)))]
		*r = *keep(r, func(row int) bool { return r.ID[row] < last })
	}}
}

var (
	westernPiece = accident{"western piece", notice.StationsMissing, func(r *readings, _ []*readings) {
		middle := slices.Sorted(slices.Values(r.X))[len(r.X)/2]
		*r = *keep(r, func(row int) bool { return r.X[row] < middle })
	}}
	lostZeros = accident{"lost zeros", notice.IDsChanged, func(r *readings, _ []*readings) {
		for row, id := range r.ID {
			r.ID[row] = strings.TrimLeft(id, "0")
		}
	}}
	prefixedIDs = accident{"prefixed ids", notice.IDsChanged, func(r *readings, _ []*readings) {
		for row, id := range r.ID {
			r.ID[row] = "new-" + id
		}
	}}
	lastFileAgain   = sentAgain("last file again", func([]*readings) int { return 0 })
	oldestFileAgain = sentAgain("oldest file again", func(earlier []*readings) int { return len(earlier) - 1 })
)

func sentAgain(name string, age func(earlier []*readings) int) accident {
	return accident{name, notice.ValuesRepeated, func(r *readings, earlier []*readings) {
		period := r.Period
		*r = *earlier[age(earlier)]
		r.Period = period
	}}
}

func renamed(name string) accident {
	return accident{name + " renamed", notice.VariablesChanged, func(r *readings, _ []*readings) {
		r.Variables[slices.Index(r.Variables, name)] = "other"
	}}
}

func emptied(name string) accident {
	a := converted("empty", math.NaN(), 0, name)
	a.code = notice.VariablesChanged
	return a
}

func swapped(a, b string) accident {
	return accident{a + " swapped with " + b, notice.ValuesShifted, func(r *readings, _ []*readings) {
		i, j := slices.Index(r.Variables, a), slices.Index(r.Variables, b)
		r.Variables[i], r.Variables[j] = b, a
	}}
}

func converted(unit string, factor, offset float64, names ...string) accident {
	return accident{strings.Join(names, ",") + " " + unit, notice.ValuesShifted, func(r *readings, _ []*readings) {
		for _, name := range names {
			values := r.Values[slices.Index(r.Variables, name)]
			for row, value := range values {
				values[row] = factor*value + offset
			}
		}
	}}
}

func fahrenheit(names ...string) accident { return converted("in °F", 1.8, 32, names...) }

func codes(report notice.Report) []string {
	var codes []string
	for _, n := range report.Notices {
		codes = append(codes, n.Code)
	}
	return codes
}

// histories are the lengths of history that every network is tried with.
var histories = []int{1, 2, 60}

func history(periods []*readings, i, length int) []*readings {
	return periods[i+1 : min(len(periods), i+1+length)]
}

// checkUntouched allows a notice in one period of thirty.
func checkUntouched(t *testing.T, periods []*readings) {
	for _, length := range histories {
		var noticed []string
		for i, now := range periods {
			for _, n := range notice.Find(now, history(periods, i, length)).Notices {
				noticed = append(noticed, now.Period+": "+n.Message)
			}
		}
		t.Logf("history of %d: %d notices in %d untouched periods", length, len(noticed), len(periods))
		if 30*len(noticed) > len(periods) {
			t.Errorf("with a history of %d, %d untouched periods raise %d notices:\n%s", length, len(periods), len(noticed), strings.Join(noticed[:min(len(noticed), 12)], "\n"))
		}
	}
}

// checkAccidents spoils up to 120 periods in turn, and wants the notice in at least the given share of them.
func checkAccidents(t *testing.T, periods []*readings, share float64, accidents ...accident) {
	for _, a := range accidents {
		var rates []float64
		for _, length := range histories {
			tried, found := 0.0, 0.0
			for i := 0; i < len(periods)-1; i += 1 + len(periods)/121 {
				earlier := history(periods, i, length)
				tried++
				if slices.Contains(codes(notice.Find(a.applyTo(periods[i], earlier), earlier)), a.code) {
					found++
				}
			}
			rates = append(rates, found/tried)
		}
		t.Logf("%s: noticed in %.2f", a.name, rates)
		if slices.Min(rates) < share {
			t.Errorf("%s raises %s in %.2f of the periods with histories of %d, want %.2f", a.name, a.code, rates, histories, share)
		}
	}
}

func TestColorado(t *testing.T) {
	periods := colorado(t)
	checkUntouched(t, periods)
	checkAccidents(t, periods, 1,
		westernPiece, cutShort("cut in half", 0.5), cutShort("last twentieth cut", 0.95), lostZeros, prefixedIDs, renamed("tmax"), emptied("precip"),
		swapped("tmin", "tmax"), swapped("tmax", "precip"), swapped("tmin", "precip"), fahrenheit("tmin", "tmax"), fahrenheit("tmin"), lastFileAgain, oldestFileAgain)
	checkAccidents(t, periods, 0.95, converted("in kelvins", 1, 273.15, "tmax"), converted("in tenths", 10, 0, "tmin"), converted("in inches", 1/25.4, 0, "precip"))
	// Rain can be ten times that of the month before by nature.
	checkAccidents(t, periods, 0.75, converted("in tenths", 10, 0, "precip"))
}
