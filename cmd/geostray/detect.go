package main

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/connectors/output"
	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
)

func init() { register("detect", newDetectCommand) }

type detectCommand struct {
	config, reviews string
	plan            output.Plan
}

func newDetectCommand() *cobra.Command {
	var detect detectCommand
	cmd := &cobra.Command{
		Use:   "detect FILE...",
		Short: "Check station files, without a broker",
		Long: `Check station files, without a broker. A FILE of - is standard input.

An outlier is unlike all of its neighbors, as a summit is.
A suspect has a value that looks wrong, given its neighbors, altitude and past.
Each period is checked with the earlier periods in the files as its past.`,
		Example: `  geostray detect readings.csv
  geostray detect readings.csv --vars tmin,tmax,precip -o stations.geojson -o report.html
  geostray detect 2024-*.csv --stations stations.csv --polygons counties.geojson -o layers/
  geostray detect gauges.csv --crs EPSG:27700 --clean blank -o checked.gpkg`,
		Args: cobra.MinimumNArgs(1),
		RunE: detect.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVarP(&detect.plan.Paths, "out", "o", nil,
		"write to `OUT`: a .geojson, .parquet, .arrow, .csv, .gpkg or .html file, or a directory; may be repeated")
	flags.Var(&detect.plan.Clean, "clean", layerfile.CleanUsage)
	flags.StringVar(&detect.reviews, "reviews", "", "apply the reviews in `FILE`, as geostray review list --json prints them")
	flags.StringVar(&detect.plan.Model, "model", "", "write the fit as JSON to `FILE`")
	flags.StringVar(&detect.plan.Network, "network", "default", "the network's `NAME` in a directory, a report or the settings file")
	flags.BoolVar(&detect.plan.JSON, "json", false, "print the flagged stations as GeoJSON instead of a table")
	flags.StringVar(&detect.config, "config", "", "take the network's settings from a worker's YAML `FILE`")
	config.NewJob().Bind(flags)
	return cmd
}

func (d *detectCommand) run(cmd *cobra.Command, paths []string) error {
	job, err := config.ReadJob(d.config, d.plan.Network, cmd.Flags())
	if err != nil {
		return err
	}
	if err := d.plan.Check(append([]string{d.reviews, job.Reading.StationsFile, job.PolygonsFile()}, paths...)); err != nil {
		return usageError{err}
	}
	var reviews []pipeline.Review
	if d.reviews != "" {
		reviews, err = config.ReadReviews(d.reviews, d.plan.Network)
		if err != nil {
			return err
		}
	}
	job.Reading.WithEarlier = true
	batches, err := readBatches(paths, job.Reading, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	output.WarnOfUnusedReviews(cmd.ErrOrStderr(), reviews, batches)
	bar := newProgress("checking")
	layers := pipeline.Fold(cmd.Context(), batches, reviews, job.Settings, bar.set)
	if job.Reading.Period != pipeline.Undated {
		layers = output.OnlyPeriod(batches[len(batches)-1].Period, layers)
	}
	return d.plan.Deliver(cmd.Context(), layers, bar.above(cmd.OutOrStdout()), bar.above(cmd.ErrOrStderr()))
}

// readBatches reads the files and tells on log how it understood them.
func readBatches(paths []string, options table.Options, log io.Writer) ([]*pipeline.Batch, error) {
	batches, report, err := table.Files{Paths: paths, Stdin: os.Stdin}.Read(options)
	if err != nil {
		return nil, err
	}
	for _, line := range report.Summary() {
		fmt.Fprintln(log, line)
	}
	return batches, nil
}
