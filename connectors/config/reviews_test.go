package config

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/geostray/geostray/pipeline"
)

func TestReviews(t *testing.T) {
	const (
		farm = `{"network":"farm","time":"2024-08-02T10:00:00Z","verdict":"accept","station":"007","variable":"t","period":"2024-07","onward":true,"values":{"t":41.2}}`
		town = `{"network":"town","verdict":"reject","station":"a","period":"2024-06"}`
	)
	want := []pipeline.Review{{Verdict: "accept", Station: "007", Variable: "t", Period: "2024-07", Onward: true, Values: map[string]float64{"t": 41.2}}}
	for _, c := range []struct{ text, network string }{
		{"[" + farm + "]\n", "default"}, {farm, "default"}, {town + "\n" + farm + "\n", "farm"}, {"[" + farm + "," + town + "]", "farm"},
	} {
		got, err := parseReviews([]byte(c.text), c.network)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", c.text, err, diff)
		}
	}
	for text, want := range map[string]string{
		"\n": "empty", town + farm: "--network", "[" + farm: "cut off", "[" + farm + "]x": "more follows", farm + "]": "more follows", "station,verdict": "review list --json",
		`{"verdict":"fine","station":"a"}`: `not "fine"`, `{"verdict":"accept"}`: "station", `{"verdict":"accept","station":"a","period":"July"}`: "not a period",
	} {
		if _, err := parseReviews([]byte(text), "default"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
