package main

import (
	"path/filepath"
	"testing"

	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/pipeline/tune"
)

func TestRecommendationIsASettingsFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "settings.yaml")
	if err := saveTuning(path, &tune.Result{SizeSetting: "cell-size", Recommended: tune.Row{Lambda: 0, K: 7, Size: 48}}); err != nil {
		t.Fatal(err)
	}
	file, err := config.Read(path, pflag.NewFlagSet("worker", pflag.ContinueOnError))
	if err != nil {
		t.Fatal(err)
	}
	if s := file.Job("any").Settings; s.Lambda != 0 || s.K != 7 || s.CellSize != 48 {
		t.Errorf("the worker reads λ = %v, k = %d and a cell size of %d", s.Lambda, s.K, s.CellSize)
	}
}
