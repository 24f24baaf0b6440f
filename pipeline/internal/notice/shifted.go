package notice

import (
	"fmt"
	"math"
	"strings"
	"sync"

	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline/internal/format"
	"github.com/geostray/geostray/pipeline/internal/prepare"
	inferred "github.com/geostray/geostray/pipeline/internal/variable"
)

// shiftedValues names the variables that look swapped or in another unit.
func shiftedValues(variables []*variable, earlier []*prepare.Readings) string {
	var findings []string
	explained := map[*variable]bool{}
	for i, a := range variables {
		for _, b := range variables[i+1:] {
			if explained[a] || explained[b] {
				continue
			}
			swapped, involved := looksSwapped(a, b)
			explained[a], explained[b] = involved, involved
			if swapped {
				findings = append(findings, fmt.Sprintf("%s and %s look swapped", a.name, b.name))
			}
		}
	}
	for _, v := range variables {
		if explained[v] {
			continue
		}
		if finding := v.describeShift(earlier); finding != "" {
			findings = append(findings, finding)
		}
	}
	if len(findings) == 0 {
		return ""
	}
	const most = 4
	if len(findings) > most {
		findings = append(findings[:most-1], fmt.Sprintf("%d more variables have shifted", len(findings)-most+1))
	}
	return "Across the network, " + strings.Join(findings, "; ") + ". Check the headers and the units, and send the period again."
}

// departure returns the age of an earlier period from which the batch departs, or −1.
// differs compares two periods. The batch departs from the latest period that can be
// compared, unless that period was the accident and the batch is like the one before.
// It also departs if it is like the latest, and both are unlike the one before.
func departure(periods int, usable func(age int) bool, differs func(age, olderAge int) bool) int {
	var ages []int
	for age := 0; age < min(periods, stepPeriods) && len(ages) < 3; age++ {
		if usable(age) {
			ages = append(ages, age)
		}
	}
	switch {
	case len(ages) > 0 && differs(current, ages[0]):
		if len(ages) == 1 || differs(current, ages[1]) || !differs(ages[0], ages[1]) {
			return ages[0]
		}
	case len(ages) == 3 && differs(ages[0], ages[1]) && differs(current, ages[1]):
		return ages[1]
	}
	return -1
}

// describeShift says how the variable has left its earlier values, if it has.
func (v *variable) describeShift(earlier []*prepare.Readings) string {
	usualStep, conversions := sync.OnceValue(v.usualStep), conversionsFor(v.name)
	cause := func(age, olderAge int) string {
		values, older := v.pairs(age, olderAge)
		// Measuring the usual step is the costly part. It is needed only if the least one could be exceeded.
		if len(values) < leastStations || (step{known: true, factor: 1}).explain(values, older, conversions) == "" {
			return ""
		}
		return usualStep().explain(values, older, conversions)
	}
	age := departure(len(earlier), v.usable, func(age, olderAge int) bool { return cause(age, olderAge) != "" })
	if age < 0 {
		return ""
	}
	now, before := v.pairs(current, age)
	return fmt.Sprintf("%s %s (its median is %s, and was %s in %s)", v.name, cause(current, age), describeMedian(now), describeMedian(before), earlier[age].Period)
}

// usable reports whether enough stations have a value both now and in an earlier period.
func (v *variable) usable(age int) bool {
	count := 0
	for _, station := range v.stations {
		if finite.Is(v.at(age, station)) {
			count++
		}
		if count == leastStations {
			return true
		}
	}
	return false
}

func describeMedian(values []float64) string {
	median := quantilesOf(values).median
	return format.Rounded(median, math.Abs(median)/100)
}

// step is how far a variable moves by nature from one period to the next: the highest decile of its steps.
type step struct {
	known        bool
	offset       float64 // of the median
	factor       float64 // of the spread, at least 1
	intermittent bool    // at times most stations report 0, as with daily rain
}

