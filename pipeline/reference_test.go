//go:build external

package pipeline_test

import (
	"math"
	"slices"
	"testing"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/internal/reference"
	"github.com/geostray/geostray/pipeline"
)

func TestAustrianStationsOfThePaper(t *testing.T) {
	batch, settings := referenceCases[0].load(t)
	settings.Methods = []string{"lof", "ernst", "filzmoser"}
	layer := runWith(t, settings, batch)
	row := func(id string) int { return slices.Index(batch.ID, id) }

	for _, id := range []string{
		"OBERGURGL", "RUDOLFSHUETTE", "SCHOECKL", "PATSCHERKOFEL", "FEUERKOGEL",
		"LOIBL/TUNNEL", "SONNBLICK (TAWES)", "RAX/SEILBAHNBERGSTATION", "GALZIG", "VILLACHER ALPE",
	} {
		if layer.Verdicts[row(id)].Outlier != pipeline.Yes {
			t.Errorf("%s is no outlier", id)
		}
	}
	outliers := slices.DeleteFunc(slices.Clone(layer.Verdicts), func(v pipeline.Verdict) bool { return v.Outlier != pipeline.Yes })
	if len(outliers) > 14 || len(layer.Model.Neighborhoods) != 21 {
		t.Errorf("%d outliers in %d neighborhoods", len(outliers), len(layer.Model.Neighborhoods))
	}
	if top := layer.Verdicts[row("PATSCHERKOFEL")].TopVariable; top != "vv" {
		t.Errorf("Patscherkofel's top variable is %s, want the wind", top)
	}
	columns := layer.Columns()
	agreeing := columns[slices.IndexFunc(columns, func(c pipeline.Column) bool { return c.Name == "methods_agreeing" })]
	if got := agreeing.Number(row("SCHOECKL")); got != 4 {
		t.Errorf("%v methods flag Schöckl, want all 4", got)
	}
}

func TestMoreVariablesThanANeighborhoodHasRows(t *testing.T) {
	moss := readBatches(t, reference.Path(t, "data/kola/moss.csv"), table.Options{})[0]
	settings := pipeline.DefaultSettings()
	settings.Grid = [2]int{6, 6}
	layer := runWith(t, settings, moss)
	model := layer.Model
	if len(model.Variables) != 31 || model.Neighborhoods[0].Size >= 31 || math.IsInf(model.LogObjective, 0) || math.IsNaN(model.LogObjective) {
		t.Errorf("%d variables, %d rows in the first neighborhood, log objective %v", len(model.Variables), model.Neighborhoods[0].Size, model.LogObjective)
	}
	if model.Counts.OK < 500 || model.Counts.Unchecked != 1 { // site 708 is listed twice, with other values
		t.Errorf("counts are %+v", model.Counts)
	}
}
