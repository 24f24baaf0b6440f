package notice

import (
	"fmt"

	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// repeatedValues names the latest earlier period whose values recur, in all variables or in some.
func repeatedValues(variables []*variable, earlier []*prepare.Readings) string {
	const advice = "Check that the right file was sent for this period, and send the right one."
	var partial string
	for age, period := range earlier {
		var all agreement
		var repeated []string
		for _, v := range variables {
			a := v.agreement(current, age)
			all.same, all.compared = all.same+a.same, all.compared+a.compared
			if a.repeats(leastRepeatedAlone) && v.varies(age) {
				repeated = append(repeated, v.name)
			}
		}
		if all.repeats(leastRepeated) {
			return fmt.Sprintf("The values are those of %s again. %s", period.Period, advice)
		}
		if partial == "" && len(repeated) > 0 {
			partial = fmt.Sprintf("The values of %s are those of %s again. %s", list(repeated), period.Period, advice)
		}
	}
	return partial
}

// agreement counts the stations at which two periods were compared, and those with the same value in both.
type agreement struct{ same, compared int }

func (a agreement) repeats(least int) bool {
	return a.same >= least && float64(a.same) >= repeatedShare*float64(a.compared)
}

// agreement leaves out zeros, and a recurring value that equals the last one counted.
// Those recur by nature, as on a dry day or at a detection limit.
func (v *variable) agreement(age, otherAge int) (a agreement) {
	last := 0.0
	for _, station := range v.stations {
		if a.compared == enoughToTell && 4*a.same < a.compared {
			return agreement{compared: len(v.stations)}
		}
		value, other := v.at(age, station), v.at(otherAge, station)
		if !finite.Is(value) || !finite.Is(other) {
			continue
		}
		if value != other {
			a.compared++
		} else if value != 0 && value != last {
			a.compared++
			a.same++
			last = value
		}
	}
	return a
}

// varies reports whether the variable differs between an earlier period and
// another. A property of the station, such as its height above ground, never does.
func (v *variable) varies(age int) bool {
	for other := range v.earlier {
		if a := v.agreement(age, other); a.compared >= leastStations && 2*a.same < a.compared {
			return true
		}
	}
	return false
}
