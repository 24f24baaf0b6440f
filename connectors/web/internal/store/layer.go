package store

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// Layer holds all that the files of a layer hold.
type Layer struct {
	Stations      *Stations
	Neighborhoods []Neighborhood
	Model         pipeline.Model // its neighborhoods are in the same order
}

// Neighborhood is a feature of neighborhoods.geojson.
type Neighborhood struct {
	Geometry   json.RawMessage
	Properties struct {
		pipeline.Counts
		ID     string
		Size   int
		Rho    *float64
		Merged json.RawMessage
	}
	Shape orb.MultiPolygon `json:"-"` // nil where the stations span no area
}

// neighborhoodsFile is a decoded neighborhoods.geojson.
type neighborhoodsFile struct {
	Features []Neighborhood
	bytes    int // roughly, in memory
}

// LayerOf returns a layer that was never stored, as it would be read from its files.
func LayerOf(fresh *pipeline.Layer) (*Layer, error) {
	var table, shapes bytes.Buffer
	if err := errors.Join(layerfile.Write(&table, layerfile.Arrow, fresh), layerfile.WriteNeighborhoods(&shapes, fresh)); err != nil {
		return nil, err
	}
	stations, err := decodeStations(table.Bytes())
	if err != nil {
		return nil, err
	}
	neighborhoods, err := decodeNeighborhoods(shapes.Bytes())
	return &Layer{stations, neighborhoods.Features, fresh.Model}, err
}

// Layer returns the whole layer behind a listing.
func (s *Store) Layer(ctx context.Context, listing worker.Listing) (*Layer, error) {
	stations, err := s.Stations(ctx, listing)
	if err != nil {
		return nil, err
	}
	neighborhoods, err := s.Neighborhoods(ctx, listing)
	if err != nil {
		return nil, err
	}
	model, err := load(ctx, s, s.models, listing, ModelFile, decodeModel)
	if err == nil && len(model.Neighborhoods) != len(neighborhoods) {
		err = fmt.Errorf("layer %s: %d shapes for %d neighborhoods", listing.Key(), len(neighborhoods), len(model.Neighborhoods))
	}
	return &Layer{stations, neighborhoods, model}, err
}

func decodeModel(data []byte) (model pipeline.Model, err error) {
	err = json.Unmarshal(data, &model)
	if err == nil && model.FormatVersion > pipeline.ModelFormatVersion {
		err = fmt.Errorf("format %d needs a newer geostray", model.FormatVersion)
	}
	return model, err
}

// modelBytes estimates the memory of a model, most of which holds covariances.
func modelBytes(model pipeline.Model) int {
	p := len(model.Variables)
	return 4096 + 32*len(model.Silent) + len(model.Neighborhoods)*(256+8*p*(p+4))
}

func decodeNeighborhoods(data []byte) (neighborhoodsFile, error) {
	file := neighborhoodsFile{bytes: 2 * len(data)}
	if err := json.Unmarshal(data, &file); err != nil {
		return file, err
	}
	for i, feature := range file.Features {
		var geometry struct{ Coordinates orb.MultiPolygon }
		if err := json.Unmarshal(feature.Geometry, &geometry); err != nil {
			return file, err
		}
		file.Features[i].Shape = geometry.Coordinates
	}
	return file, nil
}
