//go:build external

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/connectors/web"
	"github.com/geostray/geostray/internal/reference"
	"github.com/geostray/geostray/pipeline"
)

// The page finds a station's neighbors anew, and must find those that the fit used. A suspect shows others: those that report its variable.
func TestMapShowsTheNeighborsOfTheFit(t *testing.T) {
	dir, b := t.TempDir(), openBrowser(t)
	world := firstBatch(t, reference.Path(t, "data/climat/monthly.csv.gz"), "t", "tx", "tn", "rr")
	lattice := firstBatch(t, writeLattice(t, dir, "2024-01"), "tmin", "tmax")
	for _, column := range append([][]float64{lattice.X, lattice.Y}, lattice.Values...) {
		column[21] = column[20] // twins
	}
	for name, c := range map[string]struct {
		batch  *pipeline.Batch
		adjust func(*pipeline.Settings)
	}{
		"sphere":       {world, func(*pipeline.Settings) {}},
		"max-distance": {world, func(s *pipeline.Settings) { s.MaxDistance = 300 }},
		"radius":       {lattice, func(s *pipeline.Settings) { s.Radius = 100 }},
		"planar ties":  {lattice, func(s *pipeline.Settings) { s.Planar, s.K = true, 5 }},
	} {
		settings := pipeline.DefaultSettings()
		c.adjust(&settings)
		scene, err := pipeline.NewScene(t.Context(), c.batch, settings) //nolint:staticcheck // nothing else exports the neighbors of the fit
		if err != nil {
			t.Fatal(err)
		}
		layer, err := pipeline.Run(t.Context(), c.batch, nil, settings)
		if err != nil {
			t.Fatal(err)
		}
		b.visit("file://" + reportOf(t, dir, layer))
		for _, site := range sampleSites(scene) {
			if layer.Verdicts[scene.Rows[site]].Status == pipeline.StatusSuspect {
				continue
			}
			var want []int
			for _, neighbor := range scene.Neighbors[site] {
				want = append(want, scene.Rows[neighbor])
			}
			id := c.batch.ID[scene.Rows[site]]
			got := evaluated[[]int](b, fmt.Sprintf(`new Promise((done) => {
				addEventListener("hashchange", () => setTimeout(done), { once: true });
				location.hash = "station=%s";
			}).then(() => Array.from(document.querySelectorAll("#neighbors [data-row]"), (line) => Number(line.dataset.row)))`, id))
			slices.Sort(want)
			if slices.Sort(got); !slices.Equal(got, want) {
				t.Errorf("%s: station %s has the neighbors %v on the page and %v in the fit", name, id, got, want)
			}
		}
	}
}

// sampleSites picks twenty sites, and those at the edges of the map.
func sampleSites(scene *pipeline.Scene) (sites []int) { //nolint:staticcheck // as above
	for site, point := range scene.Points {
		if site%(len(scene.Points)/20) == 0 || point.Lon() > 179 || point.Lon() < -179 || point.Lat() < -85 {
			sites = append(sites, site)
		}
	}
	return sites
}

func firstBatch(t *testing.T, path string, variables ...string) *pipeline.Batch {
	t.Helper()
	sources, err := table.Open([]string{path}, nil)
	if err != nil {
		t.Fatal(err)
	}
	batches, _, err := table.Read(sources, table.Options{Vars: variables})
	if err != nil {
		t.Fatal(err)
	}
	return batches[0]
}

func reportOf(t *testing.T, dir string, layer *pipeline.Layer) string {
	t.Helper()
	file, err := os.Create(filepath.Join(dir, "report.html"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if err := web.WriteReport(file, "test", layer); err != nil {
		t.Fatal(err)
	}
	return file.Name()
}
