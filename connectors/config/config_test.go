package config

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"

	"github.com/geostray/geostray/geo"
)

const square = `{"type":"FeatureCollection","features":[{"type":"Feature","id":"a","properties":{},
	"geometry":{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1],[0,1],[0,0]]]}}]}`

// load reads settings as a worker with the given arguments would, from a folder of their own.
func load(t *testing.T, settings string, args ...string) (*File, *pflag.FlagSet, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{"geostray.yaml": settings, "areas.geojson": square, "weights.csv": "from,to,weight\na,b,2\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	flags := jobFlags(NewJob())
	flags.String("out", "", "")
	if err := errors.Join(flags.Parse(args), FromEnv(flags)); err != nil {
		return nil, nil, err
	}
	file, err := Read(filepath.Join(dir, "geostray.yaml"), flags)
	return file, flags, err
}

func TestPrecedence(t *testing.T) {
	t.Setenv("GEOSTRAY_K", "4")
	t.Setenv("GEOSTRAY_MIN_SIZE", "5")
	file, flags, err := load(t, `
out: layers
defaults: {k: 1, min-size: 9, lambda: 0.1, alpha: 0.6, vars: [a, b], polygons: areas.geojson}
networks:
  alps: {k: 2, lambda: 0.2, vars: ["c, in mm"], grid-lon: [9.123456789, 10], weights: weights.csv, schedule: "@daily"}
  bare:
`, "-k", "3")
	if err != nil {
		t.Fatal(err)
	}
	alps, other := file.Job("alps"), file.Job("other")
	got := []any{
		flags.Lookup("out").Value.String(), file.Networks(), alps.Schedule,
		alps.Settings.K, alps.Settings.MinSize, alps.Settings.Lambda, alps.Settings.Alpha, other.Settings.Lambda,
		alps.Reading.Vars, other.Reading.Vars, alps.Settings.GridLon, len(alps.Settings.Polygons), len(other.Settings.Polygons), alps.Settings.Links,
	}
	want := []any{
		"layers", []string{"alps", "bare"}, "@daily",
		3, 5, 0.2, 0.6, 0.1,
		[]string{"c, in mm"}, []string{"a", "b"}, []float64{9.123456789, 10}, 0, 1, []geo.Link{{From: "a", To: "b", Weight: 2}},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestSettingsDoNotDependOnTheirFolder(t *testing.T) {
	digest := func() string {
		file, _, err := load(t, "defaults: {polygons: areas.geojson, weights: weights.csv}")
		if err != nil {
			t.Fatal(err)
		}
		return file.Job("").Settings.Digest()
	}
	if first, second := digest(), digest(); first != second || first == NewJob().Settings.Digest() {
		t.Errorf("digests are %s and %s", first, second)
	}
}

func TestFileAsEditorsSaveIt(t *testing.T) {
	for name, settings := range map[string]string{
		"Windows":  "\ufeffdefaults:\r\n  id: 007\r\n",
		"UTF-16":   "\xff\xfe" + strings.Join(strings.Split("defaults: {id: 007}", ""), "\x00") + "\x00",
		"markers":  "---\ndefaults:\n  id: 007\n  lambda:\n---\n",
		"an alias": "networks:\n  a: &shared {id: 007}\ndefaults:\n  <<: *shared\n",
	} {
		if file, _, err := load(t, settings); err != nil || file.Job("").Reading.ID != "007" {
			t.Errorf("%s: %v, %v", name, file, err)
		}
	}
}

func TestWrongSettingsAreNamed(t *testing.T) {
	for settings, want := range map[string]string{
		"":                                        "is empty",
		"defaults:\n\tk: 3":                       "line 2 is indented with a tab",
		"outt: x":                                 `line 1: unknown setting "outt"`,
		"defaults:\n  min_size: 4":                `line 2: unknown setting "min_size"; write min-size`,
		"lambda: 0.5":                             "lambda belongs under defaults",
		"defaults:\n  lambda: 0,5":                `line 2: lambda cannot be "0,5": it takes a value like 0.5`,
		"networks:\n  a: {lambda: 2}":             "network a: lambda must be from 0 to 1",
		"defaults: {k: 3, k: 4}":                  `"k" already defined`,
		"defaults: {grid: 5}":                     "not COLSxROWS",
		"defaults: {grid: 2x2, group-by: area}":   "group-by defines the neighborhoods",
		"defaults: {weights: nearest}":            "choose from distance, borders",
		"defaults: [k]":                           "line 1: expected",
		"default:\n  k: 3":                        `"default" is no section`,
		"defaults: {k: 3}\n---\ndefaults: {k: 4}": "a second document",
	} {
		if _, _, err := load(t, settings); !errors.As(err, new(InvalidError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error is %v, want %q", settings, err, want)
		}
	}
}

func TestWeightsAsListOrMatrix(t *testing.T) {
	want := []geo.Link{{From: "a", To: "b", Weight: 0.5}, {From: "b", To: "a", Weight: 2}}
	for _, text := range []string{"weight,to,from,\n0.5,b,a,\n  \n2,a,b,\n", "From, To, Weight\na,b,0.5\nb,a,2\n", ",a,b\na,0,0.5\nb,2,\n", "id;a;b\na;0;0,5\nb;2;0\n"} {
		if got, err := parseLinks([]byte(text)); err != nil || !cmp.Equal(want, got) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
	if _, err := parseLinks([]byte("from,to,weight\na,b,1\nb,a,-1\n")); err == nil || !strings.Contains(err.Error(), "row 3") {
		t.Errorf("a negative weight gives %v", err)
	}
}

func TestSettingsByVariable(t *testing.T) {
	file, _, err := load(t, `
defaults:
  kind: {rr: amount}
  limits: ["tmax=-40:50", "ph=:14"]
`, "--not-above", "td=t", "--not-above", "tmin=tmax,low=")
	if err != nil {
		t.Fatal(err)
	}
	s, all := file.Job("any").Settings, []string{"T", "td", "tmax", "ph", "RR"}
	if got := s.Describe("TMAX", nil, all); got.Min != -40 || got.Max != 50 || s.Limits["ph"].Min != nil || *s.Limits["ph"].Max != 14 {
		t.Errorf("limits are %+v and %+v", got, s.Limits["ph"])
	}
	if kind, bounds := s.Describe("RR", nil, all), s.Describe("td", nil, all).NotAbove; kind.Source != "setting" || len(s.NotAbove) != 3 || !cmp.Equal(bounds, []string{"T"}) {
		t.Errorf("RR is %+v, and td is not above %v", kind, bounds)
	}
	for arg, cause := range map[string]string{
		"--kind=rr=sum": "choose from level", "--kind=amount": "is not like rain=amount", "--limits=t=5": "is not like",
		"--limits=t=9:1": "the lower one first", "--limits=t=NaN:1": "must be finite", "--sensitivity=2": "choose from low",
	} {
		if _, _, err := load(t, "out: layers", arg); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v, want %q", arg, err, cause)
		}
	}
}
