package mapdata

import (
	"testing"

	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
)

func TestHistoryOfALargeNetworkIsShortAndHoldsThePeriod(t *testing.T) {
	large := make(store.Network, 40)
	for i := range large {
		large[i].Revision, large[i].Counts = i, pipeline.Counts{Stations: 100_000}
	}
	for i := range large {
		if window := historyWindow(large, i); len(window) != leastHistoryPeriods || window[0].Revision > i || window.Latest().Revision < i {
			t.Errorf("around %d: %d periods from %d", i, len(window), window[0].Revision)
		}
	}
}
