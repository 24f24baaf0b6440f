//go:build external

package table_test

import (
	"bytes"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/internal/reference"
	"github.com/geostray/geostray/pipeline"
)

// Folders of the reference data.
const (
	shared    = "data/"
	published = shared + "as-published/"
)

// inReference returns the path of a pattern or file in the reference data.
func inReference(t *testing.T, name string) string {
	t.Helper()
	return filepath.Join(reference.Path(t, "."), name)
}

func openAll(t *testing.T, pattern string) []table.Source {
	t.Helper()
	paths, _ := filepath.Glob(inReference(t, pattern))
	sources, err := table.Open(paths, nil)
	if err != nil || len(sources) == 0 {
		t.Fatalf("%s: %d files, error %v", pattern, len(sources), err)
	}
	return sources
}

func rowOf(batches []*pipeline.Batch, period pipeline.Period, id string) string {
	for _, b := range batches {
		if row := slices.Index(b.ID, id); b.Period == period && row >= 0 {
			return dumpRow(b, row)
		}
	}
	return "no such row"
}

func TestFilesAsPublished(t *testing.T) {
	type row struct {
		period   pipeline.Period
		id, want string
	}
	for name, c := range map[string]struct {
		files, flags, variables string
		periods, rows           int
		samples                 []row
	}{
		"Météo-France, revised": {
			files: published + "meteofrance/revised/*", flags: "--vars TX,TN,RR", variables: "TX TN RR", periods: 13, rows: 2983,
			samples: []row{
				{"2024-01", "05001001", "05001001|ABRIES|6.928333|44.796667|1560|5.3|-5|51.2"},
				{"2025-01", "05183001", "05183001|VILLAR ST PANCRACE|6.640333|44.880333|1310|4.9|-4.5|26.6"},
			},
		},
		"Météo-France, first issue": {
			files: published + "meteofrance/first-issue/*", flags: "--vars TX,TN,RR", variables: "TX TN RR", periods: 13, rows: 2960,
			samples: []row{{"2024-02", "05001001", "05001001|ABRIES|6.928333|44.796667|1560|8.5|-3|72.9"}},
		},
		"DWD, one station": {
			files: published + "dwd-kl/produkt*", flags: "--stations " + inReference(t, published+"dwd-kl/KL_Tageswerte_Beschreibung_Stationen.txt"),
			variables: "MO_N MO_TT MO_TX MO_TN MO_FK MX_TX MX_FX MX_TN MO_SD_S MO_RR MX_RS", periods: 775, rows: 775,
			samples: []row{
				{"1954-06", "3379", "3379|München-Stadt|11.5429|48.1632|515|?|16.64|20.9|12.06|?|29.3|?|6.6|?|78.3|23.3"},
				{"2018-12", "3379", "3379|München-Stadt|11.5429|48.1632|515|7.27|3.62|6.23|1.1|2.55|14.3|22.4|-5.4|42.35|83.7|16.5"},
			},
		},
		"DWD, long format": {
			files: published + "dwd-long/data*", flags: "--variable-column Produkt_Code --value-column Wert --stations " + inReference(t, published+"dwd-long/sdo_OBS_DEU_P1M_RR.csv"),
			variables: "OBS_DEU_P1M_RR", periods: 231, rows: 1079,
			samples: []row{
				{"2002-02", "1019", "1019|Donaustauf|12.195709|49.030881|329|66.5"},
				{"2021-03", "6161", "6161|Osterhofen-Thundorf|13.013434|48.757676|311|27.2"},
			},
		},
		"GeoSphere": {
			files: published + "geosphere/data_station.json", flags: "--vars TL,P,RFAM,RR --stations " + inReference(t, published+"geosphere/stations_metadaten.csv"),
			variables: "TL P RFAM RR", periods: 1, rows: 1,
			samples: []row{{"2022-11", "11240", "11240|Graz Thalerhof Flughafen|15.44|46.980555555555554|340|8.6|987.3|?|0"}},
		},
		"NOAA": {
			files: published + "noaa-gsom/*", periods: 253, rows: 253,
			variables: "CDSD CLDD DP01 DP10 DT00 DT32 DX32 DX70 DX90 EMNT EMXP EMXT HDSD HTDD PRCP TAVG TMAX TMIN",
			samples:   []row{{"1997-01", "SPE00120278", "SPE00120278|MADRID BARAJAS, SP|-3.5556|40.4667|609|0|0|14|9|0|6|0|0|0|-3.2|20.2|16.5|1101.1|363.9|80|6.6|10.7|2.5"}},
		},
		"CLIMAT": {
			files: shared + "climat/monthly.csv.gz", flags: "--vars t,tx,tn,rr", variables: "t tx tn rr", periods: 36, rows: 99_672,
			samples: []row{{"2018-01", "01001", "01001|Jan Mayen|-8.67|70.94|9|-1.8|-0.3|-3.7|47"}},
		},
		"Kola, with one id twice": {
			files: shared + "kola/moss.csv", flags: "--vars Ag,Zn", variables: "Ag Zn", periods: 1, rows: 597,
			samples: []row{{"", "708", "708|707656.8|7751964|0.041|24.2|excluded: 2 rows have this id and differ in Ag"}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			batches, _ := read(t, options(t, c.flags), openAll(t, c.files))
			rows := 0
			for _, b := range batches {
				rows += b.Len()
			}
			if variables := strings.Join(batches[0].Variables, " "); len(batches) != c.periods || rows != c.rows || variables != c.variables {
				t.Errorf("%d periods, %d rows, variables %s", len(batches), rows, variables)
			}
			for _, sample := range c.samples {
				if got := rowOf(batches, sample.period, sample.id); got != sample.want {
					t.Errorf("%s:\n got %s\nwant %s", sample.period, got, sample.want)
				}
			}
		})
	}
}

