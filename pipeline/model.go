package pipeline

import (
	"slices"

	"github.com/paulmach/orb"
	"gonum.org/v1/gonum/mat"
)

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

func describeModel(scene *Scene, outliers outlierCheck, verdicts []Verdict, history []*Batch) Model {
	batch, fit := scene.batch, outliers.model
	order := scene.inputOrder()
	model := Model{
		FormatVersion:    ModelFormatVersion,
		AlgorithmVersion: AlgorithmVersion,
		Period:           batch.Period,
		Projected:        batch.Projected,
		Settings:         scene.settings,
		Inputs:           Inputs{Batch: batch.Digest(), Settings: scene.settings.Digest(), History: map[Period]string{}},
		Warnings:         append(append([]string{}, batch.Warnings...), scene.warnings...),
		Variables:        gather(scene.Variables, order),
		Center:           gather(fit.Center, order),
		Target:           matrixRows(fit.Target, order),
		Cutoff:           outliers.cutoff,
		LogObjective:     fit.LogObjective,
		Neighborhoods:    make([]Neighborhood, len(fit.Neighborhoods)),
	}
	for _, earlier := range history {
		model.Inputs.History[earlier.Period] = earlier.Digest()
	}
	for i, fitted := range fit.Neighborhoods {
		cell := scene.Partition.Cells[i]
		model.Neighborhoods[i] = Neighborhood{
			ID: cell.ID, Merged: cell.Merged, Shape: cell.Shape,
			Size: fitted.Size, Rho: fitted.Rho, Mean: gather(fitted.Mean, order), Cov: matrixRows(fitted.Cov, order),
		}
	}
	for row := range verdicts {
		model.Counts.add(verdicts[row].Status)
	}
	for site, row := range scene.Rows {
		model.Neighborhoods[scene.Partition.Of[site]].Counts.add(verdicts[row].Status)
	}
	for _, twin := range scene.twins {
		model.Neighborhoods[scene.Partition.Of[twin.site]].Counts.add(verdicts[twin.row].Status)
	}
	return model
}

// inputOrder lists the scene's variables in the order of the batch.
func (s *Scene) inputOrder() []int {
	order := make([]int, len(s.columns))
	for i, column := range slices.Sorted(slices.Values(s.columns)) {
		order[i] = slices.Index(s.columns, column)
	}
	return order
}

// matrixRows returns m with its rows and columns in the given order.
func matrixRows(m *mat.SymDense, order []int) [][]float64 {
	entries := make([]float64, 0, len(order)*len(order))
	for _, i := range order {
		for _, j := range order {
			entries = append(entries, m.At(i, j))
		}
	}
	return slices.AppendSeq(make([][]float64, 0, len(order)), slices.Chunk(entries, len(order)))
}
