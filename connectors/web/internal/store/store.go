// Package store reads layers from the catalog, and caches them.
package store

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/geostray/geostray/connectors/web/internal/cache"
	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// The budgets of the caches, in bytes.
const (
	stationsBudget      = 176 << 20
	neighborhoodsBudget = 16 << 20
	modelsBudget        = 8 << 20
	extentsBudget       = 8 << 20
	bodiesBudget        = 48 << 20
)

const readTimeout = 2 * time.Minute

// The files of a layer that are read here.
const (
	StationsFile      = "stations.arrow"
	NeighborhoodsFile = "neighborhoods.geojson"
	ModelFile         = "model.json"
)

// Catalog is where the layers are kept.
type Catalog interface {
	Layers(ctx context.Context) ([]worker.Listing, error)
	Open(ctx context.Context, file worker.File) (io.ReadCloser, error)
}

// Store reads the catalog. Its caches are keyed by content, so none goes stale.
type Store struct {
	// Bodies holds files and answers as they are sent.
	Bodies *cache.Cache[[]byte]

	catalog       Catalog
	stations      *cache.Cache[*Stations]
	neighborhoods *cache.Cache[neighborhoodsFile]
	models        *cache.Cache[pipeline.Model]
	extents       *cache.Cache[extent]
}

// New returns a store with empty caches.
func New(catalog Catalog) *Store {
	return &Store{
		Bodies:        cache.New(bodiesBudget, func(body []byte) int { return cap(body) }),
		catalog:       catalog,
		stations:      cache.New(stationsBudget, func(s *Stations) int { return s.bytes }),
		neighborhoods: cache.New(neighborhoodsBudget, func(n neighborhoodsFile) int { return n.bytes }),
		models:        cache.New(modelsBudget, modelBytes),
		extents:       cache.New(extentsBudget, func(extent) int { return 0 }),
	}
}

// Stations returns the stations of a layer.
func (s *Store) Stations(ctx context.Context, listing worker.Listing) (*Stations, error) {
	return load(ctx, s, s.stations, listing, StationsFile, decodeStations)
}

// Neighborhoods returns the neighborhoods of a layer.
func (s *Store) Neighborhoods(ctx context.Context, listing worker.Listing) ([]Neighborhood, error) {
	file, err := load(ctx, s, s.neighborhoods, listing, NeighborhoodsFile, decodeNeighborhoods)
	return file.Features, err
}

// load reads and decodes one file of a layer, unless the cache has it.
func load[T any](
	ctx context.Context, s *Store, kept *cache.Cache[T], listing worker.Listing, name string, decode func([]byte) (T, error),
) (decoded T, err error) {
	file, err := FileOf(listing, name)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return decoded, err
	}
	return kept.Get(file.SHA256, func() (decoded T, err error) {
		data, err := s.Read(ctx, file)
		if err == nil {
			decoded, err = decode(data)
		}
		if err != nil {
			return decoded, fmt.Errorf("%s of %s %s: %w", name, listing.Network, PeriodName(listing.Period), err)
		}
		return decoded, nil
	})
}

// Read fetches a file and checks its digest. Other requests may be waiting for
// the same file, so it goes on when this one is canceled.
func (s *Store) Read(ctx context.Context, file worker.File) ([]byte, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), readTimeout)
	defer cancel()
	source, err := s.catalog.Open(ctx, file)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", file.Object, err)
	}
	defer source.Close()
	data := bytes.NewBuffer(make([]byte, 0, file.Size+bytes.MinRead))
	if _, err := data.ReadFrom(source); err != nil {
		return nil, fmt.Errorf("read %s: %w", file.Object, err)
	}
	if respond.Digest(data.Bytes()) != file.SHA256 {
		return nil, fmt.Errorf("read %s: the content does not match its SHA-256", file.Object)
	}
	return data.Bytes(), nil
}

// FileOf finds one of a layer's files by its name.
func FileOf(listing worker.Listing, name string) (worker.File, error) {
	for _, file := range listing.Files {
		if file.Name == name {
			return file, nil
		}
	}
	return worker.File{}, respond.NotFoundf("layer %s %s has no file %q", listing.Network, PeriodName(listing.Period), name)
}
