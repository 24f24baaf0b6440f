package store

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// Names that stand for a period in a path.
const (
	LatestPeriod  = "latest"
	UndatedPeriod = "undated"
)

// Network is a network's listings, oldest first. There is at least one.
type Network []worker.Listing

// Name returns the network's name.
func (n Network) Name() string { return n[0].Network }

// Latest returns the listing of the newest period that has begun, or the last one if none has.
func (n Network) Latest() worker.Listing { return n[n.Index(LatestPeriod)] }

// Index returns the position of the period that a path names, or -1.
func (n Network) Index(period string) int {
	if period != LatestPeriod {
		return slices.IndexFunc(n, func(l worker.Listing) bool { return PeriodName(l.Period) == period })
	}
	for i, listing := range slices.Backward(n) {
		if listing.Begun() {
			return i
		}
	}
	return len(n) - 1
}

// PeriodName returns a period as paths write it.
func PeriodName(period pipeline.Period) string { return cmp.Or(string(period), UndatedPeriod) }

// ComparePeriods orders periods by their ends, so that years, months and days can mix.
func ComparePeriods(a, b pipeline.Period) int {
	_, endA := a.Span()
	_, endB := b.Span()
	return cmp.Or(endA.Compare(endB), cmp.Compare(a, b))
}

// Networks returns all networks, by name. It asks the catalog each time, so a
// period that is withdrawn is gone from the next answer.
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

// ContentKey is the same for two lists of layers exactly if their files are.
func ContentKey(listings ...worker.Listing) string {
	var digests []byte
	for _, listing := range listings {
		for _, file := range listing.Files {
			digests = append(digests, file.SHA256...)
		}
	}
	return respond.Digest(digests)
}
