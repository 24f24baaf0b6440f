// Package mapdata gives layers the form that the map page reads.
package mapdata

import (
	"encoding/json"
	"math"
	"net/http"
	"slices"
	"strconv"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline"
)

// derivedDigits is how many significant digits of a computed number the page
// gets. Readings and positions go in full, since ties depend on them.
const derivedDigits = 6

// View is a layer as the page takes it. The page's types.js declares the same.
type View struct {
	Period    string            `json:"period"`
	Projected bool              `json:"projected"`
	Settings  pipeline.Settings `json:"settings"`
	Counts    pipeline.Counts   `json:"counts"`
	Warnings  []string          `json:"warnings,omitempty"`
	Cutoff    float64           `json:"cutoff"`

	X numbers `json:"x"`
	Y numbers `json:"y"`
	// Texts and Numbers hold every column under its name in the files, so a new
	// column reaches the page without a change here. A boolean is 0 or 1.
	Texts   map[string][]string `json:"texts"`
	Numbers map[string]numbers  `json:"numbers"`

	Variables     []string           `json:"variables"` // the columns that hold readings
	Fitted        []string           `json:"fitted"`    // those of them that entered the fit
	Neighborhoods []neighborhoodView `json:"neighborhoods"`
	Plane         *targetPlane       `json:"plane"`
}

type neighborhoodView struct {
	ID      string           `json:"id"`
	Size    int              `json:"size"`
	Rho     float64          `json:"rho"`
	Shape   orb.MultiPolygon `json:"shape,omitempty"`
	Ellipse *ellipse         `json:"ellipse,omitempty"`
}

// numbers is a JSON array in which the unknown is null.
type numbers []float64

func (n numbers) MarshalJSON() ([]byte, error) {
	out := append(make([]byte, 0, 8*len(n)+2), '[')
	for i, value := range n {
		if i > 0 {
			out = append(out, ',')
		}
		if finite.Is(value) {
			out = strconv.AppendFloat(out, value, 'g', -1, 64)
		} else {
			out = append(out, "null"...)
		}
	}
	return append(out, ']'), nil
}

// Layer serves the view of a layer. Its form may differ for each version of the page.
func Layer(s *store.Store, pageVersion string, r *http.Request) (respond.Resource, error) {
	network, index, err := s.Find(r)
	if err != nil {
		return respond.Resource{}, err
	}
	return respond.Resource{
		MediaType: respond.MediaJSON,
		Digest:    respond.Digest([]byte(store.ContentKey(network[index]) + pageVersion)),
		Body: func() ([]byte, error) {
			l, err := s.Layer(r.Context(), network[index])
			if err != nil {
				return nil, err
			}
			return json.Marshal(ViewOf(l))
		},
	}, nil
}

// ViewOf returns the view of a layer.
func ViewOf(l *store.Layer) View {
	model := l.Model
	v := View{
		Period: store.PeriodName(model.Period), Projected: model.Projected, Settings: model.Settings,
		Counts: model.Counts, Warnings: model.Warnings, Cutoff: model.Cutoff,
		X: l.X, Y: l.Y, Texts: map[string][]string{}, Numbers: map[string]numbers{},
		Variables: l.Variables(), Fitted: l.FittedVariables(), Neighborhoods: []neighborhoodView{}, Plane: newTargetPlane(model),
	}
	for _, column := range l.Columns {
		switch name := column.Name; {
		case column.Text != nil:
			v.Texts[name] = collect(l.Len(), column.Text)
		case name == "alt" || slices.Contains(v.Variables, name):
			v.Numbers[name] = collect(l.Len(), column.Number)
		default:
			v.Numbers[name] = shorten(collect(l.Len(), l.Number(name)))
		}
	}
	for _, n := range model.Neighborhoods {
		v.Neighborhoods = append(v.Neighborhoods, neighborhoodView{n.ID, n.Size, n.Rho, n.Shape, v.Plane.ellipse(n.Mean, n.Cov)})
	}
	return v
}

func collect[T any](rows int, cell func(row int) T) []T {
	column := make([]T, rows)
	for row := range column {
		column[row] = cell(row)
	}
	return column
}

// shorten rounds the values in place, but keeps each score on its side of 1.
func shorten(values numbers) numbers {
	var text []byte
	for i, value := range values {
		text = strconv.AppendFloat(text[:0], value, 'g', derivedDigits, 64)
		if short, err := strconv.ParseFloat(string(text), 64); err == nil && math.Abs(short) != 1 {
			values[i] = short
		}
	}
	return values
}
