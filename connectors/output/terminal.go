package output

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/geostray/geostray/connectors/internal/terminal"
	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/pipeline"
)

// flaggedTable prints each period's suspects and then its outliers, highest score first.
type flaggedTable struct {
	table  *tabwriter.Writer
	headed bool
}

func newFlaggedTable(w io.Writer) *flaggedTable {
	return &flaggedTable{table: tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.DiscardEmptyColumns)}
}

func (f *flaggedTable) add(layer *pipeline.Layer) error {
	batch := layer.Batch
	named := batch.Name != nil && !slices.Equal(batch.Name, batch.ID)
	for _, row := range flaggedRows(layer) {
		if !f.headed {
			fmt.Fprintf(f.table, "%s\vID\v%s\vSTATUS\vSCORE\vNOTE\n", only(batch.Period != pipeline.Undated, "PERIOD"), only(named, "NAME"))
			f.headed = true
		}
		verdict, name := &layer.Verdicts[row], ""
		if named {
			name = batch.Name[row]
		}
		fmt.Fprintf(f.table, "%s\v%s\v%s\v%s\v%.2f\v%s\n",
			batch.Period, terminal.Printable(batch.ID[row]), terminal.Printable(name), verdict.Status, score(verdict), terminal.Printable(explain(verdict, batch.Period)))
	}
	return nil
}

func (f *flaggedTable) finish() error { return f.table.Flush() }

// flaggedJSON prints each period's flagged stations as a GeoJSON FeatureCollection on a line of its own.
func flaggedJSON(w io.Writer) eachLayer {
	return func(layer *pipeline.Layer) error {
		collection, err := layerfile.Flagged(layer, math.MaxInt)
		if err == nil {
			_, err = fmt.Fprintln(w, strings.ReplaceAll(string(collection), "\n", ""))
		}
		return err
	}
}

func flaggedRows(layer *pipeline.Layer) []int {
	var rows []int
	for row := range layer.Verdicts {
		if layer.Verdicts[row].Flagged() {
			rows = append(rows, row)
		}
	}
	slices.SortFunc(rows, func(a, b int) int {
		first, second := &layer.Verdicts[a], &layer.Verdicts[b]
		return cmp.Or(
			cmp.Compare(second.Status, first.Status), // suspect before outlier
			cmp.Compare(score(second), score(first)),
			cmp.Compare(layer.Batch.ID[a], layer.Batch.ID[b]))
	})
	return rows
}

// explain returns the note, and for a suspect its reason and since when it has been one.
func explain(verdict *pipeline.Verdict, period pipeline.Period) string {
	switch {
	case verdict.Status != pipeline.StatusSuspect || verdict.Reason == "":
		return verdict.Note
	case verdict.Since == pipeline.Undated || verdict.Since == period:
		return fmt.Sprintf("%s [%s]", verdict.Note, verdict.Reason)
	}
	return fmt.Sprintf("%s [%s, since %s]", verdict.Note, verdict.Reason, verdict.Since)
}

func score(verdict *pipeline.Verdict) float64 {
	if verdict.Status == pipeline.StatusSuspect {
		return verdict.SuspectScore
	}
	return verdict.OutlierScore
}

func only(shown bool, text string) string {
	if shown {
		return text
	}
	return ""
}
