package worker

import (
	"time"

	"github.com/geostray/geostray/pipeline"
)

// Listing describes one stored revision of a layer.
type Listing struct {
	Network  string          `json:"network"`
	Period   pipeline.Period `json:"period"`
	Revision int             `json:"revision"`
	Created  time.Time       `json:"created"`
	Counts   pipeline.Counts `json:"counts"`
	Files    []File          `json:"files"`
	// Notices tell of accidents of the whole batch.
	Notices []pipeline.Notice `json:"notices,omitempty"`
	// Bounds holds the least and greatest longitude and latitude, as west, south, east and north.
	// It is nil for projected positions, and for layers of the first release.
	Bounds *[4]float64 `json:"bounds,omitempty"`
}

// File describes one file of a layer.
type File struct {
	Name      string `json:"name"`   // such as stations.geojson
	Object    string `json:"object"` // its immutable name in the object store
	MediaType string `json:"media_type"`
	Size      int64  `json:"size"`
	SHA256    string `json:"sha256"`
}

// Key returns the network and period of the layer.
func (l Listing) Key() Key { return Key{l.Network, l.Period} }

// Begun is [Key.Begun] for the layer.
func (l Listing) Begun() bool { return l.Key().Begun() }
