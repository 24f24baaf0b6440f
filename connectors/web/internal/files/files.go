// Package files lists the layers and serves their files.
package files

import (
	"net/http"
	"time"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// Entry is a layer in the list at /layers. Its files are at
// /layers/NETWORK/PERIOD/FILE.
type Entry struct {
	Network  string          `json:"network"`
	Period   string          `json:"period"`
	Revision int             `json:"revision"`
	Created  time.Time       `json:"created,omitzero"`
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
	entry := Entry{listing.Network, store.PeriodName(listing.Period), listing.Revision, listing.Created, listing.Counts, []File{}}
	for _, file := range listing.Files {
		entry.Files = append(entry.Files, File{file.Name, file.MediaType, file.Size, file.SHA256})
	}
	return entry
}

// List serves the list of all layers.
func List(s *store.Store, r *http.Request) (respond.Resource, error) {
	if _, err := respond.Parameters(r); err != nil {
		return respond.Resource{}, err
	}
	networks, err := s.Networks(r.Context())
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

// Download serves one of a layer's files.
func Download(s *store.Store, r *http.Request) (respond.Resource, error) {
	network, index, err := s.Find(r)
	if err != nil {
		return respond.Resource{}, err
	}
	file, err := store.FileOf(network[index], r.PathValue("file"))
	if err != nil {
		return respond.Resource{}, err
	}
	return respond.Resource{
		MediaType: file.MediaType,
		Digest:    file.SHA256,
		Filename:  network.Name() + "-" + store.PeriodName(network[index].Period) + "-" + file.Name,
		Body: func() ([]byte, error) {
			return s.Bodies.Get(file.SHA256, func() ([]byte, error) { return s.Read(r.Context(), file) })
		},
	}, nil
}
