package pipeline

import (
	"context"

	"github.com/paulmach/orb"
	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/pipeline/internal/outlier"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// Scene is a batch made ready for fitting. Its stations are the rows that have
// a position and a value, in a canonical order and with twins counted once.
//
// Deprecated: Use [Run] for a layer, or the packages geo and estimator for a fit of your own.
type Scene struct {
	Rows      []int      // each station's row in the batch
	Variables []string   // those that are fitted, by name
	X         *mat.Dense // stations × variables; NaN where a value is missing
	Complete  []bool
	Points    []orb.Point
	Space     geo.Space
	Partition geo.Partition
	Weights   estimator.Weights
	Index     *geo.Index // of the complete stations
	Neighbors [][]int32  // each station's complete neighbors, nearest first

	network *prepare.Network
}

// NewScene builds the neighborhoods, their weights and each station's neighbors.
//
// Deprecated: See [Scene].
func NewScene(ctx context.Context, batch *Batch, s Settings) (*Scene, error) {
	stations, err := orderStations(batch, s)
	if err != nil {
		return nil, err
	}
	n, err := prepare.New(ctx, stations, nil)
	if err != nil {
		return nil, err
	}
	return &Scene{prepare.Gather(n.InputRows, n.Rows), n.Variables, n.X, n.Complete, n.Points, n.Space, n.Partition, n.Weights, n.Index, n.Neighbors, n}, nil
}

// Nearest returns each station's k nearest complete neighbors within the settings' limits.
func (s *Scene) Nearest(ctx context.Context, k int) ([][]int32, error) {
	return s.network.Nearest(ctx, k)
}

// AllowForTies widens a fit's covariances along the variables whose values often tie.
func (s *Scene) AllowForTies(model *estimator.Model) { s.network.AllowForTies(model) }

// Cutoff returns the upper fence of the complete stations' distances.
func (s *Scene) Cutoff(matches []estimator.Match) (cutoff float64, collapsed bool) {
	return outlier.Cutoff(s.network, matches)
}
