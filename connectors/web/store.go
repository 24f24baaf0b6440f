package web

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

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
	latestPeriod  = "latest"
	undatedPeriod = "undated"
)

// store reads the catalog. Its caches are keyed by content, so none goes stale.
type store struct {
	catalog Catalog
	layers  *cache[*layer]
	bodies  *cache[[]byte]
}

func newStore(catalog Catalog) *store {
	return &store{
		catalog: catalog,
		layers:  newCache(layerCacheBytes, func(l *layer) int { return l.bytes }),
		bodies:  newCache(bodyCacheBytes, func(body []byte) int { return cap(body) }),
	}
}

// network is a network's listings, oldest first. There is at least one.
type network []worker.Listing

func (n network) name() string           { return n[0].Network }
func (n network) newest() worker.Listing { return n[len(n)-1] }

// index returns the position of the period that a path names, or -1.
func (n network) index(period string) int {
	if period == latestPeriod {
		return len(n) - 1
	}
	return slices.IndexFunc(n, func(l worker.Listing) bool { return periodName(l.Period) == period })
}

func periodName(period pipeline.Period) string { return cmp.Or(string(period), undatedPeriod) }

// comparePeriods orders periods by their ends, so that years, months and days can mix.
func comparePeriods(a, b pipeline.Period) int {
	_, endA := a.Span()
	_, endB := b.Span()
	return cmp.Or(endA.Compare(endB), cmp.Compare(a, b))
}

// networks returns all networks, by name.
func (s *store) networks(ctx context.Context) ([]network, error) {
	listings, err := s.catalog.Layers(ctx)
	if err != nil {
		return nil, fmt.Errorf("list layers: %w", err)
	}
	var networks []network
	for _, listing := range slices.SortedFunc(slices.Values(listings), compareListings) {
		if len(networks) == 0 || networks[len(networks)-1].name() != listing.Network {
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
	return comparePeriods(a.Period, b.Period)
}

func (s *store) network(ctx context.Context, name string) (network, error) {
	networks, err := s.networks(ctx)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(networks, func(n network) bool { return n.name() == name }); i >= 0 {
		return networks[i], nil
	}
	return nil, notFoundf("there is no network %q", name)
}

// layer returns the layer behind a listing.
func (s *store) layer(ctx context.Context, listing worker.Listing) (*layer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return s.layers.get(contentKey(listing), func() (*layer, error) {
		files := map[string][]byte{}
		for _, name := range []string{stationsFile, neighborhoodsFile, modelFile} {
			file, err := fileOf(listing, name)
			if err == nil {
				files[name], err = s.read(ctx, file)
			}
			if err != nil {
				return nil, err
			}
		}
		decoded, err := decodeLayer(files[stationsFile], files[neighborhoodsFile], files[modelFile])
		if err != nil {
			return nil, fmt.Errorf("layer %s %s: %w", listing.Network, periodName(listing.Period), err)
		}
		return decoded, nil
	})
}

// read fetches a file and checks its digest. Other requests may be waiting for
// the same file, so it goes on when this one is canceled.
func (s *store) read(ctx context.Context, file worker.File) ([]byte, error) {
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
	if digestOf(data.Bytes()) != file.SHA256 {
		return nil, fmt.Errorf("read %s: the content does not match its SHA-256", file.Object)
	}
	return data.Bytes(), nil
}

func fileOf(listing worker.Listing, name string) (worker.File, error) {
	for _, file := range listing.Files {
		if file.Name == name {
			return file, nil
		}
	}
	return worker.File{}, notFoundf("layer %s %s has no file %q", listing.Network, periodName(listing.Period), name)
}

// contentKey is the same for two listings exactly if their files are.
func contentKey(listing worker.Listing) string {
	var digests []byte
	for _, file := range listing.Files {
		digests = append(digests, file.SHA256...)
	}
	return digestOf(digests)
}
