package web

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"strconv"
	"sync"
	"testing"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/connectors/web/internal/files"
)

const latestGeoJSON = "/layers/alps/latest/stations.geojson"

func TestDownloads(t *testing.T) {
	catalog := sampleCatalog(t)
	handler := Handler(catalog, Options{})
	for _, entry := range askJSON[[]files.Entry](t, handler, "/layers") {
		for _, file := range entry.Files {
			response := ask(handler, "/layers/alps/"+entry.Period+"/"+file.Name)
			if !bytes.Equal(response.Body.Bytes(), catalog.objects[file.SHA256]) || response.Header().Get("Content-Type") != file.MediaType {
				t.Errorf("%s %s differs from what is stored", entry.Period, file.Name)
			}
		}
	}
	plain := ask(handler, "/layers/alps/2024-03/stations.geojson").Body.Bytes()

	zipped := ask(handler, latestGeoJSON, "Accept-Encoding", "br, gzip;q=0.5")
	reader, err := gzip.NewReader(zipped.Body)
	if err != nil {
		t.Fatal(err)
	}
	if unzipped, err := io.ReadAll(reader); err != nil || !bytes.Equal(unzipped, plain) || zipped.Header().Get("Content-Encoding") != "gzip" {
		t.Errorf("the gzipped file is not the newest period's: %v", err)
	}
	if declined := ask(handler, latestGeoJSON, "Accept-Encoding", "gzip;q=0"); !bytes.Equal(declined.Body.Bytes(), plain) {
		t.Error("gzip came though declined")
	}
	part := ask(handler, latestGeoJSON, "Range", "bytes=-8", "Accept-Encoding", "gzip")
	if part.Code != http.StatusPartialContent || !bytes.Equal(part.Body.Bytes(), plain[len(plain)-8:]) {
		t.Errorf("range: status %d, %q", part.Code, part.Body)
	}
	if head := askWith(handler, http.MethodHead, latestGeoJSON); head.Header().Get("Content-Length") != strconv.Itoa(len(plain)) {
		t.Errorf("HEAD: %v", head.Header())
	}
}

func TestGeoPackageAndStyles(t *testing.T) {
	sample := sampleLayer("2024-02")
	handler := Handler(sampleCatalog(t), Options{})
	var want bytes.Buffer
	if err := layerfile.Write(&want, layerfile.GeoPackage, sample); err != nil {
		t.Fatal(err)
	}
	response := ask(handler, "/layers/alps/2024-02/layer.gpkg")
	if !bytes.Equal(response.Body.Bytes(), want.Bytes()) || response.Header().Get("Content-Disposition") != "attachment; filename=alps-2024-02-layer.gpkg" {
		t.Errorf("the GeoPackage is not the one that detect writes; its headers are %v", response.Header())
	}
	if part := ask(handler, "/layers/alps/2024-02/stations.gpkg", "Range", "bytes=0-14"); part.Body.String() != "SQLite format 3" {
		t.Errorf("it begins with %q", part.Body)
	}
	for _, name := range []string{"stations.qml", "neighborhoods.qml"} {
		if style := ask(handler, "/layers/alps/latest/"+name).Body.Bytes(); !bytes.Contains(want.Bytes(), style[:100]) {
			t.Errorf("%s is not a style of the GeoPackage: %s", name, style)
		}
	}
}

func TestETagFollowsTheLatest(t *testing.T) {
	catalog := sampleCatalog(t)
	handler := Handler(catalog, Options{})
	for month, target := range map[string]string{"2024-04": latestGeoJSON, "2024-05": "/map/alps/latest", "2024-06": stationItems} {
		etag := ask(handler, target).Header().Get("ETag")
		if response := ask(handler, target, "If-None-Match", etag); response.Code != http.StatusNotModified || response.Body.Len() > 0 {
			t.Errorf("%s unchanged: status %d", target, response.Code)
		}
		reissued := sampleLayer("2024-03")
		reissued.Batch.Name[25] = month
		catalog.put(t, "alps", reissued)
		if response := ask(handler, target, "If-None-Match", etag); !bytes.Contains(response.Body.Bytes(), []byte(month)) {
			t.Errorf("%s reissued: status %d", target, response.Code)
		}
	}
}

func TestDamagedFileIsNotServedNorRemembered(t *testing.T) {
	catalog := sampleCatalog(t)
	handler := Handler(catalog, Options{})
	for _, want := range []int{http.StatusServiceUnavailable, http.StatusOK} {
		for _, object := range catalog.objects {
			object[len(object)/2] ^= 1
		}
		for _, target := range []string{latestGeoJSON, stationItems} {
			if response := ask(handler, target); response.Code != want {
				t.Errorf("%s: status %d, want %d", target, response.Code, want)
			}
		}
		if response := ask(handler, "/collections"); response.Code != http.StatusOK {
			t.Errorf("the list of collections has status %d", response.Code)
		}
	}
}

func TestALayerIsReadOnceAndOnlyIfNeeded(t *testing.T) {
	catalog := sampleCatalog(t)
	handler := Handler(catalog, Options{})
	var requests sync.WaitGroup
	for range 8 {
		requests.Go(func() { ask(handler, stationItems+"?datetime=2024&offset=35&limit=5") })
	}
	requests.Wait()
	if catalog.opened != 2 {
		t.Errorf("%d files were opened, want the stations of the page and those of the last period, for their fields", catalog.opened)
	}
}
