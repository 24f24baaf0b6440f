// Package store reads layers from the catalog, and caches them.
package store

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/geostray/geostray/connectors/web/internal/cache"
	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

const (
	layerCacheBytes = 192 << 20
	bodyCacheBytes  = 64 << 20
	readTimeout     = 2 * time.Minute
)

// The files of a layer that are read here.
const (
	stationsFile      = "stations.arrow"
	neighborhoodsFile = "neighborhoods.geojson"
	modelFile         = "model.json"
)

// Names that stand for a period in a path.
const (
	LatestPeriod  = "latest"
	undatedPeriod = "undated"
)

// Catalog is where the layers are kept.
type Catalog interface {
	Layers(ctx context.Context) ([]worker.Listing, error)
	Open(ctx context.Context, file worker.File) (io.ReadCloser, error)
}

// Store reads the catalog. Its caches are keyed by content, so none goes stale.
type Store struct {
	catalog Catalog
	layers  *cache.Cache[*Layer]
	Bodies  *cache.Cache[[]byte]
}

// New returns a store with empty caches.
func New(catalog Catalog) *Store {
	return &Store{
		catalog: catalog,
		layers:  cache.New(layerCacheBytes, func(l *Layer) int { return l.bytes }),
		Bodies:  cache.New(bodyCacheBytes, func(body []byte) int { return cap(body) }),
	}
}

// Network is a network's listings, oldest first. There is at least one.
type Network []worker.Listing

// Name returns the network's name.
func (n Network) Name() string { return n[0].Network }

// Newest returns the listing of the newest period.
func (n Network) Newest() worker.Listing { return n[len(n)-1] }

// Index returns the position of the period that a path names, or -1.
func (n Network) Index(period string) int {
	if period == LatestPeriod {
		return len(n) - 1
	}
	return slices.IndexFunc(n, func(l worker.Listing) bool { return PeriodName(l.Period) == period })
}

// PeriodName returns a period as paths write it.
func PeriodName(period pipeline.Period) string { return cmp.Or(string(period), undatedPeriod) }

// ComparePeriods orders periods by their ends, so that years, months and days can mix.
func ComparePeriods(a, b pipeline.Period) int {
	_, endA := a.Span()
	_, endB := b.Span()
	return cmp.Or(endA.Compare(endB), cmp.Compare(a, b))
}

// Networks returns all networks, by name.
func (s *Store) Networks(ctx context.Context) ([]Network, error) {
	listings, err := s.catalog.Layers(ctx)
	if err != nil {
		return nil, fmt.Errorf("list layers: %w", err)
	}
	var networks []Network
	for _, listing := range slices.SortedFunc(slices.Values(listings), compareListings) {
		if len(networks) == 0 || networks[len(networks)-1].Name() != listing.Network {
			networks = append(networks, nil)
		}
		networks[len(networks)-1] = append(networks[len(networks)-1], listing)
	}
	return networks, nil
}

func compareListings(a, b worker.Listing) int {
	if a.Network != b.Network {
		return cmp.Compare(a.Network, b.Network)
	}
	return ComparePeriods(a.Period, b.Period)
}

// Find returns the network that a path names, and the index of its period.
func (s *Store) Find(r *http.Request) (Network, int, error) {
	networks, err := s.Networks(r.Context())
	if err != nil {
		return nil, 0, err
	}
	name, period := r.PathValue("network"), r.PathValue("period")
	i := slices.IndexFunc(networks, func(n Network) bool { return n.Name() == name })
	if i < 0 {
		return nil, 0, respond.NotFoundf("there is no network %q", name)
	}
	index := networks[i].Index(period)
	if index < 0 {
		return nil, 0, respond.NotFoundf("network %s has no layer for %q", name, period)
	}
	return networks[i], index, nil
}

// Layer returns the layer behind a listing.
func (s *Store) Layer(ctx context.Context, listing worker.Listing) (*Layer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return s.layers.Get(ContentKey(listing), func() (*Layer, error) {
		files := map[string][]byte{}
		for _, name := range []string{stationsFile, neighborhoodsFile, modelFile} {
			file, err := FileOf(listing, name)
			if err == nil {
				files[name], err = s.Read(ctx, file)
			}
			if err != nil {
				return nil, err
			}
		}
		decoded, err := decodeLayer(files[stationsFile], files[neighborhoodsFile], files[modelFile])
		if err != nil {
			return nil, fmt.Errorf("layer %s %s: %w", listing.Network, PeriodName(listing.Period), err)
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

// ContentKey is the same for two listings exactly if their files are.
func ContentKey(listing worker.Listing) string {
	var digests []byte
	for _, file := range listing.Files {
		digests = append(digests, file.SHA256...)
	}
	return respond.Digest(digests)
}
