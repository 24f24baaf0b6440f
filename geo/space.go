package geo

import (
	"math"

	"github.com/paulmach/orb"
)

const (
	earthRadius = 6371.0088 // the mean radius in kilometres
	degree      = math.Pi / 180
)

// Distance returns the distance between two points: kilometres on the
// [Sphere], coordinate units on the [Plane].
func (s Space) Distance(a, b orb.Point) float64 {
	if s == Plane {
		return math.Hypot(a[0]-b[0], a[1]-b[1])
	}
	return greatCircle(s.embed(a), s.embed(b))
}

func greatCircle(u, v vector) float64 {
	antipode := vector{-v[0], -v[1], -v[2]}
	// Unlike the arcsine of the chord, this is precise at every angle.
	return 2 * earthRadius * math.Atan2(math.Sqrt(u.squaredDistance(&v)), math.Sqrt(u.squaredDistance(&antipode)))
}

// vector is a point in a Euclidean space whose straight distances rank like
// those of its [Space]. It knows of no antimeridian and no pole.
type vector [3]float64

// embed maps all spellings of one place to the same vector.
func (s Space) embed(p orb.Point) vector {
	p = orb.Point{clampCoordinate(p[0]), clampCoordinate(p[1])}
	switch {
	case s == Plane:
		return vector{p[0], p[1], 0}
	case math.Abs(p[1]) == 90:
		return vector{0, 0, p[1] / 90}
	case p[0] == -180:
		p[0] = 180
	}
	sinLon, cosLon := math.Sincos(p[0] * degree)
	sinLat, cosLat := math.Sincos(p[1] * degree)
	return vector{cosLat * cosLon, cosLat * sinLon, sinLat}
}

// clampCoordinate keeps squared distances finite, even for a no-data code like −1.8e308,
// and above zero for distinct vectors. It also turns −0 into 0.
func clampCoordinate(coordinate float64) float64 {
	const least, most = 1e-100, 1e100
	switch size := math.Abs(coordinate); {
	case size < least:
		return 0
	case size > most:
		return math.Copysign(most, coordinate)
	}
	return coordinate
}

// chord returns the straight distance between vectors whose points lie the given distance apart.
func (s Space) chord(distance float64) float64 {
	if s == Plane {
		return distance
	}
	return 2 * math.Sin(min(distance/earthRadius, math.Pi)/2)
}

func (v *vector) squaredDistance(w *vector) float64 {
	dx, dy, dz := v[0]-w[0], v[1]-w[1], v[2]-w[2]
	return dx*dx + dy*dy + dz*dz
}

// vectorSum accumulates points for their centroid.
type vectorSum struct {
	sum    vector
	points int
}

func (m *vectorSum) add(other vectorSum) {
	for axis, value := range other.sum {
		m.sum[axis] += value
	}
	m.points += other.points
}

func (s Space) centroid(m vectorSum) orb.Point {
	x, y, z := m.sum[0], m.sum[1], m.sum[2]
	if s == Plane {
		return orb.Point{x / float64(m.points), y / float64(m.points)}
	}
	return orb.Point{math.Atan2(y, x) / degree, math.Atan2(z, math.Hypot(x, y)) / degree}
}
