// Package pipeline turns a batch of readings into a layer of verdicts. A layer
// is a pure function of the batch, the earlier periods, the reviews and the settings.
package pipeline

// Layer is the result for one batch.
type Layer struct {
	Batch       *Batch
	Verdicts    []Verdict     // one per row of the batch
	Expected    [][]float64   // Expected[variable][row], in the variable's own unit
	UsualError  [][]float64   // one standard error of Expected
	Flags       [][]ValueFlag // the verdict on each value
	Comparisons []Comparison  // of the further methods that the settings name
	Model       Model
	Record      *Record // what later periods need of this one
}

// Status sums up a station's two verdicts.
type Status string

// The statuses, from the most to the least pressing.
const (
	StatusSuspect   Status = "suspect"   // this period's value looks wrong
	StatusOutlier   Status = "outlier"   // unlike all of its neighbors
	StatusOK        Status = "ok"        // checked, and neither of the above
	StatusUnchecked Status = "unchecked" // neither check could run
)

// Flag is a verdict that may be unknown.
type Flag uint8

// The values of a [Flag].
const (
	Unknown Flag = iota
	No
	Yes
)

func flagOf(holds bool) Flag {
	if holds {
		return Yes
	}
	return No
}

// ValueFlag is the verdict on one value.
type ValueFlag uint8

// The values of a [ValueFlag].
const (
	ValueMissing ValueFlag = iota
	ValueUnchecked
	ValueOK
	ValueSuspect
	ValueImpossible
)

// String returns the flag as a layer's files hold it, or "" for a missing value.
func (f ValueFlag) String() string {
	return [...]string{"", "unchecked", "ok", "suspect", "impossible"}[f]
}

// Verdict is what was found out about one station. Unknown text is empty and
// an unknown number is NaN.
type Verdict struct {
	Status       Status
	Note         string // why unchecked, or why flagged
	Neighborhood string
	MostSimilar  string // id of the neighbor that gave NextDistance
	TopVariable  string
	Basis        string // what Suspect rests on: history, altitude or neighbors
	Reason       string // why the station is a suspect, in one word
	Since        Period // the first period of its current run as a suspect
	Review       string // accepted or rejected, if an operator's review applies

	NextDistance     float64
	OutlierScore     float64 // NextDistance ÷ cutoff
	NeighborDistance float64 // to the nearest neighbor, in space
	GlobalDistance   float64
	SuspectScore     float64 // above 1 for a suspect

	Outlier, GlobalOutlier, Suspect Flag
}

// Flagged reports whether the station is a suspect or an outlier.
func (v *Verdict) Flagged() bool { return v.Status == StatusSuspect || v.Status == StatusOutlier }

// Counts tallies a layer's stations by status.
type Counts struct {
	Stations  int `json:"stations"`
	Suspect   int `json:"suspect"`
	Outlier   int `json:"outlier"`
	OK        int `json:"ok"`
	Unchecked int `json:"unchecked"`
}

func (c *Counts) add(status Status) {
	c.Stations++
	switch status {
	case StatusSuspect:
		c.Suspect++
	case StatusOutlier:
		c.Outlier++
	case StatusOK:
		c.OK++
	case StatusUnchecked:
		c.Unchecked++
	}
}
