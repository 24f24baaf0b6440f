package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/geo"
)

// Scene is a batch made ready for fitting. Its sites are the rows that have a
// position and a value, in a canonical order and with twins counted once.
type Scene struct {
	Rows      []int      // each site's row in the batch
	Variables []string   // those that are fitted, by name
	X         *mat.Dense // sites × variables; NaN where a value is missing
	Complete  []bool
	Points    []orb.Point
	Space     geo.Space

	Partition geo.Partition
	Weights   estimator.Weights
	Index     *geo.Index // of the complete sites
	Neighbors [][]int32  // each site's complete neighbors, nearest first

	batch    *Batch
	settings Settings
	columns  []int // each variable's index in the batch
	twins    []twin
	grains   []float64 // by variable; 0 unless it is coarse
	warnings []string
}

// NewScene chooses the variables and builds the neighborhoods, their weights
// and each site's neighbors. Its errors name what the batch lacks.
func NewScene(ctx context.Context, batch *Batch, s Settings) (*Scene, error) {
	if err := errors.Join(s.Validate(), batch.validate()); err != nil {
		return nil, err
	}
	scene := &Scene{batch: batch, settings: s}
	if batch.Projected || s.Planar {
		scene.Space = geo.Plane
	}
	if err := scene.placeSites(); err != nil {
		return nil, err
	}
	var tasks errgroup.Group
	tasks.Go(func() error { return scene.findNeighbors(ctx) })
	err := scene.buildNeighborhoods(ctx)
	if err := errors.Join(err, tasks.Wait()); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(scene.Neighbors, func(near []int32) bool { return len(near) > 0 }) {
		scene.warnf("no station has a neighbor within %s", scene.describeDistance(scene.reach()))
	}
	scene.findGrains()
	return scene, nil
}

func (s *Scene) warnf(format string, args ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, args...))
}

// tolerate turns the failure of a further check into a warning, since the
// outliers stand without it. It returns an error only if ctx has ended.
func (s *Scene) tolerate(ctx context.Context, check string, err error) error {
	s.warnf("%s could not run: %v", check, err)
	return ctx.Err()
}

func (s *Scene) placeSites() (err error) {
	batch := s.batch
	rows := usableRows(batch)
	if len(rows) < leastComplete {
		return fmt.Errorf("too few stations: %d of %d have a position, and a fit needs %d", len(rows), batch.Len(), leastComplete)
	}
	if s.columns, s.warnings, err = chooseVariables(batch, rows); err != nil {
		return err
	}
	columns := make([][]float64, len(s.columns))
	for v, column := range s.columns {
		s.Variables = append(s.Variables, batch.Variables[column])
		columns[v] = batch.Values[column]
	}
	s.Rows, s.twins = orderSites(batch, rows, columns)
	if len(s.twins) > 0 {
		first := s.twins[0]
		s.warnf("%s the position and values of another and its verdict, such as %s with %s",
			counted(len(s.twins), "station shares", "stations share"), batch.ID[first.row], batch.ID[s.Rows[first.site]])
	}

	s.X = mat.NewDense(len(s.Rows), len(columns), nil)
	s.Points = make([]orb.Point, len(s.Rows))
	s.Complete = make([]bool, len(s.Rows))
	s.eachSite(func(site, row int) {
		s.Points[site], s.Complete[site] = orb.Point{batch.X[row], batch.Y[row]}, true
		values := s.X.RawRowView(site)
		for v, column := range columns {
			if values[v] = column[row]; !finite(values[v]) {
				values[v], s.Complete[site] = math.NaN(), false
			}
		}
	})
	switch complete := s.countComplete(); {
	case complete < leastComplete:
		return fmt.Errorf("too few stations: %d have a position and values, and a fit needs %d", complete, leastComplete)
	case complete < amplyComplete:
		s.warnf("only %d stations are complete: with fewer than %d, chance alone flags some", complete, amplyComplete)
	}
	return nil
}

func (s *Scene) countComplete() int {
	return countFunc(s.Complete, func(complete bool) bool { return complete })
}

func (s *Scene) findNeighbors(ctx context.Context) (err error) {
	s.Index = geo.NewIndex(s.Space, s.Points, s.Complete)
	if s.settings.Radius > 0 {
		s.Neighbors, err = s.Index.Within(ctx, s.reach())
	} else {
		s.Neighbors, err = s.Nearest(ctx, s.settings.K)
	}
	return err
}

// Nearest returns each site's k nearest complete neighbors, short of those beyond the settings' limits.
func (s *Scene) Nearest(ctx context.Context, k int) ([][]int32, error) {
	neighbors, err := s.Index.Nearest(ctx, k)
	reach := s.reach()
	if err != nil || math.IsInf(reach, 1) {
		return neighbors, err
	}
	for site, near := range neighbors {
		for len(near) > 0 && s.distance(site, near[len(near)-1]) > reach {
			near = near[:len(near)-1]
		}
		neighbors[site] = near
	}
	return neighbors, nil
}

func (s *Scene) distance(site int, other int32) float64 {
	return s.Space.Distance(s.Points[site], s.Points[other])
}

// gaps returns each site's distance to the nearest complete one, however far that is.
func (s *Scene) gaps(ctx context.Context) (gaps []float64, err error) {
	neighbors := s.Neighbors
	if slices.ContainsFunc(neighbors, func(near []int32) bool { return len(near) == 0 }) {
		if neighbors, err = s.Index.Nearest(ctx, 1); err != nil {
			return nil, err
		}
	}
	gaps = make([]float64, len(neighbors))
	s.eachSite(func(site, _ int) { gaps[site] = s.distance(site, neighbors[site][0]) })
	return gaps, nil
}

// reach is the distance beyond which a station is no neighbor.
func (s *Scene) reach() float64 {
	reach := math.Inf(1)
	for _, limit := range []float64{s.settings.Radius, s.settings.MaxDistance} {
		if limit > 0 {
			reach = min(reach, limit)
		}
	}
	return reach
}
