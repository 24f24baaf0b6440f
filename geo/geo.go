// Package geo groups stations into neighborhoods, weighs the neighborhoods
// against each other and finds each station's nearest neighbors.
package geo

import "github.com/paulmach/orb"

// Space says how distance is measured.
type Space int

const (
	// Sphere takes points as longitude and latitude in degrees, and measures
	// great circles in kilometres.
	Sphere Space = iota
	// Plane measures straight lines in the unit of the coordinates.
	Plane
)

// Area is a named region.
type Area struct {
	ID    string
	Shape orb.MultiPolygon
}

// Link is a user's weight of neighborhood To in the smoothing of From.
type Link struct {
	From, To string
	Weight   float64
}
