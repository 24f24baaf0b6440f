package notice

import (
	"math"

	"github.com/geostray/geostray/internal/finite"
)

// looksSwapped reports whether each of two variables now has the values of the other. They
// are also involved in a swap if they differ from the latest period because it was the one swapped.
//
// Variables as alike as a minimum and a maximum show a swap by their order, and
// unlike ones by their patterns on the map.
func looksSwapped(a, b *variable) (swapped, involved bool) {
	usable := func(age int) bool { return a.usable(age) && b.usable(age) }
	age := departure(len(a.earlier), usable, func(age, olderAge int) bool {
		p := newPair(a, b, age, olderAge)
		differs := len(p.a) >= leastStations && (p.exchangedPatterns() || p.reversedOrder() && keepOrder(a, b))
		involved = involved || differs && age == current
		return differs
	})
	return age >= 0, involved
}

// pair holds two variables, in a period and in an earlier one, at the stations that have all four values.
type pair struct{ a, b, earlierA, earlierB []float64 }

func newPair(a, b *variable, age, olderAge int) pair {
	stations := a.stations
	if len(b.stations) < len(stations) {
		stations = b.stations
	}
	all := make([]float64, 4*len(stations))
	n := len(stations)
	p := pair{all[:0:n], all[n : n : 2*n], all[2*n : 2*n : 3*n], all[3*n : 3*n]}
	for _, station := range stations {
		w, x, y, z := a.at(age, station), b.at(age, station), a.at(olderAge, station), b.at(olderAge, station)
		if finite.Is(w + x + y + z) {
			p.a, p.b, p.earlierA, p.earlierB = append(p.a, w), append(p.b, x), append(p.earlierA, y), append(p.earlierB, z)
		}
	}
	return p
}

// order returns 1 if a exceeds b at nearly all stations, −1 if b exceeds a, and otherwise 0.
func order(a, b []float64) int {
	above, below := 0, 0
	for i := range a {
		if a[i] > b[i] {
			above++
		} else if a[i] < b[i] {
			below++
		}
	}
	switch least := orderedShare * float64(len(a)); {
	case float64(above) >= least:
		return 1
	case float64(below) >= least:
		return -1
	}
	return 0
}

// reversedOrder reports whether the variable that was the larger is now the smaller, and both spread like the other did.
func (p pair) reversedOrder() bool {
	if order(p.a, p.b)*order(p.earlierA, p.earlierB) >= 0 {
		return false
	}
	a, b, earlierA, earlierB := quantilesOf(p.a), quantilesOf(p.b), quantilesOf(p.earlierA), quantilesOf(p.earlierB)
	misfit := func(x, y quantiles) float64 { return math.Abs(math.Log(x.spread() / y.spread())) }
	return misfit(a, earlierB)+misfit(b, earlierA) < misfit(a, earlierA)+misfit(b, earlierB)+2
}

// keepOrder reports whether two variables had one order in nearly all earlier periods.
// Otherwise, as with rain and temperature, the weather may reverse it.
func keepOrder(a, b *variable) bool {
	counts := map[int]int{}
	periods := 0
	for age := range a.earlier {
		if p := newPair(a, b, age, age); len(p.a) >= leastStations {
			counts[order(p.earlierA, p.earlierB)]++
			periods++
		}
	}
	return counts[0]*10 <= periods && min(counts[1], counts[-1]) <= (periods+7)/10
}

// exchangedPatterns reports whether each variable's highs and lows lie where the other's did.
func (p pair) exchangedPatterns() bool {
	if len(p.a) < patternStations {
		return false
	}
	exchanged := scatter(p.a, p.earlierB) * scatter(p.b, p.earlierA)
	return exchanged > 0 && exchanged < patternRatio*scatter(p.a, p.earlierA)*scatter(p.b, p.earlierB)
}

// scatter measures how much the change d = a − b differs among the stations, as the
// squared mean of √|dᵢ − dᵢ₋₁|. That ignores a common change, and needs no sorting to resist a few wrong values.
func scatter(a, b []float64) float64 {
	sum := 0.0
	for i := 1; i < len(a); i++ {
		sum += math.Sqrt(math.Abs(a[i] - b[i] - (a[i-1] - b[i-1])))
	}
	mean := sum / float64(len(a)-1)
	return mean * mean
}