func (v *variable) usualStep() step {
	var s step
	var offsets, factors []float64
	for age := range min(len(v.earlier), stepPeriods) - 1 {
		later, before := v.pairs(age, age+1)
		if len(later) < leastStations {
			continue
		}
		a, b := quantilesOf(later), quantilesOf(before)
		s.intermittent = s.intermittent || a.mostlyZero() || b.mostlyZero()
		offsets = append(offsets, math.Abs(a.median-b.median))
		factors = append(factors, max(a.spread()/b.spread(), b.spread()/a.spread()))
	}
	if len(offsets) >= leastSteps {
		s.known, s.offset, s.factor = true, quantilesOf(offsets).high, quantilesOf(factors).high
	}
	return s
}

// explain names the change from before to now if it is too large to be natural.
func (s step) explain(now, before []float64, conversions []conversion) string {
	a, b := quantilesOf(now), quantilesOf(before)
	if s.intermittent || a.mostlyZero() || b.mostlyZero() {
		return ""
	}
	offset := math.Abs(a.median - b.median)
	for _, c := range conversions {
		if c.explains(now, before, a, b, offset > conversionSteps*s.offset) {
			return "looks like " + c.from + " in place of " + c.to
		}
	}
	limit := float64(firstFactor)
	if s.known {
		limit = usualFactors * s.factor
	}
	factor, growth := a.spread()/b.spread(), a.magnitude()/b.magnitude()
	spread := a.spread() > 0 && b.spread() > 0
	switch {
	case spread && factor > limit && growth > max(limit/2, leastGrowth):
		return "is about " + format.Rounded(factor, factor/10) + " times as large as before"
	case spread && 1/factor > limit && 1/growth > max(limit/2, leastGrowth):
		return "is about " + format.Rounded(1/factor, 1/factor/10) + " times smaller than before"
	case s.known && offset > offsetSteps*s.offset && offset > max(a.spread(), b.spread()):
		return "has jumped"
	}
	return ""
}

// conversion is a mix-up of two units of temperature. Each function turns its unit into °C.
type conversion struct {
	from, to    string
	now, before func(float64) float64
}

// conversionsFor returns none for a variable whose name says that it is no temperature.
func conversionsFor(name string) []conversion {
	if quantity := inferred.Describe(name, nil, nil).Quantity; quantity != inferred.Temperature && quantity != inferred.Unknown {
		return nil
	}
	return []conversion{
		{"°F", "°C", fromFahrenheit, fromCelsius},
		{"°C", "°F", fromCelsius, fromFahrenheit},
		{"kelvins", "°C", fromKelvin, fromCelsius},
		{"°C", "kelvins", fromCelsius, fromKelvin},
	}
}

func fromCelsius(t float64) float64    { return t }
func fromFahrenheit(t float64) float64 { return (t - 32) / 1.8 }
func fromKelvin(t float64) float64     { return t - 273.15 }

// explains reports whether the values, read in those units, are temperatures of the
// same stations and fit each other much better than as given. Either their median has
// jumped and the conversion undoes that, or it restores the differences between the stations.
func (c conversion) explains(now, before []float64, a, b quantiles, jumped bool) bool {
	asGiven := conversion{now: c.before, before: c.before}
	warming := math.Abs(c.change(a.median, b.median))
	if warming > mostWarming || math.Abs(c.before(b.median)) > hottest {
		return false
	}
	undone := jumped && 2*warming < math.Abs(asGiven.change(a.median, b.median))
	stretch := (c.now(a.high) - c.now(a.low)) / (c.before(b.high) - c.before(b.low))
	restored := len(now) >= patternStations && stretch > 1/mostStretch && stretch < mostStretch
	if !undone && !restored {
		return false
	}
	scatter := c.scatter(now, before)
	return scatter <= mostScatter && (undone || 2*scatter < asGiven.scatter(now, before))
}

func (c conversion) change(now, before float64) float64 { return c.now(now) - c.before(before) }

// scatter returns how far a typical station's change is from the median change, in °C.
func (c conversion) scatter(now, before []float64) float64 {
	changes := make([]float64, len(now))
	for i := range changes {
		changes[i] = c.change(now[i], before[i])
	}
	median := quantilesOf(changes).median
	for i, change := range changes {
		changes[i] = math.Abs(change - median)
	}
	return quantilesOf(changes).median
}
