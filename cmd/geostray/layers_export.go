package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/pipeline/worker"
)

type layersExportCommand struct {
	client
	cmd     *cobra.Command
	periods periodRange
	out     string
	format  layerfile.Format
	clean   layerfile.Clean
}

func newLayersExportCommand() *cobra.Command {
	e := &layersExportCommand{cmd: &cobra.Command{
		Use:   "export --network NAME -o FILE",
		Short: "Write the stations of many periods as one file",
		Long:  "Write the stations of many periods as one file. FILE's extension picks the format, as for detect.",
		Example: `  geostray layers export --network alps --from 2015 -o alps.parquet
  geostray layers export --network alps --from 2024-01 --to 2024-06 --clean blank -o cleaned.csv`,
		Args: cobra.NoArgs,
	}}
	flags := e.cmd.Flags()
	e.periods.bind(flags)
	flags.StringVarP(&e.out, "out", "o", "", "write to `FILE`")
	flags.Var(&e.clean, "clean", layerfile.CleanUsage)
	e.bind(e.cmd, e.check, e.export)
	flags.Lookup("json").Usage = "also print the exported layers as JSON"
	return e.cmd
}

func (e *layersExportCommand) check([]string) error {
	if err := e.periods.check(); err != nil {
		return err
	}
	var known bool
	e.format, known = layerfile.FormatOf(e.out)
	if !known {
		return usagef("name the file with -o, ending in .csv, .parquet, .gpkg, .geojson or .arrow")
	}
	return nil
}

func (e *layersExportCommand) export(ctx context.Context) error {
	layers, err := e.layersIn(ctx, e.periods)
	if err != nil {
		return err
	}
	stored := func(yield func(layerfile.Stored, error) bool) {
		for _, layer := range layers {
			if !yield(e.fetch(ctx, layer)) {
				return
			}
		}
	}
	if err := layerfile.Save(e.out, func(w io.Writer) error { return layerfile.Export(w, e.format, e.clean, stored) }); err != nil {
		return err
	}
	fmt.Fprintf(e.cmd.ErrOrStderr(), "Wrote the periods from %s to %s to %s.\n", layers[0].Period, layers[len(layers)-1].Period, oneLine(e.out))
	if err := e.warnOfStale(ctx); err != nil || !e.json {
		return err
	}
	return printIndented(e.cmd.OutOrStdout(), layers)
}

func (e *layersExportCommand) fetch(ctx context.Context, layer worker.Listing) (stored layerfile.Stored, err error) {
	stored.Stations, err = e.fetchFile(ctx, layer, "stations.arrow")
	if err == nil && e.format == layerfile.GeoPackage {
		stored.Neighborhoods, err = e.fetchFile(ctx, layer, "neighborhoods.geojson")
	}
	return stored, err
}

func (e *layersExportCommand) warnOfStale(ctx context.Context) error {
	states, err := e.catalog.States(ctx)
	stale := 0
	for _, state := range states {
		if state.Stale != "" && e.periods.holds(state.Key()) {
			stale++
		}
	}
	if stale > 0 {
		fmt.Fprintf(e.cmd.ErrOrStderr(), "warning: the file holds stale layers (%d): run 'geostray reprocess --network %s --stale --wait' and export again\n", stale, e.periods.network)
	}
	return err
}
