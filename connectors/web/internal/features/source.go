package features

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"
	"github.com/paulmach/orb/planar"

	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// kind is a sort of feature.
type kind struct{ name, geometry, summary string }

var (
	stationKind      = kind{"stations", "point", "Each station with its readings and verdicts."}
	neighborhoodKind = kind{"neighborhoods", "multipolygon", "The regions that have a covariance of their own, with their counts of stations."}
)

// source holds the features of one kind in one period. A feature is known by its row.
type source struct {
	kind    kind
	period  pipeline.Period
	fields  []field
	columns []pipeline.Column
	order   func() []int // the rows, in the order in which they are served

	stations      *store.Stations
	neighborhoods []store.Neighborhood // nil in a source of stations
}

func (s Server) source(ctx context.Context, k kind, listing worker.Listing) (*source, error) {
	stations, err := s.Store.Stations(ctx, listing)
	if err != nil {
		return nil, err
	}
	if k == stationKind {
		return stationSource(listing.Period, stations), nil
	}
	neighborhoods, err := s.Store.Neighborhoods(ctx, listing)
	if err != nil {
		return nil, err
	}
	return neighborhoodSource(listing.Period, stations, neighborhoods), nil
}

func stationSource(period pipeline.Period, stations *store.Stations) *source {
	return &source{kind: stationKind, period: period, fields: stationFields(stations), columns: stations.Columns, order: stations.Order, stations: stations}
}

// neighborhoodSource has the properties of neighborhoods.geojson.
func neighborhoodSource(period pipeline.Period, stations *store.Stations, all []store.Neighborhood) *source {
	s := &source{kind: neighborhoodKind, period: period, stations: stations, neighborhoods: all}
	s.order = func() (rows []int) {
		for row := range all {
			rows = append(rows, row)
		}
		return rows
	}
	add := func(f field, column pipeline.Column) {
		column.Name = f.name
		s.fields, s.columns = append(s.fields, f), append(s.columns, column)
	}
	integer := func(name string, read func(store.Neighborhood) int) {
		add(field{name: name, jsonType: integerType}, pipeline.Column{Number: func(row int) float64 { return float64(read(all[row])) }})
	}
	add(field{name: "period", jsonType: stringType}, pipeline.Column{Text: func(int) string { return string(period) }})
	add(idField, pipeline.Column{Text: func(row int) string { return all[row].Properties.ID }})
	integer("stations", func(n store.Neighborhood) int { return n.Properties.Stations })
	integer("suspect", func(n store.Neighborhood) int { return n.Properties.Suspect })
	integer("outlier", func(n store.Neighborhood) int { return n.Properties.Outlier })
	integer("ok", func(n store.Neighborhood) int { return n.Properties.OK })
	integer("unchecked", func(n store.Neighborhood) int { return n.Properties.Unchecked })
	integer("size", func(n store.Neighborhood) int { return n.Properties.Size })
	add(field{name: "rho", jsonType: numberType}, pipeline.Column{Number: func(row int) float64 {
		return *cmp.Or(all[row].Properties.Rho, new(math.NaN()))
	}})
	add(field{name: "merged", jsonType: arrayType}, pipeline.Column{Text: func(row int) string { return string(all[row].Properties.Merged) }})
	for i, name := range dateParameters {
		add(field{name: name, jsonType: stringType, date: true}, pipeline.Column{Text: func(int) string { return datesOf(period)[i] }})
	}
	return s
}

// column returns the column of a field. It has no functions if this period lacks the field.
func (s *source) column(f field) pipeline.Column {
	i := slices.IndexFunc(s.columns, func(c pipeline.Column) bool { return strings.EqualFold(c.Name, f.name) })
	if i < 0 {
		return pipeline.Column{}
	}
	return s.columns[i]
}

// matching lists the rows that lie in one of the boxes and meet all conditions.
func (s *source) matching(boxes []orb.Bound, conditions []condition) []int {
	var tests []func(row int) bool
	var ofStations []condition
	for _, c := range conditions {
		if c.ofStations {
			ofStations = append(ofStations, condition{field: c.field, values: c.values})
		} else {
			tests = append(tests, c.test(s.column(c.field)))
		}
	}
	if ofStations != nil {
		holding, neighborhoodOf := map[string]bool{}, s.stations.Text("neighborhood")
		for _, row := range stationSource(s.period, s.stations).matching(nil, ofStations) {
			holding[neighborhoodOf(row)] = true
		}
		tests = append(tests, func(row int) bool { return holding[s.neighborhoods[row].Properties.ID] })
	}
	if boxes != nil {
		tests = append(tests, func(row int) bool {
			return slices.ContainsFunc(boxes, func(box orb.Bound) bool { return s.intersects(row, box) })
		})
	}
	return slices.DeleteFunc(slices.Clone(s.order()), func(row int) bool {
		return slices.ContainsFunc(tests, func(test func(int) bool) bool { return !test(row) })
	})
}

// intersects reports whether a feature and a box share a point. The standard
// has a feature without a geometry match every box.
func (s *source) intersects(row int, box orb.Bound) bool {
	if s.kind == stationKind {
		point, known := s.stations.Position(row)
		return !known || box.Contains(point)
	}
	shape := s.neighborhoods[row].Shape
	return len(shape) == 0 || slices.ContainsFunc(shape, func(polygon orb.Polygon) bool {
		if len(polygon) == 0 || !polygon.Bound().Intersects(box) {
			return false
		}
		// An edge runs through the box, or else the box lies wholly within.
		crosses := func(ring orb.Ring) bool { return len(clip.LineString(box, orb.LineString(ring))) > 0 }
		return slices.ContainsFunc(polygon, crosses) || planar.PolygonContains(polygon, box.Center())
	})
}

// point returns a station's position, or the centroid of a neighborhood's largest polygon. It is NaN if there is none.
func (s *source) point(row int) orb.Point {
	if s.kind == stationKind {
		return orb.Point{s.stations.X[row], s.stations.Y[row]}
	}
	point, largest := orb.Point{math.NaN(), math.NaN()}, 0.0
	for _, polygon := range s.neighborhoods[row].Shape {
		if centroid, area := planar.CentroidArea(polygon); math.Abs(area) > largest {
			point, largest = centroid, math.Abs(area)
		}
	}
	return point
}
