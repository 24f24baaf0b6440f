package check

import "github.com/paulmach/orb"

// Reason tells which check a value failed. Records store these numbers, so a new one goes last.
type Reason uint8

// The reasons.
const (
	None Reason = iota
	Impossible
	Inconsistent
	Repeated
	Position
	Altitude
	Unit
	Neighbors
	Shift
	Drift
	Rejected
)

// String returns the word that a layer has for the reason.
func (r Reason) String() string {
	return [...]string{"", "impossible", "inconsistent", "repeated", "position", "altitude", "unit", "neighbors", "shift", "drift", "rejected"}[r]
}

// WholeStation takes the place of a variable in a finding about a station's position or altitude.
const WholeStation = -1

// certain is the score of a finding that is no matter of degree.
const certain = 10

// Finding says that a value is wrong, and why. Each reason fills the details that its note needs.
type Finding struct {
	Row, Variable int
	Reason        Reason
	Score         float64 // above 1

	Limit      float64     // the limit that the value breaks
	Others     []int       // the variables that it contradicts
	Linear     bool        // it breaks a linear relation to them, and not their order
	Count      int         // of the periods that it repeats, or of the stations that share its unit
	Conversion *Conversion // that brings the value, or the altitude, into line
	Position   orb.Point   // at which the readings would fit
}
