package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/geostray/geostray/pipeline"
)

func TestReleasedModelOpensWhole(t *testing.T) {
	for _, release := range []string{"layers-v1", "layers-v2"} {
		t.Run(release, func(t *testing.T) { checkModel(t, "testdata/"+release+"/model.json") })
	}
}

func checkModel(t *testing.T, path string) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	decoder := json.NewDecoder(strings.NewReader(string(text)))
	decoder.DisallowUnknownFields()
	var model pipeline.Model
	if err := decoder.Decode(&model); err != nil {
		t.Fatal(err)
	}
	if model.Counts.Stations != 13 || len(model.Neighborhoods[0].Cov) != 2 || model.Settings.Validate() != nil {
		t.Errorf("the model is %+v", model)
	}
}
