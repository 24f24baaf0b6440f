// Package mapdata gives layers the form that the map page reads.
package mapdata

import (
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"net/http"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// Server answers the paths below /map.
type Server struct {
	Store *store.Store
	// PageVersion changes with the page's script, and so whenever the form of the answers may.
	PageVersion func() string
}

// View is a layer as the page takes it. The page's types.js declares the same.
type View struct {
	Period    string            `json:"period"`
	Projected bool              `json:"projected"` // X and Y are not longitude and latitude
	PlaneFit  bool              `json:"plane_fit"` // the fit measured distances in projected coordinates
	Settings  pipeline.Settings `json:"settings"`
	Counts    pipeline.Counts   `json:"counts"`
	Warnings  []string          `json:"warnings,omitempty"`
	Notices   []pipeline.Notice `json:"notices,omitempty"`
	Silent    []silentStation   `json:"silent,omitempty"`
	Cutoff    float64           `json:"cutoff"`

	table
	Names         map[string]string  `json:"names"` // of the columns that a variable can displace
	Variables     []variableView     `json:"variables"`
	Neighborhoods []neighborhoodView `json:"neighborhoods"`
	Plane         *targetPlane       `json:"plane"`
}

// variableView names a variable as the input does, and its columns.
type variableView struct {
	Name       string `json:"name"`
	Fitted     bool   `json:"fitted"`
	Column     string `json:"column"`
	Expected   string `json:"expected"`
	UsualError string `json:"usual_error"`
	Flag       string `json:"flag"`
}

// silentStation is a station that usually reports and did not, as of its last report.
type silentStation struct {
	ID   string   `json:"id"`
	Name string   `json:"name,omitempty"`
	X    *float64 `json:"x,omitempty"`
	Y    *float64 `json:"y,omitempty"`
	Last string   `json:"last,omitempty"`
}

type neighborhoodView struct {
	ID      string           `json:"id"`
	Size    int              `json:"size"`
	Rho     float64          `json:"rho"`
	Shape   orb.MultiPolygon `json:"shape,omitempty"`
	Ellipse *ellipse         `json:"ellipse,omitempty"`
}

// LookBack is how many earlier layers are searched for the last report of a silent station.
const LookBack = 12

// noticeFuturePeriod depends on the clock, so no layer holds it.
const noticeFuturePeriod = "future-period"

// Layer serves the view of a layer.
func (s Server) Layer(r *http.Request) (respond.Resource, error) {
	network, index, err := s.Store.Find(r)
	if err != nil {
		return respond.Resource{}, err
	}
	listing, recent := network[index], network[max(index-LookBack, 0):index+1]
	earlier := func(yield func(*store.Stations) bool) {
		for _, before := range slices.Backward(recent[:len(recent)-1]) {
			// A layer that cannot be read only leaves a silent station without its name and position.
			if stations, err := s.Store.Stations(context.WithoutCancel(r.Context()), before); err == nil && !yield(stations) {
				return
			}
		}
	}
	return s.resource(fmt.Sprint("view", store.ContentKey(recent...), listing.Notices, listing.Begun()), func() ([]byte, error) {
		layer, err := s.Store.Layer(context.WithoutCancel(r.Context()), listing)
		if err != nil {
			return nil, err
		}
		view := ViewOf(layer, earlier)
		view.Notices = noticesOf(listing, view.Notices)
		return json.Marshal(view)
	}), nil
}

// resource returns a JSON answer that is the same whenever its key is. Other
// requests may be waiting for the body, so it must go on if this one is canceled.
func (s Server) resource(key string, body func() ([]byte, error)) respond.Resource {
	return respond.Resource{MediaType: respond.MediaJSON, Digest: respond.Digest([]byte(key + s.PageVersion())), Body: body}
}

// noticesOf says whether the period has begun by now, and adds to the model's notices those that only the worker could give.
func noticesOf(listing worker.Listing, ofModel []pipeline.Notice) (notices []pipeline.Notice) {
	if !listing.Begun() {
		notices = append(notices, pipeline.Notice{Code: noticeFuturePeriod, Message: fmt.Sprintf(
			"%s has not begun. If the name is a mistake, take it out with 'geostray withdraw --network %s --period %[1]s'.", listing.Period, listing.Network)})
	}
	notices = append(notices, ofModel...)
	for _, listed := range listing.Notices {
		if listed.Code != noticeFuturePeriod && !slices.ContainsFunc(ofModel, func(n pipeline.Notice) bool { return n.Code == listed.Code }) {
			notices = append(notices, listed)
		}
	}
	return notices
}

// ViewOf returns the view of a layer. It ranges over the stations of the earlier
// periods, newest first, for as long as it lacks the last report of a silent station.
func ViewOf(layer *store.Layer, earlier iter.Seq[*store.Stations]) View {
	model, stations, names := layer.Model, layer.Stations, layer.Stations.Names
	v := View{
		Period: store.PeriodName(model.Period), Projected: stations.Projected, PlaneFit: model.Projected, Settings: model.Settings,
		Counts: model.Counts, Warnings: model.Warnings, Notices: model.Notices, Cutoff: model.Cutoff,
		Silent: silentStations(model.Silent, stations.Projected, earlier),
		table:  tableOf(stations), Names: map[string]string{"reason": names.Reason, "since": names.Since, "review": names.Review},
		Variables: []variableView{}, Neighborhoods: []neighborhoodView{}, Plane: newTargetPlane(model),
	}
	for i, column := range names.Values {
		name := variableName(column, v.Columns, model.Variables)
		v.Variables = append(v.Variables,
			variableView{name, slices.Contains(model.Variables, name), column, names.Expected[i], names.UsualErrors[i], names.Flags[i]})
	}
	for i, n := range model.Neighborhoods {
		v.Neighborhoods = append(v.Neighborhoods, neighborhoodView{n.ID, n.Size, n.Rho, layer.Neighborhoods[i].Shape, v.Plane.ellipse(n.Mean, n.Cov)})
	}
	return v
}

// variableName returns the input's name for a variable. Its column has the prefix var_ where that name was taken.
func variableName(column string, columns, fitted []string) string {
	name, prefixed := strings.CutPrefix(column, "var_")
	if !prefixed || slices.Contains(fitted, column) {
		return column
	}
	reserved := pipeline.NameColumns([]string{name}).Values[0] != name
	if reserved || slices.ContainsFunc(columns, func(other string) bool { return strings.EqualFold(other, name) }) {
		return name
	}
	return column
}

func silentStations(ids []string, projected bool, earlier iter.Seq[*store.Stations]) []silentStation {
	if len(ids) == 0 {
		return nil
	}
	silent, sought := make([]silentStation, len(ids)), map[string]*silentStation{}
	for i, id := range ids {
		silent[i].ID, sought[id] = id, &silent[i]
	}
	for stations := range earlier {
		id, name, period := stations.Text("id"), stations.Text("name"), stations.Text("period")
		for row := range stations.Len() {
			station := sought[id(row)]
			if station == nil {
				continue
			}
			delete(sought, station.ID)
			station.Name, station.Last = name(row), period(row)
			if point, known := stations.Position(row); known && stations.Projected == projected {
				station.X, station.Y = &point[0], &point[1]
			}
		}
		if len(sought) == 0 {
			break
		}
	}
	return silent
}
