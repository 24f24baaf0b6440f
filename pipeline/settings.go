package pipeline

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// AlgorithmVersion rises whenever the same input and settings give another layer.
const AlgorithmVersion = 3

// The named choices of [Settings].
const (
	WeightsDistance = "distance"
	WeightsBorders  = "borders"

	SearchDescent = "descent"
	SearchPaper   = "paper"

	MethodSSMRCD    = "ssmrcd"
	MethodErnst     = "ernst"
	MethodFilzmoser = "filzmoser"
	MethodLOF       = "lof"

	SensitivityLow    = "low"
	SensitivityNormal = "normal"
	SensitivityHigh   = "high"
)

// Settings steer the way from a batch to its layer. Start from [DefaultSettings].
// The JSON names are those of the flags.
type Settings struct {
	// Neighborhoods come from at most one of Polygons, Grid, the cuts and the
	// batch's groups. With none, they are balanced cells of an adaptive grid.
	Polygons    []geo.Area `json:"-"`
	PolygonsCRS string     `json:"-"`             // the coordinate system that the polygons' file declares, if any
	Grid        [2]int     `json:"grid,omitzero"` // columns, rows
	GridLon     []float64  `json:"grid-lon,omitempty"`
	GridLat     []float64  `json:"grid-lat,omitempty"`
	// CellSize is the number of complete rows in an adaptive cell; 0 suits it to the variables.
	CellSize int `json:"cell-size,omitempty"`
	// MinSize is the least number of complete rows in a neighborhood.
	MinSize int `json:"min-size"`

	// Weights names a rule. Links, if given, take its place.
	Weights string     `json:"weights"`
	Links   []geo.Link `json:"-"`

	Lambda float64 `json:"lambda"`
	Alpha  float64 `json:"alpha"`
	Search string  `json:"search"`
	Seed   uint64  `json:"seed"`

	// Neighbors are the K nearest stations, or those within Radius if it is
	// set. Distances are in kilometres, or in coordinate units on a plane.
	K           int     `json:"k"`
	Radius      float64 `json:"radius,omitempty"`
	MaxDistance float64 `json:"max-distance,omitempty"`
	Planar      bool    `json:"planar,omitempty"`

	// Methods lists the detectors to report. ssMRCD always runs.
	Methods []string `json:"method"`

	// Kinds, Limits and NotAbove override, by a variable's name, what is inferred about it.
	Kinds    map[string]Kind   `json:"kind,omitempty"`
	Limits   map[string]Limits `json:"limits,omitempty"`
	NotAbove map[string]string `json:"not-above,omitempty"`
	// Sensitivity says how readily a value is called a suspect. Empty means normal.
	Sensitivity string `json:"sensitivity,omitempty"`
}

// DefaultSettings returns the paper's parameters on an adaptive grid.
func DefaultSettings() Settings {
	return Settings{
		MinSize: 8,
		Weights: WeightsDistance,
		Lambda:  0.5,
		Alpha:   0.75,
		Search:  SearchDescent,
		Seed:    1,
		K:       10,
		Methods: []string{MethodSSMRCD},
	}
}

