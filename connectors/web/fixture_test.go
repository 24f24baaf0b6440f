package web

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

const (
	sampleStations = 30
	markup         = `</script><img src=x onerror=alert(1)>`
)

// sampleLayer has stations s00 to s29 along latitude 10, at longitudes 0 to 29,
// but s00 has no position and s29 lies at -179. The first twelve are unchecked,
// s20 is a suspect for a shift of t, and s21 and s22 are outliers.
func sampleLayer(period pipeline.Period) *pipeline.Layer {
	nan := math.NaN()
	batch := &pipeline.Batch{Period: period, Variables: []string{"t", "note"}, Values: make([][]float64, 2)}
	sample := &pipeline.Layer{Batch: batch, Expected: make([][]float64, 2), UsualError: make([][]float64, 2), Flags: make([][]pipeline.ValueFlag, 2)}
	for row := range sampleStations {
		batch.ID, batch.Name = append(batch.ID, fmt.Sprintf("s%02d", row)), append(batch.Name, fmt.Sprint("Station ", row))
		batch.X, batch.Y = append(batch.X, float64(row)), append(batch.Y, 10)
		value, verdict := float64(row), pipeline.Verdict{
			Status: pipeline.StatusOK, Neighborhood: "west", OutlierScore: 0.5, SuspectScore: 0.25, Outlier: pipeline.No, Suspect: pipeline.No,
		}
		flag := pipeline.ValueOK
		if row < 12 {
			flag = pipeline.ValueMissing
			value, verdict = nan, pipeline.Verdict{
				Status: pipeline.StatusUnchecked, NextDistance: nan, OutlierScore: nan, NeighborDistance: nan, GlobalDistance: nan, SuspectScore: nan,
			}
		}
		sample.Verdicts = append(sample.Verdicts, verdict)
		for v := range 2 {
			batch.Values[v], sample.Expected[v] = append(batch.Values[v], value), append(sample.Expected[v], nan)
			sample.Flags[v], sample.UsualError[v] = append(sample.Flags[v], flag), append(sample.UsualError[v], nan)
		}
	}
	batch.X[0], batch.Y[0], batch.X[29], batch.Name[20], sample.Expected[0][20] = nan, nan, -179, markup, 12.3456789
	sample.Verdicts[20].Status, sample.Verdicts[20].Suspect, sample.Verdicts[20].SuspectScore = pipeline.StatusSuspect, pipeline.Yes, 3
	sample.Verdicts[20].Reason, sample.Verdicts[20].Since, sample.Flags[0][20], sample.UsualError[0][20] = "shift", "2024-01", pipeline.ValueSuspect, 0.5
	sample.Verdicts[21].Status, sample.Verdicts[22].Status = pipeline.StatusOutlier, pipeline.StatusOutlier

	cov := [][]float64{{4, 1}, {1, 1}}
	sample.Model = pipeline.Model{
		FormatVersion: pipeline.ModelFormatVersion, Period: period, Settings: pipeline.DefaultSettings(),
		Counts:    pipeline.Counts{Stations: sampleStations, Suspect: 1, Outlier: 2, OK: 15, Unchecked: 12},
		Variables: []string{"note", "t"}, Center: []float64{0, 0}, Target: cov, Cutoff: 2,
		Neighborhoods: []pipeline.Neighborhood{
			{ID: "west", Counts: pipeline.Counts{Suspect: 1}, Mean: []float64{2, 1}, Cov: cov, Shape: orb.MultiPolygon{{{{0, 0}, {30, 0}, {0, 30}, {0, 0}}}}},
			{ID: "shapeless", Counts: pipeline.Counts{OK: 1}, Mean: []float64{0, 0}, Cov: cov},
		},
	}
	return sample
}

// memoryCatalog is a catalog in memory.
type memoryCatalog struct {
	mu       sync.Mutex
	listings []worker.Listing
	objects  map[string][]byte
	opened   int
}

func (s *memoryCatalog) put(t testing.TB, network string, layers ...*pipeline.Layer) *memoryCatalog {
	t.Helper()
	for _, layer := range layers {
		stored, err := layerfile.Files(layer)
		if err != nil {
			t.Fatal(err)
		}
		s.putFiles(worker.Listing{Network: network, Period: layer.Batch.Period, Revision: 1, Counts: layer.Model.Counts}, stored)
	}
	return s
}

func (s *memoryCatalog) putFiles(listing worker.Listing, stored []layerfile.File) {
	s.remove(listing.Key())
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.objects == nil {
		s.objects = map[string][]byte{}
	}
	for _, file := range stored {
		digest := respond.Digest(file.Data)
		s.objects[digest] = file.Data
		listing.Files = append(listing.Files,
			worker.File{Name: file.Name, Object: digest, MediaType: file.MediaType, Size: int64(len(file.Data)), SHA256: digest})
	}
	s.listings = append(s.listings, listing)
}

// remove takes a period out of the list, as a withdrawal does.
func (s *memoryCatalog) remove(key worker.Key) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.listings = slices.DeleteFunc(s.listings, func(l worker.Listing) bool { return l.Key() == key })
}

func (s *memoryCatalog) Layers(context.Context) ([]worker.Listing, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.listings), nil
}

func (s *memoryCatalog) Open(_ context.Context, file worker.File) (io.ReadCloser, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.opened++
	return io.NopCloser(bytes.NewReader(s.objects[file.Object])), nil
}

// sampleCatalog holds three months of the network alps, out of order.
func sampleCatalog(t *testing.T) *memoryCatalog {
	return new(memoryCatalog).put(t, "alps", sampleLayer("2024-03"), sampleLayer("2024-01"), sampleLayer("2024-02"))
}

// ask sends a GET with headers given as name, value, name, value.
func ask(handler http.Handler, target string, headers ...string) *httptest.ResponseRecorder {
	return askWith(handler, http.MethodGet, target, headers...)
}

func askWith(handler http.Handler, method, target string, headers ...string) *httptest.ResponseRecorder {
	request, response := httptest.NewRequest(method, target, nil), httptest.NewRecorder()
	for header := range slices.Chunk(headers, 2) {
		request.Header.Set(header[0], header[1])
	}
	handler.ServeHTTP(response, request)
	return response
}

func askJSON[T any](t *testing.T, handler http.Handler, target string, headers ...string) (document T) {
	t.Helper()
	response := ask(handler, target, headers...)
	if err := json.Unmarshal(response.Body.Bytes(), &document); err != nil || response.Code != http.StatusOK {
		t.Fatalf("%s: status %d, %v: %s", target, response.Code, err, response.Body)
	}
	return document
}

func linkTo(links []link, rel string) link {
	if i := slices.IndexFunc(links, func(l link) bool { return l.Rel == rel }); i >= 0 {
		return links[i]
	}
	return link{}
}
