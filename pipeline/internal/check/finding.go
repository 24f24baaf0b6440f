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

// reasons describes each reason. One of degree says only how far a value lies from the expected
// one: a lasting change can outlive it, and a note names it after all others.
var reasons = [...]struct {
	word     string
	ofDegree bool
}{
	Impossible:   {"impossible", false},
	Inconsistent: {"inconsistent", false},
	Repeated:     {"repeated", false},
	Position:     {"position", false},
	Altitude:     {"altitude", false},
	Unit:         {"unit", false},
	Neighbors:    {"neighbors", true},
	Shift:        {"shift", true},
	Drift:        {"drift", true},
	Rejected:     {"rejected", false},
}

// String returns the word that a layer has for the reason.
func (r Reason) String() string { return reasons[r].word }

// rank orders the findings at a station.
func (r Reason) rank() int {
	if reasons[r].ofDegree {
		return len(reasons)
	}
	return int(r)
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

	Limit       float64     // the limit that the value breaks
	Others      []int       // the variables that it contradicts
	Linear      bool        // it breaks a linear relation to them, and not their order
	Count       int         // of the periods that it repeats, or of the stations that share its unit
	Conversion  *Conversion // that brings the value, or the altitude, into line
	Position    orb.Point   // at which the readings would fit
	SwappedWith string      // the station whose readings these would be
}
