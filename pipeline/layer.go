// Package pipeline turns a batch of readings into a layer of verdicts. A layer
// is a pure function of the batch, the earlier batches and the settings.
package pipeline

import "github.com/paulmach/orb"

// Layer is the result for one batch.
type Layer struct {
	Batch    *Batch
	Verdicts []Verdict   // one per row of the batch
	Expected [][]float64 // Expected[variable][row], in the variable's own unit
	Model    Model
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

// Verdict is what was found out about one station. Unknown text is empty and
// an unknown number is NaN.
type Verdict struct {
	Status       Status
	Note         string // why unchecked, or why flagged
	Neighborhood string
	MostSimilar  string // id of the neighbor that gave NextDistance
	TopVariable  string
	Basis        string // what Suspect rests on: history, altitude or neighbors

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

// ModelFormatVersion is the version of the JSON form of [Model].
const ModelFormatVersion = 1

// Model describes the fit behind a layer. Its JSON form is model.json.
type Model struct {
	FormatVersion    int      `json:"format_version"`
	AlgorithmVersion int      `json:"algorithm_version"`
	Period           Period   `json:"period,omitempty"`
	Projected        bool     `json:"projected,omitempty"`
	Settings         Settings `json:"settings"`
	Inputs           Inputs   `json:"inputs"`
	Counts           Counts   `json:"counts"`
	Warnings         []string `json:"warnings"`

	// Variables are those of the batch that entered the fit, in the order of
	// the vectors and matrices below.
	Variables     []string       `json:"variables"`
	Center        []float64      `json:"center"`
	Target        [][]float64    `json:"target"`
	Cutoff        float64        `json:"cutoff"`
	LogObjective  float64        `json:"log_objective"`
	Neighborhoods []Neighborhood `json:"neighborhoods"`
}

// Inputs holds the SHA-256 digests of all that a layer depends on.
type Inputs struct {
	Batch    string            `json:"batch"`
	Settings string            `json:"settings"`
	History  map[Period]string `json:"history,omitempty"`
}

// Neighborhood is one region with its fitted location and covariance.
type Neighborhood struct {
	ID     string      `json:"id"`
	Merged []string    `json:"merged,omitempty"` // small neighborhoods that joined it
	Size   int         `json:"size"`             // rows that entered the fit
	Counts Counts      `json:"counts"`
	Rho    float64     `json:"rho"`
	Mean   []float64   `json:"mean"`
	Cov    [][]float64 `json:"cov"`

	Shape orb.MultiPolygon `json:"-"` // empty where the stations span no area
}
