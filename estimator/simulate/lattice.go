package simulate

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sync"
)

// maxValues bounds stations × variables, to turn a slip of the finger into an error.
const maxValues = 1 << 30

// Lattice places stations on a square grid, line by line from the origin. The
// last line is short unless Stations is a square.
type Lattice struct {
	Stations int
	Side     int     // stations in a line
	Step     float64 // distance between adjacent stations
}

func checkShape(stations, variables int) error {
	switch {
	case stations < 4:
		return errors.New("a simulation needs at least 4 stations")
	case variables < 1:
		return errors.New("a simulation needs at least 1 variable")
	case stations > maxValues/variables:
		return errors.New("a simulation holds at most a billion values")
	}
	return nil
}

func sideOf(stations int) int { return int(math.Ceil(math.Sqrt(float64(stations)))) }

// Positions returns the stations' coordinates.
func (l Lattice) Positions() (x, y []float64) {
	x, y = make([]float64, l.Stations), make([]float64, l.Stations)
	for station := range l.Stations {
		x[station], y[station] = float64(station%l.Side)*l.Step, float64(station/l.Side)*l.Step
	}
	return x, y
}

// offsets lists the steps to nearby lattice points, shortest first. They reach
// far enough to find [Shielded] stations from a corner.
var offsets = sync.OnceValue(func() [][2]int {
	const reach = 5
	var steps [][2]int
	for dy := -reach; dy <= reach; dy++ {
		for dx := -reach; dx <= reach; dx++ {
			steps = append(steps, [2]int{dx, dy})
		}
	}
	slices.SortStableFunc(steps, func(a, b [2]int) int { return cmp.Compare(a[0]*a[0]+a[1]*a[1], b[0]*b[0]+b[1]*b[1]) })
	return steps[1:]
})

// Closest returns the [Shielded] stations nearest to one. Ties go to the lower index.
func (l Lattice) Closest(station int) []int32 {
	closest := make([]int32, 0, Shielded)
	for _, offset := range offsets() {
		column, line := station%l.Side+offset[0], station/l.Side+offset[1]
		other := line*l.Side + column
		if column < 0 || column >= l.Side || line < 0 || other >= l.Stations {
			continue
		}
		closest = append(closest, int32(other))
		if len(closest) == Shielded {
			break
		}
	}
	return closest
}
