package pipeline

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"

	"github.com/paulmach/orb"
	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/notice"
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
	Notices          []Notice `json:"notices,omitempty"`
	Silent           []string `json:"silent,omitempty"` // ids of the stations that usually report and did not

	// Variables are those of the batch that entered the fit, in the order of
	// the vectors and matrices below.
	Variables     []string       `json:"variables"`
	Center        []float64      `json:"center"`
	Target        [][]float64    `json:"target"`
	Cutoff        float64        `json:"cutoff"`
	LogObjective  float64        `json:"log_objective"`
	Neighborhoods []Neighborhood `json:"neighborhoods"`
}

// Notice tells of an accident of the whole batch, and what to do about it.
type Notice struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

// Inputs holds the SHA-256 digests of all that a layer depends on.
type Inputs struct {
	Batch    string            `json:"batch"`
	Settings string            `json:"settings"`
	History  map[Period]string `json:"history,omitempty"` // of the earlier batches
	Records  string            `json:"records,omitempty"` // of the earlier periods' records, which hold their verdicts too
	Reviews  string            `json:"reviews,omitempty"`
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

func describeModel(layer *Layer, f fit, accidents notice.Report, inputs Inputs, s Settings) Model {
	batch, verdicts, n, fit := layer.Batch, layer.Verdicts, f.network, f.outliers.Model
	order := inputOrder(n.Columns)
	model := Model{
		FormatVersion:    ModelFormatVersion,
		AlgorithmVersion: AlgorithmVersion,
		Period:           batch.Period,
		Projected:        batch.Projected,
		Settings:         s,
		Inputs:           inputs,
		Silent:           accidents.Silent,
		Variables:        prepare.Gather(n.Variables, order),
		Center:           prepare.Gather(fit.Center, order),
		Target:           matrixRows(fit.Target, order),
		Cutoff:           f.outliers.Cutoff,
		LogObjective:     fit.LogObjective,
		Neighborhoods:    make([]Neighborhood, len(fit.Neighborhoods)),
	}
	for _, found := range accidents.Notices {
		model.Notices = append(model.Notices, Notice(found))
	}
	parallel.Each(len(fit.Neighborhoods), 256, func(i int) {
		cell, fitted := &n.Partition.Cells[i], &fit.Neighborhoods[i]
		model.Neighborhoods[i] = Neighborhood{
			ID: cell.ID, Merged: cell.Merged, Shape: cell.Shape,
			Size: fitted.Size, Rho: fitted.Rho, Mean: prepare.Gather(fitted.Mean, order), Cov: matrixRows(fitted.Cov, order),
		}
	})
	parallel.All(func() {
		for row := range verdicts {
			model.Counts.add(verdicts[row].Status)
		}
	}, func() {
		for station, row := range n.Rows {
			model.Neighborhoods[n.Partition.Of[station]].Counts.add(verdicts[n.InputRows[row]].Status)
		}
	})
	for _, twin := range n.Twins {
		model.Neighborhoods[n.Partition.Of[twin.Station]].Counts.add(verdicts[n.InputRows[twin.Row]].Status)
	}
	return model
}

func describeInputs(in Input, s Settings) Inputs {
	inputs := Inputs{Batch: in.Batch.Digest(), Settings: s.Digest(), History: map[Period]string{}, Reviews: ReviewsDigest(in.Batch.Period, in.Reviews)}
	sum := sha256.New()
	for _, earlier := range in.History {
		inputs.History[earlier.Period()] = earlier.batchDigest()
		sum.Write([]byte(earlier.Digest()))
	}
	if len(in.History) > 0 {
		inputs.Records = hex.EncodeToString(sum.Sum(nil))
	}
	return inputs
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
