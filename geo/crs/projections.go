package crs

import "math"

// The formulas are those that the EPSG dataset defines for its methods.

// projection takes metres from the false origin back to a latitude and a
// longitude from the central meridian, in radians.
type projection func(x, y float64) (lon, lat float64)

// transverseMercator uses Krüger's series in the third flattening n, to the fourth order.
func transverseMercator(el ellipsoid, p parameters) projection {
	n := el.f / (2 - el.f)
	n2, n3, n4 := n*n, n*n*n, n*n*n*n
	radius := p.scale() * el.a / (1 + n) * (1 + n2/4 + n4/64)
	forward := [...]float64{n/2 - 2*n2/3 + 5*n3/16 + 41*n4/180, 13*n2/48 - 3*n3/5 + 557*n4/1440, 61*n3/240 - 103*n4/140, 49561 * n4 / 161280}
	backward := [...]float64{n/2 - 2*n2/3 + 37*n3/96 - n4/360, n2/48 + n3/15 - 437*n4/1440, 17*n3/480 - 37*n4/840, 4397 * n4 / 161280}
	conformal := math.Atan(math.Sinh(el.isometric(p[originLat])))
	origin := conformal
	for i, h := range forward {
		origin += h * math.Sin(2*float64(i+1)*conformal)
	}
	return func(x, y float64) (float64, float64) {
		xi, eta := y/radius+origin, x/radius
		if math.Abs(eta) > 1 || math.Abs(xi) > math.Pi { // the series diverges
			return math.NaN(), math.NaN()
		}
		north, east := xi, eta
		for i, h := range backward {
			k := 2 * float64(i+1)
			sin, cos := math.Sincos(k * xi)
			north, east = north-h*sin*math.Cosh(k*eta), east-h*cos*math.Sinh(k*eta)
		}
		return math.Atan2(math.Sinh(east), math.Cos(north)), el.fromIsometric(math.Atanh(math.Sin(north) / math.Cosh(east)))
	}
}

// southOrientedMercator is the transverse Mercator with westings and southings.
func southOrientedMercator(el ellipsoid, p parameters) projection {
	inverse := transverseMercator(el, p)
	return func(x, y float64) (float64, float64) { return inverse(-x, -y) }
}

func mercator(el ellipsoid, p parameters) projection {
	radius := p.scale() * el.parallel(p[firstParallel])
	return func(x, y float64) (float64, float64) { return x / radius, el.fromIsometric(y / radius) }
}

// webMercator treats the ellipsoid's latitudes as those of a sphere.
func webMercator(el ellipsoid, _ parameters) projection {
	return func(x, y float64) (float64, float64) { return x / el.a, math.Atan(math.Sinh(y / el.a)) }
}

// polar returns a point's distance and angle around the apex of a cone with the
// constant n. The apex lies at y = apex, and the distance has the sign of n.
func polar(x, y, apex, n float64) (radius, angle float64) {
	sign := math.Copysign(1, n)
	return sign * math.Hypot(x, apex-y), math.Atan2(sign*x, sign*(apex-y))
}

func lambertConformal(el ellipsoid, p parameters) projection {
	lat1, lat2 := p.parallels()
	psi1, n := el.isometric(lat1), math.Sin(lat1)
	if lat1 != lat2 {
		n = math.Log(el.parallel(lat1)/el.parallel(lat2)) / (el.isometric(lat2) - psi1)
	}
	radius1 := p.scale() * el.parallel(lat1) / n
	apex := radius1 * math.Exp(n*(psi1-el.isometric(p[originLat])))
	return func(x, y float64) (float64, float64) {
		radius, angle := polar(x, y, apex, n)
		return angle / n, el.fromIsometric(psi1 - math.Log(radius/radius1)/n)
	}
}

func albers(el ellipsoid, p parameters) projection {
	lat1, lat2 := p.parallels()
	m1, m2, n := el.parallel(lat1)/el.a, el.parallel(lat2)/el.a, math.Sin(lat1)
	if lat1 != lat2 {
		n = (m1*m1 - m2*m2) / (el.authalic(lat2) - el.authalic(lat1))
	}
	c, pole := m1*m1+n*el.authalic(lat1), el.authalic(math.Pi/2)
	apex := el.a * math.Sqrt(c-n*el.authalic(p[originLat])) / n
	return func(x, y float64) (float64, float64) {
		radius, angle := polar(x, y, apex, n)
		m := radius * n / el.a
		return angle / n, el.fromAuthalic(math.Asin((c - m*m) / n / pole))
	}
}

// travel returns where an arc ends on a sphere. It starts at the latitude from,
// on longitude 0, in the direction of (x, y).
func travel(from, arc, x, y float64) (lon, lat float64) {
	sinFrom, cosFrom := math.Sincos(from)
	sinArc, cosArc := math.Sincos(arc)
	east, north := math.Sincos(math.Atan2(x, y))
	u, v := cosFrom*cosArc-sinFrom*sinArc*north, sinArc*east
	return math.Atan2(v, u), math.Atan2(sinFrom*cosArc+cosFrom*sinArc*north, math.Hypot(u, v))
}

