// Package output delivers the layers of one run of the detect command: to the
// files and directories that the user named, and to the terminal. The formats
// are package layerfile's, and a worker's directory is package outdir's.
package output

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/pipeline"
)

// Plan says where layers go.
type Plan struct {
	Paths   []string // files, whose extensions pick the format, and directories
	Model   string   // a file for the models, or empty
	Network string
	Clean   layerfile.Clean // applies to tables and directories; a report shows the values as they were read
	JSON    bool            // print the flagged stations as GeoJSON; else they make a table if there are no Paths
}

// Check finds what is wrong with the plan before any work is done.
func (p Plan) Check(inputs []string) error {
	if _, err := layerfile.Dir(".", p.Network, pipeline.Undated); err != nil {
		return err
	}
	for _, path := range p.Paths {
		if path == "" || path == "-" {
			return fmt.Errorf("output %q is no path; --json prints the flagged stations to standard output", path)
		}
		if _, known := layerfile.FormatOf(path); !known && !isReport(path) && !isDirectory(path) {
			return fmt.Errorf("output %s: use .geojson, .parquet, .arrow, .csv, .gpkg or .html, or end a directory's name with a slash", path)
		}
	}
	if p.Clean != layerfile.CleanNone && !slices.ContainsFunc(p.Paths, func(path string) bool { return !isReport(path) }) {
		return errors.New("--clean changes the tables that -o writes: name one, such as -o cleaned.csv")
	}
	return SpareInputs(append([]string{p.Model}, p.Paths...), inputs)
}

// SpareInputs refuses an output that would replace one of the inputs.
func SpareInputs(outputs, inputs []string) error {
	for _, path := range outputs {
		if slices.ContainsFunc(inputs, func(input string) bool { return sameFile(path, input) }) {
			return fmt.Errorf("%s is an input: writing there would replace it", path)
		}
	}
	return nil
}

// Deliver sends the layers where the plan says, and their summary to log. Each
// file appears whole or not at all. A period without a layer does not hold up
// the others; the error names it.
func (p Plan) Deliver(ctx context.Context, layers iter.Seq2[*pipeline.Layer, error], results, log io.Writer) error {
	var files pendingFiles
	defer files.discard()
	var sinks []sink
	var failures periodMessages
	delivered := 0
	for layer, err := range layers {
		if err != nil {
			if failure, ok := errors.AsType[*pipeline.PeriodError](err); ok { // else ctx has ended
				failures.add(failure.Err.Error(), failure.Period)
			}
			continue
		}
		delivered++
		if delivered == 1 {
			sinks, err = p.open(&files, results, log)
			if err != nil {
				return err
			}
		}
		if err := each(sinks, func(s sink) error { return s.add(layer) }); err != nil {
			return err
		}
	}
	switch {
	case ctx.Err() != nil:
		return fmt.Errorf("%w after %d periods: a directory holds those, and no other file was written", context.Cause(ctx), delivered)
	case delivered == 0:
		return errors.New(strings.Join(failures.lines(failures.count), "\n"))
	}
	if err := each(sinks, sink.finish); err != nil {
		return err
	}
	if err := each(files, (*layerfile.PendingFile).Commit); err != nil || failures.count == 0 {
		return err
	}
	return fmt.Errorf("the output lacks %d of %d periods:\n%s", failures.count, delivered+failures.count, strings.Join(failures.lines(0), "\n"))
}

// OnlyPeriod passes on the layer or the failure of one period. The others have only served as its history.
func OnlyPeriod(period pipeline.Period, layers iter.Seq2[*pipeline.Layer, error]) iter.Seq2[*pipeline.Layer, error] {
	return func(yield func(*pipeline.Layer, error) bool) {
		for layer, err := range layers {
			failure, failed := errors.AsType[*pipeline.PeriodError](err)
			if failed && failure.Period != period || err == nil && layer.Batch.Period != period {
				continue
			}
			if !yield(layer, err) {
				return
			}
		}
	}
}

func (p Plan) open(files *pendingFiles, results, log io.Writer) ([]sink, error) {
	var sinks []sink
	for _, path := range p.Paths {
		if isDirectory(path) {
			sinks = append(sinks, directory(path, p.Network, p.Clean))
			continue
		}
		file, err := files.create(path)
		if err != nil {
			return nil, err
		}
		if format, ok := layerfile.FormatOf(path); ok {
			writer := layerfile.NewWriter(file, format)
			writer.Clean = p.Clean
			sinks = append(sinks, tableFile{writer})
		} else {
			sinks = append(sinks, &report{w: file, network: p.Network})
		}
	}
	if p.Model != "" {
		file, err := files.create(p.Model)
		if err != nil {
			return nil, err
		}
		sinks = append(sinks, &models{w: file})
	}
	if p.JSON {
		sinks = append(sinks, flaggedJSON(results))
	} else if len(p.Paths) == 0 {
		sinks = append(sinks, newFlaggedTable(results))
	}
	return append(sinks, &summary{w: log, reasons: map[string]int{}, geoJSON: slices.ContainsFunc(p.Paths, isGeoJSON)}), nil
}

func each[T any](items []T, do func(T) error) error {
	for _, item := range items {
		if err := do(item); err != nil {
			return err
		}
	}
	return nil
}

func isReport(path string) bool { return strings.EqualFold(filepath.Ext(path), ".html") }

func isGeoJSON(path string) bool {
	format, _ := layerfile.FormatOf(path)
	return format == layerfile.GeoJSON
}

func isDirectory(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() || filepath.Ext(path) == "" || strings.HasSuffix(path, "/")
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
