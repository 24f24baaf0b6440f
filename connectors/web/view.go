package web

import (
	"encoding/json"
	"math"
	"net/http"
	"slices"
	"strconv"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/pipeline"
)

// derivedDigits is how many significant digits of a score or an expected value
// the page gets. Readings and positions go in full, since ties depend on them.
const derivedDigits = 6

// view is a layer as the page takes it, by columns. page/types.js declares the same.
type view struct {
	Period    string            `json:"period"`
	Projected bool              `json:"projected"`
	Settings  pipeline.Settings `json:"settings"`
	Counts    pipeline.Counts   `json:"counts"`
	Warnings  []string          `json:"warnings,omitempty"`
	Cutoff    float64           `json:"cutoff"`

	X             numbers  `json:"x"`
	Y             numbers  `json:"y"`
	Alt           numbers  `json:"alt"`
	ID            []string `json:"id"`
	Name          []string `json:"name"`
	Neighborhood  []string `json:"neighborhood"`
	Status        []string `json:"status"`
	Note          []string `json:"note"`
	MostSimilar   []string `json:"mostSimilar"`
	TopVariable   []string `json:"topVariable"`
	Basis         []string `json:"basis"`
	OutlierScore  numbers  `json:"outlierScore"`
	SuspectScore  numbers  `json:"suspectScore"`
	GlobalOutlier numbers  `json:"globalOutlier"`

	Variables     []variableView     `json:"variables"`
	Methods       []methodView       `json:"methods"`
	Neighborhoods []neighborhoodView `json:"neighborhoods"`
	Plane         *targetPlane       `json:"plane"`
}

type variableView struct {
	Name     string  `json:"name"`
	Fitted   bool    `json:"fitted"`
	Observed numbers `json:"observed"`
	Expected numbers `json:"expected"`
}

// methodView holds a comparison method's scores, divided by its cutoff.
type methodView struct {
	Name   string  `json:"name"`
	Scores numbers `json:"scores"`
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
		out = appendNumber(out, value)
	}
	return append(out, ']'), nil
}

func (s *server) view(w http.ResponseWriter, r *http.Request) error {
	network, index, err := s.findLayer(r)
	if err != nil {
		return err
	}
	return s.send(w, r, resource{
		mediaType: mediaJSON,
		digest:    digestOf([]byte(contentKey(network[index]) + pageScript())), // the form changes with the page
		body: func() ([]byte, error) {
			l, err := s.store.layer(r.Context(), network[index])
			if err != nil {
				return nil, err
			}
			return json.Marshal(l.view())
		},
	})
}

func (l *layer) view() view {
	model := l.model
	texts := func(column string) []string { return collect(l.len(), l.text(column)) }
	exact := func(column string) numbers { return collect(l.len(), l.number(column)) }
	derived := func(column string) numbers { return shorten(exact(column)) }
	v := view{
		Period: periodName(model.Period), Projected: model.Projected, Settings: model.Settings,
		Counts: model.Counts, Warnings: model.Warnings, Cutoff: model.Cutoff,
		X: l.x, Y: l.y, Alt: exact("alt"), ID: texts("id"), Name: texts("name"),
		Neighborhood: texts("neighborhood"), Status: texts("status"), Note: texts("note"),
		MostSimilar: texts("most_similar"), TopVariable: texts("top_variable"), Basis: texts("basis"),
		OutlierScore: derived("outlier_score"), SuspectScore: derived("suspect_score"), GlobalOutlier: exact("global_outlier"),
		Methods: []methodView{}, Neighborhoods: []neighborhoodView{}, Plane: newTargetPlane(model),
	}
	fitted := l.fittedVariables()
	for _, name := range l.variables() {
		v.Variables = append(v.Variables, variableView{name, slices.Contains(fitted, name), exact(name), derived("expected_" + name)})
	}
	for _, method := range []string{pipeline.MethodErnst, pipeline.MethodFilzmoser, pipeline.MethodLOF} {
		if slices.Contains(model.Settings.Methods, method) && l.index(method+"_score") >= 0 {
			v.Methods = append(v.Methods, methodView{method, derived(method + "_score")})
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
