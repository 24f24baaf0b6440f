package main

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/geostray/geostray/connectors/outdir"
	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// demoFindings holds the events that the demo has received.
type demoFindings struct {
	first  pipeline.Period
	newest table.Part
	months []flaggedStations
}

// flaggedStations is the body of an outliers event.
type flaggedStations struct {
	Features []struct{ Properties flaggedStation }
}

type flaggedStation struct {
	Period     pipeline.Period
	Name, Note string
	Status     pipeline.Status
}

func (m flaggedStations) with(status pipeline.Status) []flaggedStation {
	var stations []flaggedStation
	for _, feature := range m.Features {
		if feature.Properties.Status == status {
			stations = append(stations, feature.Properties)
		}
	}
	return stations
}

func (f *demoFindings) print(w io.Writer, out string) error {
	const minSuspects, width = 3, 100
	dir, err := outdir.Directory(out).Path(worker.Key{Network: demoNetwork, Period: f.newest.Period})
	if err != nil {
		return err
	}
	newest := f.months[len(f.months)-1]
	suspects, outliers := newest.with(pipeline.StatusSuspect), newest.with(pipeline.StatusOutlier)
	fmt.Fprintf(w, "Sent %d Colorado months, %s to %s, through NATS to a worker.\n", len(f.months), f.first, f.newest.Period)
	fmt.Fprintf(w, "In %s, of %d stations: %d suspect, %d outlier.\n\n", f.newest.Period, f.newest.Rows, len(suspects), len(outliers))

	fmt.Fprintln(w, "A suspect has a value that looks wrong, given its neighbors and its own past. The latest:")
	for _, month := range slices.Backward(f.months[:len(f.months)-1]) {
		earlier := month.with(pipeline.StatusSuspect)
		suspects = append(suspects, earlier[:min(len(earlier), max(0, minSuspects-len(suspects)))]...)
	}
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, suspect := range suspects {
		fmt.Fprintf(columns, "  %s\t%s\t%s\n", suspect.Period, suspect.Name, suspect.Note)
	}
	if err := columns.Flush(); err != nil {
		return err
	}

	fmt.Fprintf(w, "\nAn outlier is unlike all of its neighbors, as a summit is, and may well be right. In %s:\n", f.newest.Period)
	line := " "
	for _, outlier := range outliers {
		if len(line)+len(outlier.Name) > width {
			fmt.Fprintln(w, line)
			line = " "
		}
		line += " " + outlier.Name + ","
	}
	fmt.Fprintln(w, strings.TrimSuffix(line, ","))

	_, err = fmt.Fprintf(w, "\nEach month has a folder of layers, such as %s%c:\n  %s\n", dir, filepath.Separator,
		"stations.geojson  stations.parquet  stations.arrow  neighborhoods.geojson  model.json")
	return err
}
