// Package files lists the layers and serves their files.
package files

import (
	"bytes"
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// Server answers the paths below /layers.
type Server struct{ Store *store.Store }

// Entry is a layer in the list at /layers. Its files are at
// /layers/NETWORK/PERIOD/FILE.
type Entry struct {
	Network  string          `json:"network"`
	Period   string          `json:"period"`
	Revision int             `json:"revision"`
	Created  time.Time       `json:"created,omitzero"`
	Future   bool            `json:"future,omitempty"` // the period has not begun, so it is not the latest
	Counts   pipeline.Counts `json:"counts"`
	Files    []File          `json:"files"`
}

// File is one of a layer's files in that list.
type File struct {
	Name      string `json:"name"`
	MediaType string `json:"media_type"`
	Size      int64  `json:"size"`
	SHA256    string `json:"sha256"`
}

func entryOf(listing worker.Listing) Entry {
	entry := Entry{listing.Network, store.PeriodName(listing.Period), listing.Revision, listing.Created, !listing.Begun(), listing.Counts, []File{}}
	for _, file := range listing.Files {
		entry.Files = append(entry.Files, File{file.Name, file.MediaType, file.Size, file.SHA256})
	}
	return entry
}

// List serves the list of all layers.
func (s Server) List(r *http.Request) (respond.Resource, error) {
	if _, err := respond.Parameters(r); err != nil {
		return respond.Resource{}, err
	}
	networks, err := s.Store.Networks(r.Context())
	if err != nil {
		return respond.Resource{}, err
	}
	entries := []Entry{}
	for _, network := range networks {
		for _, listing := range network {
			entries = append(entries, entryOf(listing))
		}
	}
	return respond.JSON(respond.MediaJSON, entries)
}

// Download serves a stored file of a layer, or one that is made from those: a GeoPackage or a QGIS style.
func (s Server) Download(r *http.Request) (respond.Resource, error) {
	network, index, err := s.Store.Find(r)
	if err != nil {
		return respond.Resource{}, err
	}
	listing, name := network[index], r.PathValue("file")
	var resource respond.Resource
	switch name {
	case "layer.gpkg", "stations.gpkg":
		resource, err = s.geoPackage(r.Context(), listing)
	case "stations.qml":
		resource, err = s.stationsStyle(r.Context(), listing)
	case "neighborhoods.qml":
		resource = respond.Bytes(respond.MediaQML, layerfile.NeighborhoodsStyle())
	default:
		resource, err = s.stored(r.Context(), listing, name)
	}
	resource.Filename = network.Name() + "-" + store.PeriodName(listing.Period) + "-" + name
	return resource, err
}

func (s Server) stored(ctx context.Context, listing worker.Listing, name string) (respond.Resource, error) {
	file, err := store.FileOf(listing, name)
	body := func() ([]byte, error) {
		return s.Store.Bodies.Get(file.SHA256, func() ([]byte, error) { return s.Store.Read(ctx, file) })
	}
	return respond.Resource{MediaType: file.MediaType, Digest: file.SHA256, Body: body}, err
}

func (s Server) stationsStyle(ctx context.Context, listing worker.Listing) (respond.Resource, error) {
	stations, err := s.Store.Stations(ctx, listing)
	if err != nil {
		return respond.Resource{}, err
	}
	return respond.Bytes(respond.MediaQML, stations.StationsStyle()), nil
}

// geoPackage keeps the file's digest in front of it, so that a client that reads by ranges does not have it hashed for each.
func (s Server) geoPackage(ctx context.Context, listing worker.Listing) (respond.Resource, error) {
	kept, err := s.Store.Bodies.Get(store.ContentKey(listing)+".gpkg", func() ([]byte, error) {
		var files [2][]byte
		for i, name := range []string{store.StationsFile, store.NeighborhoodsFile} {
			file, err := store.FileOf(listing, name)
			if err == nil {
				files[i], err = s.Store.Read(ctx, file)
			}
			if err != nil {
				return nil, err
			}
		}
		var out bytes.Buffer
		err := layerfile.Export(&out, layerfile.GeoPackage, layerfile.CleanNone, func(yield func(layerfile.Stored, error) bool) {
			yield(layerfile.Stored{Stations: files[0], Neighborhoods: files[1]}, nil)
		})
		return slices.Concat([]byte(respond.Digest(out.Bytes())+"\n"), out.Bytes()), err
	})
	digest, body, _ := bytes.Cut(kept, []byte("\n"))
	return respond.Resource{MediaType: respond.MediaGeoPackage, Digest: string(digest), Body: func() ([]byte, error) { return body, nil }}, err
}
