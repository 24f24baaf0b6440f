package pipeline

import (
	"slices"

	"github.com/paulmach/orb"
	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/pipeline/internal/outlier"
	"github.com/geostray/geostray/pipeline/internal/prepare"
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

func describeModel(layer *Layer, n *prepare.Network, outliers outlier.Result, history []*Batch, s Settings) Model {
	batch, verdicts, fit := layer.Batch, layer.Verdicts, outliers.Model
	order := inputOrder(n.Columns)
	model := Model{
		FormatVersion:    ModelFormatVersion,
		AlgorithmVersion: AlgorithmVersion,
		Period:           batch.Period,
		Projected:        batch.Projected,
		Settings:         s,
		Inputs:           Inputs{Batch: batch.Digest(), Settings: s.Digest(), History: map[Period]string{}},
		Variables:        prepare.Gather(n.Variables, order),
		Center:           prepare.Gather(fit.Center, order),
		Target:           matrixRows(fit.Target, order),
		Cutoff:           outliers.Cutoff,
		LogObjective:     fit.LogObjective,
		Neighborhoods:    make([]Neighborhood, len(fit.Neighborhoods)),
	}
	for _, earlier := range history {
		model.Inputs.History[earlier.Period] = earlier.Digest()
	}
	for i, fitted := range fit.Neighborhoods {
		cell := n.Partition.Cells[i]
		model.Neighborhoods[i] = Neighborhood{
			ID: cell.ID, Merged: cell.Merged, Shape: cell.Shape,
			Size: fitted.Size, Rho: fitted.Rho, Mean: prepare.Gather(fitted.Mean, order), Cov: matrixRows(fitted.Cov, order),
		}
	}
	for row := range verdicts {
		model.Counts.add(verdicts[row].Status)
	}
	for station, row := range n.Rows {
		model.Neighborhoods[n.Partition.Of[station]].Counts.add(verdicts[row].Status)
	}
	for _, twin := range n.Twins {
		model.Neighborhoods[n.Partition.Of[twin.Station]].Counts.add(verdicts[twin.Row].Status)
	}
	return model
}

// inputOrder lists the fitted variables in the order of the batch.
func inputOrder(columns []int) []int {
	order := make([]int, len(columns))
	for i, column := range slices.Sorted(slices.Values(columns)) {
		order[i] = slices.Index(columns, column)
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
