package web

import (
	"net/http"
	"time"

	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// layerEntry is a layer in the list at /layers. Its files are at
// /layers/NETWORK/PERIOD/FILE.
type layerEntry struct {
	Network  string          `json:"network"`
	Period   string          `json:"period"`
	Revision int             `json:"revision"`
	Created  time.Time       `json:"created,omitzero"`
	Counts   pipeline.Counts `json:"counts"`
	Files    []fileEntry     `json:"files"`
}

type fileEntry struct {
	Name      string `json:"name"`
	MediaType string `json:"media_type"`
	Size      int64  `json:"size"`
	SHA256    string `json:"sha256"`
}

func entryOf(listing worker.Listing) layerEntry {
	entry := layerEntry{listing.Network, periodName(listing.Period), listing.Revision, listing.Created, listing.Counts, []fileEntry{}}
	for _, file := range listing.Files {
		entry.Files = append(entry.Files, fileEntry{file.Name, file.MediaType, file.Size, file.SHA256})
	}
	return entry
}

func (s *server) layers(w http.ResponseWriter, r *http.Request) error {
	if _, err := parseQuery(r); err != nil {
		return err
	}
	networks, err := s.store.networks(r.Context())
	if err != nil {
		return err
	}
	entries := []layerEntry{}
	for _, network := range networks {
		for _, listing := range network {
			entries = append(entries, entryOf(listing))
		}
	}
	return s.sendJSON(w, r, mediaJSON, entries)
}

func (s *server) download(w http.ResponseWriter, r *http.Request) error {
	network, index, err := s.findLayer(r)
	if err != nil {
		return err
	}
	file, err := fileOf(network[index], r.PathValue("file"))
	if err != nil {
		return err
	}
	return s.send(w, r, resource{
		mediaType: file.MediaType,
		digest:    file.SHA256,
		filename:  network.name() + "-" + periodName(network[index].Period) + "-" + file.Name,
		body: func() ([]byte, error) {
			return s.store.bodies.get(file.SHA256, func() ([]byte, error) { return s.store.read(r.Context(), file) })
		},
	})
}

// findLayer returns the network that a path names, and the index of its period.
func (s *server) findLayer(r *http.Request) (network, int, error) {
	network, err := s.store.network(r.Context(), r.PathValue("network"))
	if err != nil {
		return nil, 0, err
	}
	index := network.index(r.PathValue("period"))
	if index < 0 {
		return nil, 0, notFoundf("network %s has no layer for %q", network.name(), r.PathValue("period"))
	}
	return network, index, nil
}