func TestMeteoFranceJuly(t *testing.T) {
	_, report := read(t, options(t, "--vars TX,TN,RR --period 2024-07"), openAll(t, published+"meteofrance/revised/*"))
	if want := (table.PeriodReport{Period: "2024-07", Stations: 203, Complete: 164}); report.Periods[0] != want {
		t.Errorf("got %+v", report.Periods)
	}
}

// The files' own lines tell which months were revised.
func TestMeteoFrancePartsDifferWhereTheLinesDo(t *testing.T) {
	const periodField = 5
	var parts [2][]table.Part
	var lines [2]map[string]string
	for i, issue := range []string{"first-issue", "revised"} {
		sources := openAll(t, published+"meteofrance/"+issue+"/MENSQ_?[358]_*") // in department 74 every month changed
		var err error
		parts[i], _, err = table.Split(sources, table.Options{})
		if err != nil {
			t.Fatal(err)
		}
		lines[i] = map[string]string{}
		for _, source := range sources {
			for line := range strings.Lines(string(source.Data)) {
				lines[i][strings.Split(line, ";")[periodField]] += line
			}
		}
	}
	unchanged := 0
	for i, first := range parts[0] {
		month := strings.ReplaceAll(string(first.Period), "-", "")
		same := lines[0][month] == lines[1][month]
		if bytes.Equal(first.Body, parts[1][i].Body) != same {
			t.Errorf("%s: the lines are the same: %v, but not so the bodies", first.Period, same)
		}
		if same {
			unchanged++
		}
	}
	if unchanged == 0 || unchanged == len(parts[0]) {
		t.Errorf("%d of %d months are unchanged", unchanged, len(parts[0]))
	}
}

func TestStationListsAsPublished(t *testing.T) {
	for list, want := range map[string][]string{
		"dwd-kl/KL_Tageswerte_Beschreibung_Stationen.txt": {
			"1|Aach|Baden-Württemberg|8.8493|47.8413|478|0",
			"11|Donaueschingen (Landeplatz)|Baden-Württemberg|8.5205|47.9736|680|0",
			"44|Großenkneten|Niedersachsen|8.237|52.9336|44|0",
			"19433|Liebenstein, Bad|Thüringen|10.3443|50.8188|316|0",
		},
		"geosphere/stations_metadaten.csv": {
			"3|Allentsteig|Niederösterreich|15.36694|48.69083|598.8|0",
			"21302|Eisenkappel|Kärnten|14.6|46.483334|605|0",
		},
	} {
		// Every id of the list, without its leading zeros.
		readings := "id,t\n"
		for line := range strings.Lines(readFile(t, inReference(t, published+list))) {
			if id := strings.TrimLeft(line[:strings.IndexAny(line, " ,")], "0"); id[0] <= '9' && id[0] != '-' {
				readings += id + ",0\n"
			}
		}
		batches, _ := read(t, options(t, "--group-by Bundesland --stations "+inReference(t, published+list)), sourcesOf(readings))
		if b := batches[0]; b.Len() < 1000 || slices.ContainsFunc(b.X, math.IsNaN) || slices.Contains(b.Name, "") {
			t.Errorf("%s: not all of %d stations have a position and a name", list, b.Len())
		}
		for _, row := range want {
			if got := rowOf(batches, "", strings.Split(row, "|")[0]); got != row {
				t.Errorf("%s:\n got %s\nwant %s", list, got, row)
			}
		}
	}
}
