//go:build external

package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// runDuckDB prints the rows of the query in its argument.
const runDuckDB = `
import { DuckDBInstance } from "@duckdb/node-api";
process.chdir(process.argv[1]);
const database = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false", autoload_known_extensions: "false" });
const result = await (await database.connect()).runAndReadAll(process.argv[2]);
for (const row of result.getRows()) console.log(row.join("|"));`

func TestGDALReadsTheAPI(t *testing.T) {
	demo := serveDemo(t)
	server, newest := "OAPIF:"+demo.url, demo.stationsFile("1997-12")

	t.Run("pages into a GeoPackage like the layer", func(t *testing.T) {
		outputIn(t, demo.dir, "ogr2ogr", "paged.gpkg", server, "colorado_stations", "-oo", "PAGE_SIZE=40")
		want := gdalSummary(t, newest, "stations")
		if diff := cmp.Diff(want, gdalSummary(t, demo.dir+"/paged.gpkg", "colorado_stations")); diff != "" || len(want) < 20 {
			t.Errorf("of %d lines: %s", len(want), diff)
		}
		if diff := cmp.Diff(gdalRows(t, newest), gdalRows(t, demo.dir+"/paged.gpkg")); diff != "" {
			t.Error(diff)
		}
	})
	t.Run("knows the types of a page without values", func(t *testing.T) {
		empty := gdalSummary(t, server+"?datetime=1900", "colorado_stations")
		if !slices.Contains(empty, "suspect: Integer(Boolean)") || !slices.Contains(empty, "expected_tmin: Real") {
			t.Errorf("the fields are %q", empty)
		}
	})
	t.Run("filters by box as it does a file", func(t *testing.T) {
		box := []string{"-spat", "-107.3", "38.1", "-105.2", "39.4"}
		for _, kind := range []string{"stations", "neighborhoods"} {
			file := strings.Replace(newest, "stations.", kind+".", 1)
			all, want := gdalSummary(t, file, kind)[0], gdalSummary(t, file, kind, box...)[0]
			if got := gdalSummary(t, server, "colorado_"+kind, box...)[0]; got != want || got == all {
				t.Errorf("%s: %s, want %s of %s", kind, got, want, all)
			}
		}
	})
}

func TestGISRecipes(t *testing.T) {
	demo := serveDemo(t)
	suspect, _ := demo.latestSuspect(t, 12)

	t.Run("the shell recipes print what the docs say", func(t *testing.T) {
		for _, recipe := range strings.Split("\n"+gisRecipes(t, demo, "console"), "\n$ ")[1:] {
			command, shown, _ := strings.Cut(recipe, "\n")
			if output := outputIn(t, demo.dir, "sh", "-c", command); !strings.Contains(output, shown) || strings.Contains(output, "ERROR") {
				t.Errorf("%s printed\n%s", command, output)
			}
		}
		if rows := gdalRows(t, demo.dir+"/suspects.gpkg"); !strings.Contains(strings.Join(rows, "\n"), suspect.Note) {
			t.Errorf("suspects.gpkg lacks %q", suspect.Note)
		}
	})
	t.Run("GeoPandas", func(t *testing.T) {
		// Debian's packages belong to its own Python, which need not be the first on PATH.
		output := outputIn(t, demo.dir, "sh", "-c", `PATH=/usr/bin:$PATH python3 -c "$0"`, gisRecipes(t, demo, "python"))
		if !strings.Contains(output, suspect.Note) {
			t.Errorf("%q is not in\n%s", suspect.Note, output)
		}
	})
	t.Run("DuckDB", func(t *testing.T) {
		output := outputIn(t, "../../.ci", "node", "--input-type=module", "-e", runDuckDB, demo.dir, gisRecipes(t, demo, "sql"))
		first := strings.Split(strings.Split(output, "\n")[0], "|")
		months := 0
		for month := range 36 {
			isIt := func(station mappedStation) bool { return station.ID == first[0] && station.Outlier }
			if slices.ContainsFunc(mappedStations(t, demo.stationsFile(fmt.Sprintf("%d-%02d", 1995+month/12, 1+month%12))), isIt) {
				months++
			}
		}
		if months == 0 || first[len(first)-1] != fmt.Sprint(months) {
			t.Errorf("the GeoJSON files have %d months for the first of\n%s", months, output)
		}
	})
}

// gisRecipes returns the code of docs/gis.md in one language, aimed at the running demo.
func gisRecipes(t *testing.T, demo servedDemo, language string) (code string) {
	t.Helper()
	page, err := os.ReadFile("../../docs/gis.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(page, -1) {
		code += strings.ReplaceAll(string(block[1]), "http://127.0.0.1:8080", demo.url)
	}
	if code == "" {
		t.Fatalf("the page has no %s", language)
	}
	return code
}

// gdalSummary returns a layer's feature count, and then its fields with their types, by name.
func gdalSummary(t *testing.T, source, layer string, flags ...string) []string {
	t.Helper()
	output := outputIn(t, "", "ogrinfo", append([]string{"-ro", "-so", source, layer}, flags...)...)
	summary := regexp.MustCompile(`(?m)^(Feature Count: \d+|\w+: (String|Real|Integer|Date)\S*)`).FindAllString(output, -1)
	slices.Sort(summary)
	return summary
}

func gdalRows(t *testing.T, source string) []string {
	t.Helper()
	table := outputIn(t, "", "ogr2ogr", "-f", "CSV", "/vsistdout/", source, "-lco", "GEOMETRY=AS_XY",
		"-select", "id,period,status,note,precip,suspect,suspect_score")
	return slices.Sorted(strings.Lines(table))
}
