package layerfile

import (
	"slices"
	"time"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/geo/crs"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline"
)

// Table holds the stations of one period as files have them.
type Table struct {
	X, Y      []float64 // NaN for a station without a position
	Projected bool      // X and Y lie on a plane whose system is not known
	Columns   []pipeline.Column

	period        pipeline.Period
	dates         []string // the names of the columns of the period's start and end
	neighborhoods []pipeline.Neighborhood
}

// The columns that this package adds to those of a layer.
const (
	periodStartColumn, periodEndColumn = "period_start", "period_end"
	planeXColumn, planeYColumn         = "x", "y"
)

// tableOf returns a layer's table. If the layer was fitted on a known plane,
// its stations lie at their longitudes and latitudes, and have x and y as columns.
func tableOf(layer *pipeline.Layer) *Table {
	batch := layer.Batch
	t := &Table{Columns: layer.Columns(), period: batch.Period}
	t.X, t.Y, t.Projected = Positions(layer)
	if batch.Projected && !t.Projected {
		t.Columns = append(t.Columns,
			pipeline.Column{Name: planeXColumn, Number: func(row int) float64 { return batch.X[row] }},
			pipeline.Column{Name: planeYColumn, Number: func(row int) float64 { return batch.Y[row] }})
	}
	t.addDates()
	return t
}

// systemOf returns the system of a layer's projected coordinates, or nil.
func systemOf(layer *pipeline.Layer) *crs.System {
	if !layer.Batch.Projected {
		return nil
	}
	system, _ := crs.Parse(layer.Batch.CRS) // the reader has warned of one that is not known
	return system
}

// isOnUnknownPlane reports whether a layer's files must keep its projected coordinates.
func isOnUnknownPlane(layer *pipeline.Layer) bool {
	return layer.Batch.Projected && systemOf(layer) == nil
}

// Positions returns where files put a layer's stations: at their longitudes and
// latitudes, unless the coordinates are projected and their system is not known.
func Positions(layer *pipeline.Layer) (x, y []float64, projected bool) {
	batch, system := layer.Batch, systemOf(layer)
	if system == nil {
		return batch.X, batch.Y, batch.Projected
	}
	x, y = make([]float64, batch.Len()), make([]float64, batch.Len())
	const cost = 500 // multiplications
	parallel.Each(len(x), parallel.Grain(cost), func(row int) {
		point := system.ToLonLat(orb.Point{batch.X[row], batch.Y[row]})
		x[row], y[row] = point[0], point[1]
	})
	return x, y, false
}

// neighborhoodsOf returns a layer's neighborhoods, in the coordinates of [Positions].
func neighborhoodsOf(layer *pipeline.Layer) []pipeline.Neighborhood {
	system := systemOf(layer)
	if system == nil {
		return layer.Model.Neighborhoods
	}
	placed := slices.Clone(layer.Model.Neighborhoods)
	parallel.Each(len(placed), 1, func(i int) { placed[i].Shape = geo.ShapeInLonLat(placed[i].Shape, system) })
	return placed
}

// datesOf returns a period's first day and the first day after it. Both are empty if it is undated.
func datesOf(period pipeline.Period) (start, end string) {
	if period == pipeline.Undated {
		return "", ""
	}
	first, after := period.Span()
	return first.Format(time.DateOnly), after.Format(time.DateOnly)
}

// addDates adds the columns of the period's start and end, in place of any that the table has.
func (t *Table) addDates() {
	start, end := datesOf(t.period)
	t.dates = []string{t.resultName(periodStartColumn), t.resultName(periodEndColumn)}
	t.Columns = slices.DeleteFunc(t.Columns, func(c pipeline.Column) bool { return slices.Contains(t.dates, c.Name) })
	t.Columns = append(t.Columns,
		pipeline.Column{Name: t.dates[0], Text: func(int) string { return start }},
		pipeline.Column{Name: t.dates[1], Text: func(int) string { return end }})
}

// PeriodColumns returns the names of the two columns that hold dates, such as
// 2024-07-01: the period's first day, and the first day after the period.
func (t *Table) PeriodColumns() (start, end string) {
	return t.resultName(periodStartColumn), t.resultName(periodEndColumn)
}

// resultName returns the name of a column of results that are no numbers. It
// takes the prefix qc_ for as long as a column of numbers, a variable, has the name.
func (t *Table) resultName(name string) string {
	for t.column(name).Number != nil {
		name = "qc_" + name
	}
	return name
}

// column returns the column of a name in any case, or else one without functions.
func (t *Table) column(name string) pipeline.Column {
	name = fold(name)
	if at := slices.IndexFunc(t.Columns, func(c pipeline.Column) bool { return fold(c.Name) == name }); at >= 0 {
		return t.Columns[at]
	}
	return pipeline.Column{}
}
