package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/mat"
)

const (
	fieldStep  = 0.5
	fieldDelta = 0.7

	minSmoothness, maxSmoothness = 0.05, 10
	// negligible is the correlation below which stations count as independent.
	negligible = 1e-14
)

// Field is setup 2: a Gaussian random field with mean 0 on a lattice of step
// 0.5. Variables j and k at distance d have the covariance 0.7^|j−k| × Matérn(d).
//
// It is drawn exactly by circulant embedding. On a torus so wide that the
// lattice's opposite edges are independent, the Fourier transform diagonalizes
// the covariance, so a draw takes O(n log n).
type Field struct {
	lattice   Lattice
	variables int
	torus     int       // side of the torus
	amplitude []float64 // standard deviation of each frequency
}

// NewField returns setup 2 with the smoothness ν.
func NewField(stations, variables int, smoothness float64) (*Field, error) {
	if err := checkShape(stations, variables); err != nil {
		return nil, err
	}
	if !(smoothness >= minSmoothness && smoothness <= maxSmoothness) {
		return nil, fmt.Errorf("the smoothness must be from %v to %v; it is %v", minSmoothness, maxSmoothness, smoothness)
	}
	reach := 1
	for matern(smoothness, float64(reach)*fieldStep) > negligible {
		reach++
	}
	side := sideOf(stations)
	torus := fastLength(max(side, reach) + reach)

	spectrum := make([]complex128, torus*torus)
	for a := range reach {
		for b := range reach {
			correlation := complex(matern(smoothness, fieldStep*math.Hypot(float64(a), float64(b))), 0)
			for _, line := range []int{a, (torus - a) % torus} {
				spectrum[line*torus+b], spectrum[line*torus+(torus-b)%torus] = correlation, correlation
			}
		}
	}
	transform(spectrum, torus, torus)
	amplitude := make([]float64, len(spectrum))
	for f, eigenvalue := range spectrum {
		amplitude[f] = math.Sqrt(max(0, real(eigenvalue))) / float64(torus) // below 0 only by rounding
	}
	return &Field{Lattice{stations, side, fieldStep}, variables, torus, amplitude}, nil
}

// Lattice tells where the stations are.
func (s *Field) Lattice() Lattice { return s.lattice }

// Draw returns a data set with a row per station.
func (s *Field) Draw(random *rand.Rand) *mat.Dense {
	x := mat.NewDense(s.lattice.Stations, s.variables, nil)
	noise := make([]complex128, len(s.amplitude))
	// The real and the imaginary part of one transform are independent fields.
	for v := 0; v < s.variables; v += 2 {
		for f, amplitude := range s.amplitude {
			noise[f] = complex(amplitude*random.NormFloat64(), amplitude*random.NormFloat64())
		}
		transform(noise, s.torus, s.lattice.Side)
		for station := range s.lattice.Stations {
			value := noise[station/s.lattice.Side*s.torus+station%s.lattice.Side]
			x.Set(station, v, real(value))
			if v+1 < s.variables {
				x.Set(station, v+1, imag(value))
			}
		}
	}
	for station := range s.lattice.Stations {
		correlate(x.RawRowView(station), fieldDelta)
	}
	return x
}

// transform replaces the first columns of a square by those of its
// two-dimensional Fourier transform.
func transform(square []complex128, side, columns int) {
	fft := fourier.NewCmplxFFT(side)
	for line := range side {
		values := square[line*side : (line+1)*side]
		fft.Coefficients(values, values)
	}
	values := make([]complex128, side)
	for column := range columns {
		for line := range side {
			values[line] = square[line*side+column]
		}
		fft.Coefficients(values, values)
		for line := range side {
			square[line*side+column] = values[line]
		}
	}
}

// fastLength rounds up to a product of 2, 3 and 5, where the FFT is quick.
func fastLength(length int) int {
	for ; ; length++ {
		rest := length
		for _, prime := range []int{2, 3, 5} {
			for rest%prime == 0 {
				rest /= prime
			}
		}
		if rest == 1 {
			return length
		}
	}
}
