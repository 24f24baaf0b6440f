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
