//go:build external && qgis

package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var qgisPictures = flag.String("qgis-pictures", "", "keep what QGIS renders in this directory")

// qgisReport is what testdata/qgis_report.py prints. Frames are the months of 1997, and the rest is of June.
type qgisReport struct {
	Stations       int
	System         string
	Fields, Colors map[string]string
	Frames         []map[string]int
	Neighborhoods  map[string]int
	Filtered       []int // by period_start, and by period
	Pixels         map[string]int
}

func openInQGIS(t *testing.T, args ...string) (report qgisReport) {
	t.Helper()
	picture := filepath.Join(cmp.Or(*qgisPictures, t.TempDir()), filepath.Base(t.Name())+".png")
	// Debian's packages belong to its own Python, which need not be the first on PATH.
	script := []string{"-c", `HOME=$0 PATH=/usr/bin:$PATH python3 testdata/qgis_report.py "$@"`, t.TempDir(), picture}
	output := outputIn(t, "", "sh", append(script, args...)...)
	_, text, _ := strings.Cut(output, "REPORT")
	if err := json.NewDecoder(strings.NewReader(text)).Decode(&report); err != nil {
		t.Fatalf("%v in\n%s", err, output)
	}
	return report
}

func TestQGIS(t *testing.T) {
	demo := serveDemo(t)
	inGeoPackage := func(name string) []string {
		path := filepath.Join(demo.dir, name)
		return []string{"ogr", path + "|layername=stations", path + "|layername=neighborhoods"}
	}
	download := func(name string) string {
		outputIn(t, demo.dir, "curl", "-fsSO", demo.url+"/layers/colorado/1997-06/"+name)
		return filepath.Join(demo.dir, name)
	}
	t.Run("exported", func(t *testing.T) {
		outputIn(t, demo.dir, "geostray", "layers", "export", "--nats", demo.nats, "--network", "colorado", "--from", "1997-01", "-o", "1997.gpkg")
		checkQGIS(t, demo, openInQGIS(t, inGeoPackage("1997.gpkg")...), 1, 12)
	})
	t.Run("downloaded", func(t *testing.T) {
		download("layer.gpkg")
		checkQGIS(t, demo, openInQGIS(t, inGeoPackage("layer.gpkg")...), 6, 6)
	})
	t.Run("undated", func(t *testing.T) {
		outputIn(t, demo.dir, "geostray", "simulate", "-o", "undated.csv")
		outputIn(t, demo.dir, "geostray", "detect", "undated.csv", "-o", "undated.gpkg")
		if report := openInQGIS(t, inGeoPackage("undated.gpkg")...); report.Pixels[report.Colors["ok"]] < 100 || strings.HasPrefix(report.System, "EPSG") {
			t.Errorf("stations on an unknown plane must show in any frame, and not as degrees: got %q and %v", report.System, report.Pixels)
		}
	})
	t.Run("served", func(t *testing.T) {
		source := func(kind string) string {
			return fmt.Sprintf("url='%s/?datetime=1997' typename='colorado_%s'", demo.url, kind)
		}
		checkQGIS(t, demo, openInQGIS(t, "OAPIF", source("stations"), source("neighborhoods"), download("stations.qml"), download("neighborhoods.qml")), 1, 12)
	})
}

// checkQGIS compares a report on some months of 1997 with the demo's GeoJSON files.
func checkQGIS(t *testing.T, demo servedDemo, report qgisReport, firstMonth, lastMonth int) {
	total := 0
	for month := 1; month <= 12; month++ {
		period, want := fmt.Sprintf("1997-%02d", month), map[string]int{}
		if month >= firstMonth && month <= lastMonth {
			want[period] = len(mappedStations(t, demo.stationsFile(period)))
		}
		total += want[period]
		if got := report.Frames[month-1]; !maps.Equal(got, want) {
			t.Errorf("the temporal controller shows %v in %s, want %v", got, period, want)
		}
	}
	if june := len(mappedStations(t, demo.stationsFile("1997-06"))); !slices.Equal(report.Filtered, []int{june, june}) {
		t.Errorf("the filters for June leave %v stations, want %d", report.Filtered, june)
	}
	outlines, err := os.ReadFile(strings.Replace(demo.stationsFile("1997-06"), "stations.", "neighborhoods.", 1))
	want := map[string]int{"1997-06": strings.Count(string(outlines), `"type":"Feature",`)}
	if err != nil || !maps.Equal(report.Neighborhoods, want) {
		t.Errorf("June has the neighborhoods %v, want %v (%v)", report.Neighborhoods, want, err)
	}
	if report.Stations != total || report.System != "EPSG:4326" && report.System != "OGC:CRS84" {
		t.Errorf("got %d stations in %q, want %d in degrees", report.Stations, report.System, total)
	}
	for name, want := range map[string]string{
		"id": "QString", "period": "QString", "period_start": "QDate", "period_end": "QDate", "tmax": "double", "suspect": "bool", "flag_tmax": "QString",
	} {
		if got := report.Fields[name]; got != want {
			t.Errorf("the field %s is a %q, want a %s", name, got, want)
		}
	}
	const continuing = "#fbe3d0" // the pale fill of a suspect that is not new
	styleSheet := mapStyleSheet(t)
	drawn := map[string]bool{}
	for _, station := range mappedStations(t, demo.stationsFile("1997-06")) {
		drawn[string(station.Status)] = true
	}
	for _, status := range []string{"suspect", "outlier", "ok"} {
		color := report.Colors[status]
		pixels := report.Pixels[color]
		if status == "suspect" {
			pixels += report.Pixels[continuing]
		}
		if !strings.Contains(styleSheet, "--"+status+": "+color+";") || !strings.Contains(styleSheet, continuing) || drawn[status] != (pixels > 10) {
			t.Errorf("%s has the color %q, which the map must have too, in %d pixels", status, color, pixels)
		}
	}
}

func mapStyleSheet(t *testing.T) string {
	return outputIn(t, "../../connectors/web", "find", ".", "-name", "base.css", "-exec", "cat", "{}", "+")
}