func lambertAzimuthal(el ellipsoid, p parameters) projection {
	lat0, pole := p[originLat], el.authalic(math.Pi/2)
	radius, beta0, stretch := el.a*math.Sqrt(pole/2), lat0, 1.0
	if !isPole(lat0) {
		beta0 = math.Asin(el.authalic(lat0) / pole)
		stretch = el.parallel(lat0) / (radius * math.Cos(beta0))
	}
	return func(x, y float64) (float64, float64) {
		x, y = x/stretch, y*stretch
		lon, beta := travel(beta0, 2*math.Asin(math.Hypot(x, y)/(2*radius)), x, y)
		return lon, el.fromAuthalic(beta)
	}
}

func isPole(lat float64) bool { return math.Abs(lat) > math.Pi/2-1e-9 }

// polarStereographic is true to scale on a parallel, or else has its scale factor at the pole.
func polarStereographic(el ellipsoid, p parameters) projection {
	trueLat, _ := p.parallels()
	sign, e := math.Copysign(1, trueLat), el.e
	equator := 2 * el.a * p.scale() / math.Sqrt(math.Pow(1+e, 1+e)*math.Pow(1-e, 1-e))
	if !isPole(trueLat) {
		equator = el.parallel(trueLat) * math.Exp(el.isometric(sign*trueLat))
	}
	return func(x, y float64) (float64, float64) {
		return math.Atan2(x, -sign*y), sign * el.fromIsometric(math.Log(equator/math.Hypot(x, y)))
	}
}

// gaussSphere is the sphere onto which an ellipsoid maps conformally, with the least distortion around one latitude.
type gaussSphere struct {
	el     ellipsoid
	radius float64
	n      float64 // longitudes on the sphere are n times the ellipsoid's
	lat0   float64 // on the sphere
	psi0   float64 // the isometric latitude on the ellipsoid of the sphere's equator
}

func newGaussSphere(el ellipsoid, lat float64) gaussSphere {
	e2, normal := el.e*el.e, el.normal(lat)
	n := math.Sqrt(1 + e2*math.Pow(math.Cos(lat), 4)/(1-e2))
	sin := math.Sin(lat) / n
	return gaussSphere{el, normal * normal / el.a * math.Sqrt(1-e2), n, math.Asin(sin), el.isometric(lat) - math.Atanh(sin)/n}
}

func (g gaussSphere) toEllipsoid(lon, lat float64) (float64, float64) {
	return lon / g.n, g.el.fromIsometric(g.psi0 + math.Asinh(math.Tan(lat))/g.n)
}

func obliqueStereographic(el ellipsoid, p parameters) projection {
	sphere := newGaussSphere(el, p[originLat])
	diameter := 2 * sphere.radius * p.scale()
	return func(x, y float64) (float64, float64) {
		return sphere.toEllipsoid(travel(sphere.lat0, 2*math.Atan(math.Hypot(x, y)/diameter), x, y))
	}
}

// krovak is a conformal cone on a Gauss sphere, whose axis is tilted by the azimuth parameter.
func krovak(el ellipsoid, p parameters) projection {
	sphere, parallel := newGaussSphere(el, p[originLat]), p[firstParallel]
	n, radius1 := math.Sin(parallel), p.scale()*sphere.radius/math.Tan(parallel)
	return func(x, y float64) (float64, float64) {
		radius, angle := polar(x, y, 0, n)
		arc := 2 * math.Atan(math.Pow(radius/radius1, 1/n)*math.Tan(math.Pi/4-parallel/2))
		return sphere.toEllipsoid(travel(math.Pi/2-p[azimuth], arc, math.Sin(angle/n), -math.Cos(angle/n)))
	}
}

// obliqueMercator is Hotine's projection. Its false origin lies at the center of
// the map, or else where its central line crosses the equator of the Gauss sphere.
func obliqueMercator(fromCenter bool) func(ellipsoid, parameters) projection {
	return func(el ellipsoid, p parameters) projection {
		sphere := newGaussSphere(el, p[originLat])
		radius := sphere.radius * p.scale()
		sinCenter, cosCenter := math.Sincos(sphere.lat0)
		sinAzimuth, cosAzimuth := math.Sincos(p[azimuth])
		// The central line crosses the equator at this bearing, and the center lies so far along it.
		sinBearing, cosBearing := math.Sincos(math.Asin(sinAzimuth * cosCenter))
		center := math.Atan2(sinCenter, cosCenter*math.Abs(cosAzimuth))
		centerLon := math.Atan2(math.Sin(center)*sinBearing, math.Cos(center))
		sinSkew, cosSkew := math.Sincos(p.or(gridAngle, p[azimuth]))
		return func(x, y float64) (float64, float64) {
			across, along := (x*cosSkew-y*sinSkew)/radius, (y*cosSkew+x*sinSkew)/radius
			if fromCenter {
				along += center
			}
			sin, cos := math.Sincos(along)
			side := math.Sinh(across)
			lon := math.Atan2(sin*sinBearing+side*cosBearing, cos) - centerLon
			return sphere.toEllipsoid(lon, math.Asin((sin*cosBearing-side*sinBearing)/math.Cosh(across)))
		}
	}
}
