package crs

import "math"

// ellipsoid is a model of the earth's shape.
type ellipsoid struct {
	a float64 // the semi-major axis in metres
	f float64 // the flattening
	e float64 // the eccentricity
}

func newEllipsoid(semiMajor, inverseFlattening float64) ellipsoid {
	f := 1 / inverseFlattening
	return ellipsoid{semiMajor, f, math.Sqrt(f * (2 - f))}
}

func wgs84Ellipsoid() ellipsoid { return newEllipsoid(6378137, 298.257223563) }

// isModern reports whether the ellipsoid is that of WGS 84 or GRS 80. Datums on
// these are centered on the earth, and so lie within a metre or two of WGS 84.
func (el ellipsoid) isModern() bool {
	modern := wgs84Ellipsoid()
	return math.Abs(el.a-modern.a) < 1 && math.Abs(el.f-modern.f) < 1e-9
}

// normal returns the radius of curvature at right angles to the meridian, ν.
func (el ellipsoid) normal(lat float64) float64 {
	es := el.e * math.Sin(lat)
	return el.a / math.Sqrt(1-es*es)
}

// parallel returns the radius of a circle of latitude, ν cos φ.
func (el ellipsoid) parallel(lat float64) float64 { return el.normal(lat) * math.Cos(lat) }

// isometric returns the isometric latitude, ψ = asinh(tan φ) − e atanh(e sin φ).
func (el ellipsoid) isometric(lat float64) float64 {
	return math.Asinh(math.Tan(lat)) - el.e*math.Atanh(el.e*math.Sin(lat))
}

// fromIsometric inverts isometric. Each step shrinks the error by e², or 1/150.
func (el ellipsoid) fromIsometric(psi float64) float64 {
	spherical := psi
	for range 5 {
		spherical = psi + el.e*math.Atanh(el.e*math.Tanh(spherical))
	}
	return math.Atan(math.Sinh(spherical))
}

// authalic returns q, which is proportional to the area between the equator and a latitude.
func (el ellipsoid) authalic(lat float64) float64 {
	sin, e := math.Sin(lat), el.e
	return (1 - e*e) * (sin/(1-e*e*sin*sin) + math.Atanh(e*sin)/e)
}

// fromAuthalic returns the latitude whose authalic latitude is β = asin(q / q(90°)).
func (el ellipsoid) fromAuthalic(beta float64) float64 {
	e2 := el.e * el.e
	e4, e6 := e2*e2, e2*e2*e2
	return beta + (e2/3+31*e4/180+517*e6/5040)*math.Sin(2*beta) +
		(23*e4/360+251*e6/3780)*math.Sin(4*beta) + 761*e6/45360*math.Sin(6*beta)
}

// area is a box in degrees. It crosses the antimeridian if west > east. The zero area is the whole earth.
type area struct{ west, south, east, north float64 }

func (a area) width() float64 {
	if a.west > a.east {
		return a.east - a.west + 360
	}
	return a.east - a.west
}

func (a area) size() float64 { return a.width() * (a.north - a.south) }

func (a area) contains(lon, lat, margin float64) bool {
	half := a.width() / 2
	return a == area{} ||
		lat >= a.south-margin && lat <= a.north+margin && math.Abs(math.Remainder(lon-a.west-half, 360)) <= half+margin
}

// shift is a Helmert transformation to WGS 84: three translations in metres,
// three rotations of the position vector in arc seconds, and a scale in parts per million.
type shift struct {
	area       area
	parameters [7]float64
}

// datum ties an ellipsoid to the earth.
type datum struct {
	ellipsoid
	primeMeridian float64 // in degrees east of Greenwich
	shifts        []shift // the most accurate first; none if the datum agrees with WGS 84
}

// shiftAt returns the most accurate shift for a place, or else the one with the widest area.
func (d datum) shiftAt(lon, lat float64) [7]float64 {
	widest := d.shifts[0]
	for _, s := range d.shifts {
		if s.area.contains(lon/degree, lat/degree, 0) {
			return s.parameters
		}
		if s.area.size() > widest.area.size() {
			widest = s
		}
	}
	return widest.parameters
}

// toWGS84 converts a position in radians by way of geocentric coordinates.
func (d datum) toWGS84(lon, lat float64) (float64, float64) {
	lon += d.primeMeridian * degree
	if len(d.shifts) == 0 {
		return lon, lat
	}
	const arcSecond = degree / 3600
	p := d.shiftAt(lon, lat)
	rx, ry, rz, scale := p[3]*arcSecond, p[4]*arcSecond, p[5]*arcSecond, 1+p[6]/1e6
	radius := d.parallel(lat)
	x, y, z := radius*math.Cos(lon), radius*math.Sin(lon), d.normal(lat)*(1-d.e*d.e)*math.Sin(lat)
	x, y, z = p[0]+scale*(x-rz*y+ry*z), p[1]+scale*(rz*x+y-rx*z), p[2]+scale*(rx*y-ry*x+z)

	// Bowring's formula, with u the parametric latitude.
	to, distance := wgs84Ellipsoid(), math.Hypot(x, y)
	sinU, cosU := math.Sincos(math.Atan2(z, distance*(1-to.f)))
	bulge := to.e * to.e * to.a
	return math.Atan2(y, x), math.Atan2(z+bulge/(1-to.f)*sinU*sinU*sinU, distance-bulge*cosU*cosU*cosU)
}
