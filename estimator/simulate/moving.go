package simulate

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// extent is the width and the height of setup 1.
const extent = 20.0

// Moving is setup 1: a square of 20 × 20 is cut into areas, and the stations of
// each are independent draws from a normal distribution. Its mean and the
// correlation of its variables grow from the lower left to the upper right.
type Moving struct {
	lattice   Lattice
	variables int
	cuts      int // areas along one side
}

// NewMoving returns setup 1 with a square number of areas.
func NewMoving(stations, variables, areas int) (*Moving, error) {
	if err := checkShape(stations, variables); err != nil {
		return nil, err
	}
	if areas < 1 || sideOf(areas)*sideOf(areas) != areas {
		return nil, fmt.Errorf("the number of areas must be a square, such as 25 or 100; it is %d", areas)
	}
	side := sideOf(stations)
	return &Moving{Lattice{stations, side, extent / float64(side-1)}, variables, sideOf(areas)}, nil
}

// Lattice tells where the stations are.
func (s *Moving) Lattice() Lattice { return s.lattice }

// Draw returns a data set with a row per station.
func (s *Moving) Draw(random *rand.Rand) *mat.Dense {
	x := mat.NewDense(s.lattice.Stations, s.variables, nil)
	for station := range s.lattice.Stations {
		centerX, factorX := s.band(station % s.lattice.Side)
		centerY, factorY := s.band(station / s.lattice.Side)
		values := x.RawRowView(station)
		for v := range values {
			values[v] = random.NormFloat64()
		}
		correlate(values, factorX*factorY)
		for v := range values {
			values[v] += (centerX + centerY) / 2
		}
	}
	return x
}

// band returns, along one axis, the center of the area that holds a lattice
// index and its factor of δ. An area includes its upper border.
func (s *Moving) band(index int) (center, factor float64) {
	gaps := s.lattice.Side - 1
	area := float64(max(1, (index*s.cuts+gaps-1)/gaps))
	return (area - 0.5) * extent / float64(s.cuts), 0.1 + area*0.8/float64(s.cuts)
}
