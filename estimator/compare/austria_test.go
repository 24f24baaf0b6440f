//go:build external

package compare

import (
	"cmp"
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geostray/geostray/internal/reference"
)

// austria returns the paper's stations with their ten nearest neighbors in the plane.
func austria(t *testing.T) (names []string, x *mat.Dense, neighbors [][]int32) {
	file, err := os.Open(reference.Path(t, "data/austria/stations-2021.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var lon, lat, values []float64
	number := func(text string) float64 {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	for _, record := range records[1:] { // name, lon, lat, alt, area and six variables
		names, lon, lat = append(names, record[0]), append(lon, number(record[1])), append(lat, number(record[2]))
		for _, text := range record[5:] {
			values = append(values, number(text))
		}
	}
	for row := range names {
		all := make([]int32, len(names))
		for other := range all {
			all[other] = int32(other)
		}
		away := func(other int32) float64 { return math.Hypot(lon[other]-lon[row], lat[other]-lat[row]) }
		slices.SortFunc(all, func(a, b int32) int { return cmp.Compare(away(a), away(b)) })
		neighbors = append(neighbors, all[1:11])
	}
	return names, mat.NewDense(len(names), 6, values), neighbors
}

func TestAustria(t *testing.T) {
	names, x, neighbors := austria(t)
	for name, want := range map[string]struct {
		least, most int
		verdicts    map[string]bool
	}{
		"filzmoser": {3, 3, map[string]bool{"SCHOECKL": true, "FEUERKOGEL": false}},
		"ernst":     {18, 23, map[string]bool{"SCHOECKL": true, "LINZ-STADT": true}},
		"lof":       {16, 16, map[string]bool{"SCHOECKL": true, "PATSCHERKOFEL": true}},
	} {
		result, err := methods[name](t.Context(), x, neighbors)
		if err != nil {
			t.Fatal(err)
		}
		var flagged []string
		for row, score := range result.Scores {
			if score > result.Cutoff {
				flagged = append(flagged, names[row])
			}
		}
		t.Logf("%s flags %d: %q", name, len(flagged), flagged)
		if len(flagged) < want.least || len(flagged) > want.most {
			t.Errorf("%s flags %d stations, want %d to %d", name, len(flagged), want.least, want.most)
		}
		for station, verdict := range want.verdicts {
			if slices.Contains(flagged, station) != verdict {
				t.Errorf("%s: the verdict on %s is not %v", name, station, verdict)
			}
		}
	}
}