// Validate reports every setting that is out of range, by its flag's name.
func (s Settings) Validate() error {
	var problems []error
	require := func(holds bool, problem string) {
		if !holds {
			problems = append(problems, errors.New(problem))
		}
	}
	choose := func(setting, value string, choices ...string) {
		require(slices.Contains(choices, value),
			fmt.Sprintf("%s %q is unknown: choose from %s", setting, value, strings.Join(choices, ", ")))
	}
	require(s.layouts() <= 1, "polygons, grid and grid-lon/grid-lat each define the neighborhoods: give only one")
	require(s.Grid == [2]int{} || min(s.Grid[0], s.Grid[1]) >= 1, "grid needs at least one column and one row")
	require(ascending(s.GridLon), "grid-lon must be finite and ascending")
	require(ascending(s.GridLat), "grid-lat must be finite and ascending")
	require(s.CellSize == 0 || s.CellSize >= s.MinSize, "cell-size must be at least min-size")
	require(s.MinSize >= 3, "min-size must be at least 3")
	require(s.Lambda >= 0 && s.Lambda <= 1, "lambda must be from 0 to 1")
	require(s.Alpha >= 0.5 && s.Alpha <= 1, "alpha must be from 0.5 to 1")
	require(s.K >= 1 && s.K <= 1000, "k must be from 1 to 1000")
	require(s.Radius >= 0 && finite.Is(s.Radius), "radius must be a positive distance")
	require(s.MaxDistance >= 0 && finite.Is(s.MaxDistance), "max-distance must be a positive distance")
	choose("search", s.Search, SearchDescent, SearchPaper)
	if s.Links == nil {
		choose("weights", s.Weights, WeightsDistance, WeightsBorders)
	}
	for _, method := range s.Methods {
		choose("method", method, MethodSSMRCD, MethodErnst, MethodFilzmoser, MethodLOF)
	}
	choose("sensitivity", cmp.Or(s.Sensitivity, SensitivityNormal), SensitivityLow, SensitivityNormal, SensitivityHigh)
	for _, name := range slices.Sorted(maps.Keys(s.Kinds)) {
		choose("kind", string(s.Kinds[name]), string(KindLevel), string(KindAmount), string(KindDirection))
	}
	for _, name := range slices.Sorted(maps.Keys(s.Limits)) {
		limits := s.Limits[name]
		low, high := limits.bounds()
		require(low < high && (limits.Min == nil || finite.Is(low)) && (limits.Max == nil || finite.Is(high)),
			fmt.Sprintf("the limits of %s must be finite, and the lower one first", name))
	}
	return errors.Join(problems...)
}

// Digest returns the SHA-256 of valid settings, polygons and links included.
func (s Settings) Digest() string {
	sum := sha256.New()
	_ = json.NewEncoder(sum).Encode(struct { // valid settings hold finite numbers only
		Settings    Settings
		Polygons    []geo.Area
		Links       []geo.Link
		PolygonsCRS string `json:",omitempty"`
	}{s, s.Polygons, s.Links, s.PolygonsCRS})
	return hex.EncodeToString(sum.Sum(nil))
}

// FitOptions returns the settings that the estimator takes.
func (s Settings) FitOptions() estimator.Options {
	options := estimator.DefaultOptions()
	options.Lambda, options.Alpha, options.Seed = s.Lambda, s.Alpha, s.Seed
	if s.Search == SearchPaper {
		options.Search = estimator.Paper
	}
	return options
}

// cutoffFactor multiplies the cutoffs of the checks of values.
func (s Settings) cutoffFactor() float64 {
	switch s.Sensitivity {
	case SensitivityLow:
		return 1.4
	case SensitivityHigh:
		return 0.75
	}
	return 1
}

func (s Settings) prepareOptions() prepare.Options {
	return prepare.Options{
		Polygons: s.Polygons, PolygonsCRS: s.PolygonsCRS, Grid: s.Grid, GridLon: s.GridLon, GridLat: s.GridLat,
		CellSize: s.CellSize, MinSize: s.MinSize, Links: s.Links, Borders: s.Weights == WeightsBorders,
		Planar: s.Planar, K: s.K, Radius: s.Radius, MaxDistance: s.MaxDistance,
	}
}

// layouts counts the settings that define neighborhoods.
func (s Settings) layouts() int {
	count := 0
	for _, given := range []bool{len(s.Polygons) > 0, s.Grid != [2]int{}, len(s.GridLon)+len(s.GridLat) > 0} {
		if given {
			count++
		}
	}
	return count
}

func ascending(cuts []float64) bool {
	for i, cut := range cuts {
		if !finite.Is(cut) || i > 0 && cut <= cuts[i-1] {
			return false
		}
	}
	return true
}
